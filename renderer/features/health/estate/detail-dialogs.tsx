import type { ReactNode } from "react";
import { formatFigure } from "../../../../shared/amps/figures.ts";
import type { TopicEntry } from "../../../../shared/amps/statistics.ts";
import { useWatch } from "../../../platform/use-watch.ts";
import { Button } from "../../../ui/button.tsx";
import { Dialog } from "../../../ui/dialog.tsx";
import { Banner } from "../../../ui/feedback.tsx";
import { SmallTable } from "../../../ui/small-table.tsx";
import { AdminVerbButton } from "../../../writes/admin-verbs.tsx";
import { ClientDetails } from "../clients.tsx";
import { Figures } from "../parts.tsx";
import { verbPropsOf, type Member } from "./members.ts";

const MAX_HEAD_MESSAGES = 20;

interface DetailProps {
  readonly member: Member;
  readonly close: () => void;
}

function DetailDialog({
  member,
  close,
  name,
  children,
}: DetailProps & { name: string; children: ReactNode }): ReactNode {
  const footer = <Button onClick={() => close()}>Close</Button>;
  return (
    <Dialog
      title={`${name} on ${member.name}`}
      server={member.profile}
      widthPx={680}
      onClose={() => close()}
      footer={footer}
    >
      {children}
    </Dialog>
  );
}

function NotListed({ noun, unsearched }: { readonly noun: string; readonly unsearched: readonly string[] }): ReactNode {
  if (unsearched.length > 0)
    return <Banner tone="warn">Cannot tell: {unsearched.join(", ")} could not be read.</Banner>;
  return <p>The latest sample has no {noun} of this name.</p>;
}

/** Every client of one name, live from the admin port. */
export function ClientDialog({ name, ...props }: DetailProps & { readonly name: string }): ReactNode {
  const { value, failure } = useWatch("estate.search", { text: name, exactlyOn: props.member.id });
  return (
    <DetailDialog {...props} name={name}>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {value?.clients.length === 0 && <NotListed noun="client" unsearched={value.unsearched} />}
      {value?.clients.map((client) => (
        <div key={client.key} className="stack">
          <ClientDetails client={client} />
          <Figures
            figures={[
              ["Unread", formatFigure(client.queuedBytes, "bytes")],
              ["Oldest unread", formatFigure(client.queueLatencySeconds, "seconds")],
              ["Sends", formatFigure(client.messagesInPerSecond, "per second")],
              ["Is sent", formatFigure(client.messagesOutPerSecond, "per second")],
            ]}
          />
        </div>
      ))}
      {Boolean(value?.clients.length) && (
        <p>
          <AdminVerbButton {...verbPropsOf(props.member)} verb="disconnect" name={name} />
        </p>
      )}
    </DetailDialog>
  );
}

type Entry = Pick<TopicEntry, "name" | "kind" | "messageType">;

/** What the admin port says of a topic, for a server that no connection is on. */
export function TopicDialog({ entry, ...props }: DetailProps & { readonly entry: Entry }): ReactNode {
  const { member } = props;
  const { name, kind, messageType } = entry;
  const { value, failure } = useWatch("estate.search", { text: name, exactlyOn: member.id });
  const topic = value?.topics.find((each) => !messageType || each.messageType === messageType);
  const size = kind === "queue" ? topic?.depth : topic?.records;
  return (
    <DetailDialog {...props} name={name}>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      <p className="muted">
        {member.profile.name} is not connected to {member.name}, so this is what the admin port of {member.name}{" "}
        reports.
      </p>
      {value && !topic && <NotListed noun="topic" unsearched={value.unsearched} />}
      <Figures
        figures={[
          [kind === "queue" ? "Depth" : "Records", formatFigure(size, "count")],
          kind === "queue"
            ? ["Oldest", formatFigure(topic?.oldestSeconds, "seconds")]
            : ["Changes", formatFigure(topic?.changesPerSecond, "per second")],
          ["Subscriptions", formatFigure(topic?.subscriptions, "count")],
        ]}
      />
      {kind === "queue" && <QueueHead member={member} entry={entry} />}
    </DetailDialog>
  );
}

function QueueHead({ member, entry }: { readonly member: Member; readonly entry: Entry }): ReactNode {
  const { result, failure } = useWatch("estate.queueHead", {
    serverId: member.id,
    topic: entry.name,
    messageType: entry.messageType,
  });
  if (failure) return <Banner tone="warn">{failure.message}</Banner>;
  return (
    <>
      {result?.sampleNote && <Banner tone="warn">{result.sampleNote}</Banner>}
      <SmallTable
        caption={`Its head when this was opened, up to ${MAX_HEAD_MESSAGES} messages`}
        rows={result?.messages ?? []}
        maxRows={MAX_HEAD_MESSAGES}
        emptyText={result ? "The server lists no message at its head." : "Reading its head…"}
        columns={[
          { heading: "Bookmark", className: "mono", cell: ({ bookmark }) => bookmark },
          { heading: "Age", kind: "number", cell: ({ ageSeconds }) => formatFigure(ageSeconds, "seconds") },
          { heading: "Leased to", cell: ({ leasedTo }) => leasedTo ?? "–" },
          { heading: "For", kind: "number", cell: ({ leasedSeconds }) => formatFigure(leasedSeconds, "seconds") },
          {
            heading: "",
            cell: ({ leasedTo }) =>
              leasedTo && <AdminVerbButton {...verbPropsOf(member)} verb="disconnect" name={leasedTo} />,
          },
        ]}
      />
    </>
  );
}
