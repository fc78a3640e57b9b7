import { z } from "zod";
import { MICROS_PER_DAY, type Micros, type Span } from "../base/time.ts";
import { call, watch } from "./rpc.ts";

export const MAX_TIMELINE_SPAN_US = 7 * MICROS_PER_DAY;
/** The stretches into which a span is cut, for counting events. */
export const TIMELINE_BUCKETS = 240;

/** The figures whose history is drawn, from top to bottom. */
export const LANES = {
  received: { title: "Messages received", unit: "per second" },
  queueDepth: { title: "Queue depth", unit: "count" },
  clientBacklog: { title: "Unread by slow clients", unit: "bytes" },
  replicationLag: { title: "Replication lag", unit: "seconds" },
  memory: { title: "Resident memory", unit: "bytes" },
} as const;
export type LaneName = keyof typeof LANES;

/** A point with no value begins a gap. */
export type SeriesPoint = readonly [timeUs: Micros, value: number | null];

export interface Curve {
  readonly lane: LaneName;
  readonly server: string;
  /** The queue, link or client. */
  readonly subject?: string;
  readonly points: readonly SeriesPoint[];
  readonly peak: number;
  readonly peakUs: Micros;
}

export interface TimelineEvent {
  readonly timeUs: Micros;
  readonly source: "client" | "log" | "watch" | "action";
  /** The server, or a log's file. */
  readonly where: string;
  /** In a word or two, such as `left` or `warning`. */
  readonly what: string;
  /** The client, topic or watch. */
  readonly subject: string;
  readonly detail: string;
  readonly isTrouble: boolean;
  /** Where a log's entry can be found again. */
  readonly entry?: {
    readonly paths: readonly string[];
    readonly key: string;
    readonly file: string;
    readonly line: number;
  };
}

/** What one source knows of the span. */
export interface Track {
  readonly id: string;
  readonly kind: "server" | "log" | "watches" | "actions";
  readonly title: string;
  readonly state: "reading" | "read" | "failed";
  /** Of a server. */
  readonly profileId?: string;
  readonly adminUrl?: string;
  readonly logPaths?: readonly string[];
  /** The stretches of the span about which it knows nothing. */
  readonly blanks: readonly Span[];
  /** Where its history begins, in a few words with `{time}` for `beginsUs`. */
  readonly beginning: string;
  readonly beginsUs?: Micros;
  /** Whole sentences on what it may have missed. */
  readonly remarks: readonly string[];
  /** Events in each bucket, and how many of them are trouble. Empty for none. */
  readonly counts: { readonly all: readonly number[]; readonly trouble: readonly number[] };
}

export interface TimelineState {
  readonly tableId: string;
  readonly events: number;
  readonly curves: readonly Curve[];
  readonly tracks: readonly Track[];
}

export const PAST_SECTIONS = ["clients", "queues", "replication"] as const;
export type PastSection = (typeof PAST_SECTIONS)[number];

/** A server's statistics as they were in one sample. */
export interface PastSample {
  readonly sampleUs: Micros;
  readonly previousUs?: Micros;
  readonly nextUs?: Micros;
  readonly tableId: string;
  readonly count: number;
}

export const spanSchema = z.object({ fromUs: z.number(), toUs: z.number() });

export const timelineCalls = {
  /** Reads once, and sends each source as it comes in. Logs that are open are among them. */
  "timeline.open": watch<TimelineState>()(z.object({ profileIds: z.array(z.string()), span: spanSchema })),
  /** Keeps logs open while the span changes. Its update has a sentence for each that cannot be read. */
  "timeline.holdLogs": watch<string[]>()(z.object({ paths: z.array(z.string()) })),
  "timeline.event": call<TimelineEvent>()(z.object({ tableId: z.string(), key: z.string() })),
  /** The last sample up to that time. It fails if there is none shortly before. */
  "timeline.sample": watch<PastSample>()(
    z.object({ profileId: z.string(), adminUrl: z.string(), timeUs: z.number(), section: z.enum(PAST_SECTIONS) }),
  ),
};

/** Such as `history begins at 03:12`, with times as `format` writes them. */
export function describeBeginning({ beginning, beginsUs }: Track, format: (micros: Micros) => string): string {
  return beginsUs === undefined ? beginning : beginning.replace("{time}", format(beginsUs));
}

/** The paths of all the logs that could be read, which open as one log. */
export function logPathsOf(tracks: readonly Track[]): string[] {
  return [...new Set(tracks.flatMap(({ state, logPaths = [] }) => (state === "failed" ? [] : logPaths)))];
}

/** The stretches that are blank in every one of these lists. */
export function commonBlanks([first = [], ...others]: readonly (readonly Span[])[]): Span[] {
  const overlaps = (a: Span, b: Span): Span[] => {
    const both = { fromUs: Math.max(a.fromUs, b.fromUs), toUs: Math.min(a.toUs, b.toUs) };
    return both.toUs > both.fromUs ? [both] : [];
  };
  return others.reduce<Span[]>((left, list) => left.flatMap((a) => list.flatMap((b) => overlaps(a, b))), [...first]);
}

/** Such as `primary: jobs`, or just `jobs` while there is one server. */
export function curveName({ server, subject }: Curve, hasSeveralServers: boolean): string {
  if (!subject) return server;
  return hasSeveralServers ? `${server}: ${subject}` : subject;
}
