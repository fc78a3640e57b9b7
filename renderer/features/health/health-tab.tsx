import "./health.css";
import { RefreshCw } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health, ProblemTarget } from "../../../shared/contract/health.ts";
import { formatFigure } from "../../../shared/amps/figures.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useConnection } from "../../platform/connections.ts";
import { usePreference } from "../../platform/preferences.ts";
import { useTimeZone } from "../../platform/settings.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, Segmented } from "../../ui/button.tsx";
import { Banner, StatusLine } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { requests } from "../../platform/requests.ts";
import { ClientEvents } from "./client-events.tsx";
import { Clients } from "./clients.tsx";
import { Headline } from "./headline.tsx";
import { editThresholds } from "./estate/thresholds-dialog.tsx";
import { Problems } from "./problems.tsx";
import { Charts, Journal, Queues, ReplicationLinks } from "./server-cards.tsx";
import { useWantedClient } from "./open-client.ts";

const SPANS = [
  { value: "15", label: "15 min" },
  { value: "60", label: "1 h" },
  { value: "360", label: "6 h" },
  { value: "1440", label: "24 h" },
];

export function HealthTab({ tabId, connectionId }: TabProps<object>): ReactNode {
  const connection = useConnection(connectionId);
  const { value: health, failure } = useWatch("health.watch", { connectionId });
  const [storedSpan, setSpan] = usePreference("health.spanMinutes", "15");
  const span = SPANS.some(({ value }) => value === storedSpan) ? storedSpan : "15";
  const [openClient, setOpenClient] = useState<string>();
  const [search, setSearch] = useState("");
  const page = useRef<HTMLDivElement>(null);
  const instance = health?.instance;

  const scrollTo = (card: string): void => page.current?.querySelector(`[data-card="${card}"]`)?.scrollIntoView();
  const go = (target: ProblemTarget): void => {
    if (target.kind === "replication") return scrollTo("Replication");
    if (target.kind === "client") {
      setOpenClient(target.key);
      setSearch(health?.clients.find(({ key }) => key === target.key)?.name ?? "");
      return scrollTo("Clients");
    }
    const kind = target.kind === "queue" ? "queue" : "view";
    requests.openEntry(connection, { name: target.topic, messageType: target.messageType, kind }, { atHead: true });
  };
  useWantedClient(tabId, instance !== undefined, (key) => go({ kind: "client", key }));
  const facts = [
    instance?.version && `version ${instance.version}`,
    instance?.uptime && `up ${instance.uptime.replace(/\.\d+$/, "")}`,
  ];
  return (
    <div className="fill">
      <Toolbar>
        <strong>{instance?.name ?? connection.profile.name}</strong>
        <span className="muted grow truncate">{facts.filter(Boolean).join(" · ")}</span>
        <Button variant="quiet" onClick={() => requests.openTimeline([connection.profile.id])}>
          What happened?
        </Button>
        <Button variant="quiet" onClick={() => editThresholds(connection.profile)}>
          Thresholds…
        </Button>
        {instance && <Segmented label="Charts show the last" options={SPANS} value={span} onChange={setSpan} />}
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {health?.failure && <AdminFailure connection={connection} health={health} />}
      {health?.doubt && (
        <Banner tone="warn">
          <strong>These figures may be stale.</strong> {health.doubt}
        </Banner>
      )}
      <div ref={page} className="health grow scroll" data-stale={health?.failure && instance ? "" : undefined}>
        {health && instance && (
          <>
            <Headline health={health} />
            <Problems health={health} onOpen={go} />
            <Charts connectionId={connectionId} health={health} spanMs={Number(span) * 60_000} />
            <Queues connection={connection} queues={instance.queues} />
            <div className="stack">
              <ReplicationLinks connectionId={connectionId} links={instance.replication} />
              <Journal journal={instance.journal} />
            </div>
            <Clients {...{ connection, health, openClient, setOpenClient, search, setSearch }} />
          </>
        )}
        {health && <ClientEvents connection={connection} health={health} />}
      </div>
      <Status health={health} />
    </div>
  );
}

function AdminFailure({
  connection,
  health,
}: {
  readonly connection: ConnectionInfo;
  readonly health: Health;
}): ReactNode {
  const refresh = (): unknown => attempt(() => engine.call("topics.refresh", { connectionId: connection.id }));
  const actions = (
    <>
      {connection.adminUrl && (
        <Button icon={RefreshCw} onClick={refresh}>
          Try again
        </Button>
      )}
      {connection.profile.environment !== "sandbox" && (
        <Button onClick={() => requests.editProfile(connection.profile)}>Edit the profile</Button>
      )}
    </>
  );
  return (
    <Banner tone="warn" actions={actions}>
      {health.instance && <strong>These figures are stale. </strong>}
      {health.failure?.message}
    </Banner>
  );
}

function Status({ health }: { readonly health: Health | undefined }): ReactNode {
  const zone = useTimeZone();
  if (!health?.updatedMs) {
    return (
      <StatusLine
        tone={health?.failure ? "warn" : "neutral"}
        busy={!health?.failure}
        state={health?.failure ? "no figures" : "reading"}
        facts={[!health?.failure && "waiting for the admin interface"]}
      />
    );
  }
  if (health.doubt) return <StatusLine tone="warn" busy state="may be stale" facts={["waiting for the next sample"]} />;
  const { failure, updatedMs, problems, unchecked, clients, instance } = health;
  const time = formatTime(updatedMs * 1000, zone, { precision: "seconds", date: false });
  return (
    <StatusLine
      tone={failure ? "warn" : "ok"}
      state={failure ? `stale since ${time}` : "live"}
      facts={[
        plural(problems.length, "problem"),
        !unchecked.includes("clients") &&
          plural(clients.filter(({ gone }) => !gone).length + health.unlistedClients, "client"),
        !failure && `read at ${time}`,
        instance?.intervalMs && `the server samples every ${formatFigure(instance.intervalMs / 1000, "seconds")}`,
      ]}
    />
  );
}
