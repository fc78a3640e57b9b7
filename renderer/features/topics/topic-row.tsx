import { CircleHelp, History, Inbox, Sigma, Table2, Timer, type LucideIcon } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { formatFigure } from "../../../shared/amps/figures.ts";
import { formatCompact, plural } from "../../../shared/base/format.ts";
import type { TopicEntry, TopicKind } from "../../../shared/amps/statistics.ts";

const ICONS: Readonly<Record<TopicKind, LucideIcon>> = {
  sow: Table2,
  view: Sigma,
  queue: Inbox,
  conflated: Timer,
  unknown: CircleHelp,
  plain: History,
};

/** Everything that the row abbreviates, for its tooltip and for screen readers. */
export function factsOf(entry: TopicEntry): string {
  const { messageType, kind, records, changesPerSecond, depth, inactive, oldestSeconds } = entry;
  const figures =
    kind === "queue"
      ? [
          depth !== undefined && plural(depth, "message"),
          inactive && `${plural(inactive, "inactive message")} beyond TargetQueueDepth`,
          depth && oldestSeconds !== undefined && `oldest ${formatFigure(oldestSeconds, "seconds")}`,
        ]
      : [
          records !== undefined && plural(records, "record"),
          changesPerSecond && `${plural(Math.ceil(changesPerSecond), "change")} a second`,
        ];
  const facts = [messageType, ...figures].filter(Boolean);
  return facts.length > 0 ? `(${facts.join(", ")})` : "";
}

/** The headings of the two figures that each row of that kind has. */
export function TopicCaptions({ kind }: { readonly kind: TopicKind }): ReactNode {
  if (kind === "plain") return null;
  return (
    <>
      <span aria-hidden className="topic-pace sidebar-caption">
        {kind === "queue" ? "oldest" : "changes"}
      </span>
      <span aria-hidden className="topic-count sidebar-caption">
        {kind === "queue" ? "depth" : "rows"}
      </span>
    </>
  );
}

export function TopicRow({ entry, usualType }: { readonly entry: TopicEntry; readonly usualType: string }): ReactNode {
  const { name, kind, messageType, records, changesPerSecond, depth, inactive = 0, oldestSeconds } = entry;
  const Icon = ICONS[kind];
  const count = kind === "queue" && depth !== undefined ? depth + inactive : records;
  const pace =
    kind === "queue"
      ? depth && oldestSeconds && shortAge(oldestSeconds)
      : changesPerSecond && `${formatCompact(Math.ceil(changesPerSecond))}/s`;
  return (
    <>
      <Icon aria-hidden className="muted" />
      <span className="topic-name sidebar-name">{breakable(name)}</span>
      <span aria-hidden className="topic-type grow">
        <span>{messageType !== usualType && messageType}</span>
      </span>
      {/* Its room is kept while there is no pace, or a name would wrap and unwrap under the pointer. */}
      {count !== undefined && (
        <>
          <span aria-hidden className="topic-pace">
            {pace || ""}
          </span>
          <span aria-hidden className="topic-count">
            {formatCompact(count)}
          </span>
        </>
      )}
      <span className="visually-hidden">{factsOf(entry)}</span>
    </>
  );
}

/** Lets a long name wrap between its parts. */
function breakable(name: string): ReactNode {
  return name.split(/(?<=[/_.])/).map((part, index) => (
    <Fragment key={index}>
      {part}
      <wbr />
    </Fragment>
  ));
}

/** Only the largest unit, since the sidebar is narrow. */
function shortAge(seconds: number): string {
  return formatFigure(Math.ceil(seconds), "seconds").split(" ", 2).join(" ").replace(".0", "");
}
