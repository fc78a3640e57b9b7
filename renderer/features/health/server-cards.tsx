import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health } from "../../../shared/contract/health.ts";
import {
  FIGURES,
  figureTitle,
  formatFigure,
  linkName,
  type Figure,
  type FigureName,
} from "../../../shared/amps/figures.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { JournalStatistics, QueueStatistics, ReplicationStatistics } from "../../../shared/amps/statistics.ts";
import { formatDuration, formatTime, parseAmpsTime } from "../../../shared/base/time.ts";
import { useConnection } from "../../platform/connections.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { runCommand } from "../../platform/commands.ts";
import { openTab } from "../../platform/workspace.ts";
import { Badge } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import { FigureChart } from "../../ui/figure-chart.tsx";
import { requests } from "../../platform/requests.ts";
import { adminServerOf, LinkVerbButton } from "../../writes/admin-verbs.tsx";
import { Card, FigureButton, whyEmpty } from "./parts.tsx";

const MAX_QUEUES_SHOWN = 50;
const CHART_HEIGHT_PX = 104;
const MAX_CHARTS_OF_A_KIND = 2;

export function Charts({
  connectionId,
  health,
  spanMs,
}: {
  connectionId: string;
  health: Health;
  spanMs: number;
}): ReactNode {
  const [chosenDisk, setDisk] = useState<string>();
  const disks = (health.host?.disks ?? [])
    .toSorted((a, b) => (a.freePercent ?? 100) - (b.freePercent ?? 100))
    .flatMap(({ mountPoint, id }) => mountPoint ?? id ?? []);
  const disk = disks.find((each) => each === chosenDisk) ?? disks[0];
  const figures: Figure[] = [
    { name: "received" },
    { name: "matched" },
    { name: "memory" },
    { name: "diskFree", subject: disk },
    ...busiestFigures(health),
  ];
  return (
    <div className="health-charts">
      {figures.map((figure) => {
        const value = FIGURES[figure.name].read(health, figure);
        const isDisk = figure.name === "diskFree";
        // A queue's or a link's row has the button that sets a watch.
        const isInTable = !isDisk && figure.subject !== undefined;
        const title = isInTable
          ? `${figure.name === "queueDepth" ? "Depth of" : "Lag to"} ${figure.subject}`
          : FIGURES[figure.name].title;
        const aside = (
          <>
            {isDisk && disks.length > 1 && (
              <Select hideLabel label="Disk" options={disks} value={disk} onChange={setDisk} />
            )}
            {isInTable ? (
              <strong>{formatFigure(value, FIGURES[figure.name].unit)}</strong>
            ) : (
              <FigureButton connectionId={connectionId} figure={figure} value={value} />
            )}
          </>
        );
        return (
          <Card
            key={isDisk ? figure.name : JSON.stringify(figure)}
            title={isDisk && disks.length === 1 ? `${title} on ${disk}` : title}
            aside={aside}
          >
            {value === undefined ? (
              <p className="health-nothing muted">
                {(isDisk && health.hostFailure?.message) || "The server did not report this."}
              </p>
            ) : (
              <FigureChart connectionId={connectionId} figure={figure} spanMs={spanMs} heightPx={CHART_HEIGHT_PX} />
            )}
          </Card>
        );
      })}
    </div>
  );
}

/** The deepest queues and the links furthest behind, by name, so that two charts do not keep changing places. */
function busiestFigures(health: Health): Figure[] {
  const { queues = [], replication = [] } = health.instance ?? {};
  const highest = (figures: Figure[]): Figure[] => {
    const valueOf = (figure: Figure): number => FIGURES[figure.name].read(health, figure) ?? -1;
    const top = figures.filter((figure) => valueOf(figure) >= 0).sort((a, b) => valueOf(b) - valueOf(a));
    return top.slice(0, MAX_CHARTS_OF_A_KIND).sort((a, b) => figureTitle(a).localeCompare(figureTitle(b)));
  };
  return [
    ...highest(queues.map(({ topic, messageType }) => ({ name: "queueDepth", subject: topic, messageType }))),
    ...highest(replication.map((link) => ({ name: "replicationLag", subject: linkName(link) }))),
  ];
}

export function Queues({
  connection,
  queues,
}: {
  connection: ConnectionInfo;
  queues?: readonly QueueStatistics[];
}): ReactNode {
  // Of queues that are equally old, the deepest comes first.
  const rows = (queues ?? []).toSorted((a, b) => (b.depth ?? 0) - (a.depth ?? 0));
  const name = ({ id, topic, messageType }: QueueStatistics): ReactNode => {
    if (!topic) return id;
    return (
      <LinkButton onClick={() => requests.openEntry(connection, { name: topic, messageType, kind: "queue" })}>
        {topic}
      </LinkButton>
    );
  };
  const figureColumn = (
    heading: string,
    figure: FigureName,
    field: "depth" | "oldestSeconds",
  ): Column<QueueStatistics> => ({
    heading,
    kind: "number",
    sortBy: (queue) => queue[field] ?? 0,
    cell: (queue) => (
      <FigureButton
        connectionId={connection.id}
        figure={{ name: figure, subject: queue.topic, messageType: queue.messageType }}
        value={queue[field]}
      />
    ),
  });
  const inactiveColumn: Column<QueueStatistics> = {
    heading: "Inactive",
    kind: "number",
    tooltip: () => "Messages beyond TargetQueueDepth, which the depth leaves out.",
    cell: ({ inactive }) => formatFigure(inactive, "count"),
  };
  return (
    <Card
      title="Queues"
      aside={rows.length > MAX_QUEUES_SHOWN && `the first ${MAX_QUEUES_SHOWN} of ${formatCount(rows.length)}`}
    >
      <SmallTable
        rows={rows}
        rowKey={({ id }, index) => id ?? index}
        sortedBy="Oldest"
        maxRows={MAX_QUEUES_SHOWN}
        emptyText={whyEmpty(queues, "queues")}
        columns={[
          { heading: "Queue", cell: name },
          figureColumn("Depth", "queueDepth", "depth"),
          ...(rows.some(({ inactive }) => inactive) ? [inactiveColumn] : []),
          figureColumn("Oldest", "queueAge", "oldestSeconds"),
          { heading: "Leased", kind: "number", cell: ({ leased }) => formatFigure(leased, "count") },
          {
            heading: "Oldest lease",
            kind: "number",
            cell: (queue) => formatFigure(queue.oldestLeaseSeconds, "seconds"),
          },
        ]}
      />
    </Card>
  );
}

export function LinkState({ connected }: ReplicationStatistics): ReactNode {
  if (connected === undefined) return "–";
  return connected ? <Badge tone="ok">up</Badge> : <Badge tone="danger">down</Badge>;
}

export function ReplicationLinks({
  connectionId,
  links,
}: {
  connectionId: string;
  links?: readonly ReplicationStatistics[];
}): ReactNode {
  const connection = useConnection(connectionId);
  const { readOnly } = connection;
  const openConfig = (): unknown => openTab({ kind: "config", params: { files: [], connectionIds: [connectionId] } });
  return (
    <Card title="Replication" aside={<LinkButton onClick={openConfig}>Check the configuration</LinkButton>}>
      <SmallTable
        rows={links ?? []}
        emptyText={whyEmpty(links, "replication links")}
        columns={[
          {
            heading: "Link",
            cell: (link) => (
              <>
                {linkName(link)} <span className="muted">{link.syncType}</span>
              </>
            ),
          },
          { heading: "State", cell: (link) => <LinkState {...link} /> },
          {
            heading: "Lag",
            kind: "number",
            cell: (link) => (
              <FigureButton
                connectionId={connectionId}
                figure={{ name: "replicationLag", subject: linkName(link) }}
                value={link.secondsBehind}
              />
            ),
          },
          { heading: "Out", kind: "number", cell: (link) => formatFigure(link.messagesOutPerSecond, "per second") },
          { heading: "Drops", kind: "number", cell: ({ disconnects }) => formatFigure(disconnects, "count") },
          {
            heading: "Act",
            cell: (link) => <LinkVerbButton server={adminServerOf(connection)} {...{ link, readOnly }} />,
          },
        ]}
      />
    </Card>
  );
}

export function Journal({ journal }: { readonly journal?: JournalStatistics }): ReactNode {
  const zone = useTimeZone();
  const [from, to] = [journal?.from, journal?.to].map((time) => parseAmpsTime(time ?? ""));
  const show = (micros: number | undefined, text = "an unknown time"): string =>
    micros === undefined ? text : formatTime(micros, zone, { precision: "seconds" });
  const facts = [
    from !== undefined && to !== undefined && formatDuration((to - from) / 1000),
    journal?.files && plural(journal.files, "file"),
  ];
  return (
    <Card title="Journal" aside={<span className="muted">{facts.filter(Boolean).join(" in ")}</span>}>
      <p className={journal?.from ? "health-nothing" : "health-nothing muted"}>
        {journal?.from
          ? `Replays reach from ${show(from, journal.from)} to ${show(to, journal.to)}.`
          : "The server reports no journal."}{" "}
        {journal?.from && <LinkButton onClick={() => runCommand("replay.open")}>Replay</LinkButton>}
      </p>
    </Card>
  );
}
