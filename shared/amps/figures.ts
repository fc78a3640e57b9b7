import { z } from "zod";
import { formatBytes } from "../base/bytes.ts";
import { formatCount } from "../base/format.ts";
import type { ClientStatistics, HostStatistics, InstanceStatistics, ReplicationStatistics } from "./statistics.ts";
import { formatDuration } from "../base/time.ts";

/** One reading of the admin interface. */
export interface Statistics {
  readonly instance?: InstanceStatistics;
  readonly host?: HostStatistics;
}

export type Unit = "count" | "per second" | "seconds" | "bytes" | "percent";

interface FigureKind {
  readonly title: string;
  readonly unit: Unit;
  /** A low value is the bad one. */
  readonly falls?: boolean;
  readonly read: (statistics: Statistics, figure: Omit<Figure, "name">) => number | undefined;
}

const queueOf = ({ instance }: Statistics, { subject, messageType }: Omit<Figure, "name">) =>
  instance?.queues?.find((queue) => queue.topic === subject && (!messageType || queue.messageType === messageType));

/** Several connections may share a name, and the worst of them counts. */
function worstClient(read: (client: ClientStatistics) => number | undefined): FigureKind["read"] {
  return ({ instance }, { subject }) => {
    const values = instance?.clients?.flatMap((client) => (client.name === subject ? (read(client) ?? []) : []));
    return values?.length ? Math.max(...values) : undefined;
  };
}

const FIGURE_NAMES = [
  "received",
  "matched",
  "memory",
  "diskFree",
  "queueDepth",
  "queueAge",
  "replicationLag",
  "clientBacklog",
  "clientLatency",
  "replayLag",
] as const;

/** A figure that can be charted or watched. `subject` names the queue, link, client or disk. */
export const figureSchema = z.object({
  name: z.enum(FIGURE_NAMES),
  subject: z.string().optional(),
  messageType: z.string().optional(),
});

export type Figure = z.output<typeof figureSchema>;
export type FigureName = Figure["name"];

export const FIGURES: Readonly<Record<FigureName, FigureKind>> = {
  received: { title: "Messages received", unit: "per second", read: ({ instance }) => instance?.receivedPerSecond },
  matched: { title: "Messages matched", unit: "per second", read: ({ instance }) => instance?.matchedPerSecond },
  memory: { title: "Resident memory", unit: "bytes", read: ({ instance }) => instance?.residentBytes },
  diskFree: {
    title: "Free space",
    unit: "percent",
    falls: true,
    read: ({ host }, { subject }) => host?.disks?.find((disk) => (disk.mountPoint ?? disk.id) === subject)?.freePercent,
  },
  queueDepth: { title: "Depth", unit: "count", read: (...args) => queueOf(...args)?.depth },
  queueAge: { title: "Oldest message", unit: "seconds", read: (...args) => queueOf(...args)?.oldestSeconds },
  replicationLag: {
    title: "Replication lag",
    unit: "seconds",
    read: ({ instance }, { subject }) => {
      const link = instance?.replication?.find((each) => linkName(each) === subject);
      // A link that is down may report a lag of 0.
      return link?.connected === false && !link.secondsBehind ? undefined : link?.secondsBehind;
    },
  },
  clientBacklog: { title: "Waiting to be read", unit: "bytes", read: worstClient((client) => client.queuedBytes) },
  clientLatency: { title: "Oldest unread", unit: "seconds", read: worstClient((client) => client.queueLatencySeconds) },
  replayLag: {
    title: "Replay lag",
    unit: "seconds",
    read: (statistics, figure) =>
      worstClient(({ id }) => {
        const lags = statistics.instance?.subscriptions?.flatMap((each) =>
          each.clientId === id && each.bookmark ? (each.secondsBehind ?? []) : [],
        );
        return lags?.length ? Math.max(...lags) : undefined;
      })(statistics, figure),
  },
};

export function linkName({ name, destinationName, destinationGroup, id }: ReplicationStatistics): string {
  return name ?? destinationName ?? destinationGroup ?? id ?? "unnamed link";
}

/** What a problem or an alert calls a link. */
export function linkSubject(link: ReplicationStatistics): string {
  return link.destinationName ?? linkName(link);
}

export function figureTitle({ name, subject }: Figure): string {
  return subject === undefined ? FIGURES[name].title : `${FIGURES[name].title}: ${subject}`;
}

/** A figure that the server did not report is a dash, never 0. */
export function formatFigure(value: number | undefined, unit: Unit): string {
  if (value === undefined) return "–";
  if (unit === "bytes") return formatBytes(Math.round(value));
  if (unit === "seconds") return value === 0 ? "0 s" : formatDuration(value * 1000);
  if (unit === "percent") return `${Number(value.toFixed(1))}%`;
  const amount = value < 10 ? String(Number(value.toFixed(1))) : formatCount(value);
  return unit === "count" ? amount : `${amount}/s`;
}
