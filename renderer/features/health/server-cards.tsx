import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health } from "../../../shared/contract/health.ts";
import { FIGURES, formatFigure, linkName, type Figure } from "../../../shared/amps/figures.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { JournalStatistics, QueueStatistics, ReplicationStatistics } from "../../../shared/amps/statistics.ts";
import { formatDuration, formatTime, parseAmpsTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { runCommand } from "../../platform/commands.ts";
import { openTab } from "../../platform/workspace.ts";
import { openEntry } from "../topics/open-entry.ts";
import { Badge } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { FigureChart } from "./figure-chart.tsx";
import { Card, FigureButton, Nothing } from "./parts.tsx";

const MAX_QUEUES_SHOWN = 50;
const CHART_HEIGHT_PX = 96;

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
  ];
  return (
    <div className="health-charts">
      {figures.map((figure) => {
        const { title, read } = FIGURES[figure.name];
        const value = read(health, figure);
        const isDisk = figure.name === "diskFree";
        const aside = (
          <>
            {isDisk && disks.length > 1 && (
              <Select hideLabel label="Disk" options={disks} value={disk} onChange={setDisk} />
            )}
            <FigureButton connectionId={connectionId} figure={figure} value={value} />
          </>
        );
        return (
          <Card key={figure.name} title={isDisk && disks.length === 1 ? `${title} on ${disk}` : title} aside={aside}>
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

export function Queues({
  connection,
  queues,
}: {
  connection: ConnectionInfo;
  queues?: readonly QueueStatistics[];
}): ReactNode {
  const [order, setOrder] = useState<"oldestSeconds" | "depth">("oldestSeconds");
  const sorted = (queues ?? []).toSorted(
    (a, b) => (b[order] ?? 0) - (a[order] ?? 0) || (b.depth ?? 0) - (a.depth ?? 0),
  );
  const heading = (by: typeof order, label: string): ReactNode => (
    <th className="number" aria-sort={order === by ? "descending" : undefined}>
      <LinkButton onClick={() => setOrder(by)}>{order === by ? `${label} ↓` : label}</LinkButton>
    </th>
  );
  return (
    <Card
      title="Queues"
      aside={sorted.length > MAX_QUEUES_SHOWN && `the first ${MAX_QUEUES_SHOWN} of ${formatCount(sorted.length)}`}
    >
      {sorted.length === 0 ? (
        <Nothing list={queues} what="queues" />
      ) : (
        <table className="plain-table">
          <thead>
            <tr>
              <th>Queue</th>
              {heading("depth", "Depth")}
              {heading("oldestSeconds", "Oldest")}
              <th className="number">Leased</th>
              <th className="number">Oldest lease</th>
            </tr>
          </thead>
          <tbody>
            {sorted
              .slice(0, MAX_QUEUES_SHOWN)
              .map(({ id, topic, messageType, depth, oldestSeconds, leased, oldestLeaseSeconds }, index) => (
                <tr key={id ?? index}>
                  <td>
                    {topic ? (
                      <LinkButton onClick={() => openEntry(connection, { name: topic, messageType, kind: "queue" })}>
                        {topic}
                      </LinkButton>
                    ) : (
                      id
                    )}
                  </td>
                  <td className="number">
                    <FigureButton
                      connectionId={connection.id}
                      figure={{ name: "queueDepth", subject: topic, messageType }}
                      value={depth}
                    />
                  </td>
                  <td className="number">
                    <FigureButton
                      connectionId={connection.id}
                      figure={{ name: "queueAge", subject: topic, messageType }}
                      value={oldestSeconds}
                    />
                  </td>
                  <td className="number">{formatFigure(leased, "count")}</td>
                  <td className="number">{formatFigure(oldestLeaseSeconds, "seconds")}</td>
                </tr>
              ))}
          </tbody>
        </table>
      )}
    </Card>
  );
}

export function ReplicationLinks({
  connectionId,
  links,
}: {
  connectionId: string;
  links?: readonly ReplicationStatistics[];
}): ReactNode {
  const openConfig = (): unknown => openTab({ kind: "config", params: { files: [], connectionIds: [connectionId] } });
  return (
    <Card title="Replication" aside={<LinkButton onClick={openConfig}>Check the configuration</LinkButton>}>
      {!links?.length ? (
        <Nothing list={links} what="replication links" />
      ) : (
        <table className="plain-table">
          <thead>
            <tr>
              <th>Link</th>
              <th>State</th>
              <th className="number">Lag</th>
              <th className="number">Out</th>
              <th className="number">Drops</th>
            </tr>
          </thead>
          <tbody>
            {links.map((link, index) => (
              <tr key={index}>
                <td>
                  {linkName(link)} <span className="muted">{link.syncType}</span>
                </td>
                <td>
                  {link.connected === undefined ? (
                    "–"
                  ) : (
                    <Badge tone={link.connected ? "ok" : "danger"}>{link.connected ? "up" : "down"}</Badge>
                  )}
                </td>
                <td className="number">
                  <FigureButton
                    connectionId={connectionId}
                    figure={{ name: "replicationLag", subject: linkName(link) }}
                    value={link.secondsBehind}
                  />
                </td>
                <td className="number">{formatFigure(link.messagesOutPerSecond, "per second")}</td>
                <td className="number">{formatFigure(link.disconnects, "count")}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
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
