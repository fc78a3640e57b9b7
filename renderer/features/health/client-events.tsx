import { Pause, Play } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { ClientEvent, Health } from "../../../shared/contract/health.ts";
import { Button } from "../../ui/button.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { requests } from "../../platform/requests.ts";
import { Card, ClockTime } from "./parts.tsx";

const MAX_EVENTS_SHOWN = 100;

export function ClientEvents({
  connection,
  health,
}: {
  readonly connection: ConnectionInfo;
  readonly health: Health;
}): ReactNode {
  const [frozen, setFrozen] = useState<readonly ClientEvent[]>();
  const events = (frozen ?? health.events).slice(0, MAX_EVENTS_SHOWN);
  const detail = ({ topic, filter, reason }: ClientEvent): ReactNode => (
    <>
      {topic && (
        <LinkButton onClick={() => requests.openTopic(connection.id, { topic, filter: filter ?? "" })}>
          {topic}
        </LinkButton>
      )}{" "}
      {filter && <code>{filter}</code>} {reason}
    </>
  );
  const aside = (
    <>
      <LinkButton onClick={() => requests.openTopic(connection.id, { topic: "/AMPS/ClientStatus", mode: "tail" })}>
        Open as a tail
      </LinkButton>
      <Button
        variant="quiet"
        icon={frozen ? Play : Pause}
        onClick={() => setFrozen(frozen ? undefined : health.events)}
      >
        {frozen ? "Resume" : "Pause"}
      </Button>
    </>
  );
  return (
    <Card wide title="Client events" aside={aside}>
      {health.eventsFailure && (
        <p className="health-nothing tone-warn">/AMPS/ClientStatus is not being read. {health.eventsFailure.message}</p>
      )}
      {events.length === 0 && !health.eventsFailure && (
        <p className="health-nothing muted">
          No event has arrived yet. Clients that come, go, subscribe or query are listed here.
        </p>
      )}
      {events.length > 0 && (
        <div
          className="health-events scroll"
          role="log"
          aria-live="off"
          aria-label="Client events, newest first"
          tabIndex={0}
        >
          <SmallTable
            hideHeadings
            rows={events}
            rowKey={({ sequence }) => sequence}
            columns={[
              { heading: "Time", className: "muted", cell: ({ timeMs }) => <ClockTime ms={timeMs} /> },
              { heading: "Event", cell: ({ event }) => event },
              { heading: "Client", cell: ({ clientName, address }) => clientName ?? address },
              { heading: "Detail", cell: detail },
            ]}
          />
        </div>
      )}
    </Card>
  );
}
