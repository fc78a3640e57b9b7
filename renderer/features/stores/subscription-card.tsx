import { Copy, History, Pin } from "lucide-react";
import type { ReactNode } from "react";
import { formatRange } from "../../../shared/amps/bookmark.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { ActiveEntry, RingReport, SubscriptionReport } from "../../../shared/amps/store-report.ts";
import { describeResumePoint } from "../../../shared/amps/store-words.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { ToneIcon } from "../../ui/feedback.tsx";
import { copyText } from "../../ui/toast.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { requests } from "../../platform/requests.ts";
import { NEEDS_CONNECTION } from "./actions.ts";
import { Age } from "./age.tsx";
import { Facts } from "./facts.tsx";
import { RingFigure } from "./ring-figure.tsx";
import type { StoreChanges } from "./use-store-changes.tsx";

interface CardProps {
  readonly subscription: SubscriptionReport;
  /** Empty when the store was opened without one. */
  readonly connectionId: string;
  readonly topic: string | undefined;
  /** Unknown unless the server lists just one topic of that name. */
  readonly messageType: string | undefined;
  readonly changes: StoreChanges;
}

export function SubscriptionCard(props: CardProps): ReactNode {
  const { subscription, connectionId, topic, messageType, changes } = props;
  const { subId, resumePoint, ring } = subscription;
  return (
    <section className="store-card" aria-label={`Subscription ${subId}`}>
      <div className="pane-header">
        <h2 className="grow truncate">
          <span className="muted">Subscription</span> {subId}
        </h2>
        <Button variant="quiet" {...changes.availability} onClick={() => changes.purge(subId)}>
          Purge…
        </Button>
      </div>
      <div className="store-card-body">
        {ring && <RingFigure ring={ring} />}
        <div className="stack grow">
          <div className="store-resume">
            <Facts facts={{ "A restart resumes from": <code>{describeResumePoint(resumePoint)}</code> }} />
            <IconButton
              icon={Copy}
              label="Copy the resume point"
              onClick={() => copyText(resumePoint, "the resume point")}
            />
            <Button
              icon={History}
              disabled={!connectionId}
              title={connectionId ? undefined : NEEDS_CONNECTION}
              onClick={() => requests.openReplayFrom(connectionId, resumePoint, topic, messageType)}
            >
              Replay from here
            </Button>
          </div>
          {ring ? (
            <Deliveries {...props} ring={ring} />
          ) : (
            <p className="muted">A ring store's file keeps nothing else.</p>
          )}
        </div>
      </div>
    </section>
  );
}

function Deliveries(props: CardProps & { readonly ring: RingReport }): ReactNode {
  const { received, discarded, active, heldMessages = 0, oldestActive } = props.ring;
  const [pin, ...others] = oldestActive;
  const unlisted = active - oldestActive.length;
  return (
    <>
      <Facts
        facts={{
          Received: formatCount(received),
          Discarded: formatCount(discarded),
          "Still active": formatCount(active),
        }}
      />
      {pin ? (
        <section className="store-pin" aria-label="Pinning message">
          <Pin aria-hidden className="tone-warn" />
          <div className="grow">
            <p>
              <strong>Pinned by</strong> <code>{pin.bookmark}</code>, received <Age sinceMs={pin.receivedAtMs} />
            </p>
            <p>
              It has not been discarded, so the resume point cannot pass it.
              {heldMessages > 1 &&
                ` The store holds ${plural(heldMessages - 1, "later entry", "later entries")} behind it.`}
            </p>
          </div>
          <EntryActions {...props} entry={pin} />
        </section>
      ) : (
        <p className="row">
          <ToneIcon tone="ok" /> Nothing pins the resume point.
        </p>
      )}
      {others.length > 0 && (
        <details>
          <summary>{plural(active - 1, "other active message")}</summary>
          <SmallTable
            hideHeadings
            label="Other active messages"
            rows={others}
            rowKey={({ index }) => index}
            columns={[
              { heading: "Bookmark", className: "mono", cell: ({ bookmark }) => bookmark },
              { heading: "Received", cell: ({ receivedAtMs }) => <Age sinceMs={receivedAtMs} /> },
              { heading: "", cell: (entry) => <EntryActions {...props} entry={entry} /> },
            ]}
          />
          {unlisted > 0 && (
            <p className="muted padded">{plural(unlisted, "newer one is", "newer ones are")} not listed.</p>
          )}
        </details>
      )}
    </>
  );
}

function EntryActions({
  entry,
  subscription,
  connectionId,
  topic,
  messageType,
  changes,
}: CardProps & { readonly entry: ActiveEntry }): ReactNode {
  const onlyThis = formatRange({ begin: entry.bookmark, end: entry.bookmark, includesBegin: true, includesEnd: true });
  return (
    <div className="row store-entry-actions">
      <Button
        disabled={!connectionId}
        title={connectionId ? "Fetch it from the server's log" : NEEDS_CONNECTION}
        onClick={() => requests.openReplayFrom(connectionId, onlyThis, topic, messageType)}
      >
        Show message
      </Button>
      <Button {...changes.availability} onClick={() => changes.discard(subscription.subId, entry)}>
        Discard…
      </Button>
    </div>
  );
}
