import { z } from "zod";
import type { Sampled } from "../amps/statistics.ts";
import { plural } from "../base/format.ts";
import { describeLogSpan, type OpenSpan } from "../base/span.ts";
import type { Micros, TimeZone } from "../base/time.ts";
import type { RecordName } from "./history.ts";
import type { JobStatus } from "./jobs.ts";
import { call, watch } from "./rpc.ts";

export const MAX_FIND_CHARS = 1000;

export const FIND_SOURCES = {
  sow: "SOW",
  queue: "queue",
  "transaction-log": "transaction log",
  trace: "trace",
  "server-log": "server log",
} as const;
export type FindSource = keyof typeof FIND_SOURCES;

export const findQuerySchema = z.object({
  text: z.string(),
  /** Finds the text only where no letter or digit is next to it. */
  wholeWord: z.boolean().default(false),
  /** Such as `/order_id`. A server then sends only the messages in which that field is the text. */
  field: z.string().default(""),
  /** Only these are read, whatever their size. Empty for all that a server lists. */
  topics: z.array(z.string()).default([]),
  /** The span of the transaction logs. All else is searched whole. */
  from: z.number().optional(),
  to: z.number().optional(),
});
export type FindQuery = z.output<typeof findQuerySchema>;

/** One thing that a find may read. */
export interface FindPlace extends Sampled {
  readonly id: number;
  /** Absent for a server of which nothing can be read. */
  readonly source?: FindSource;
  /** The instance's name or its address, or the name of a trace or a log. */
  readonly server: string;
  readonly topic?: string;
  readonly messageType?: string;
  /** How many messages or entries it holds, where that is known. */
  readonly size?: number;
  /** For a replay that is paced, the most messages a second. */
  readonly rate?: number;
  /** Why it is left out unless it is asked for, or if `isUnreadable`, why it always is. */
  readonly whyNot?: string;
  readonly isUnreadable?: boolean;
}

export interface PlaceOutcome extends FindPlace {
  readonly state: "searched" | "partly searched" | "skipped";
  /** How many messages were looked at here, which leaves out what a server's filter kept back. */
  readonly read: number;
  readonly found: number;
  /** Why it was skipped or cut short, and what else a reader must know. Whole sentences. */
  readonly notes: readonly string[];
}

export interface FindReport extends OpenSpan {
  readonly found: number;
  readonly wasStopped: boolean;
  readonly places: readonly PlaceOutcome[];
}

export interface FindPlan {
  readonly planId: string;
  readonly places: readonly FindPlace[];
}

export interface FindState {
  readonly tableId: string;
  readonly job: JobStatus;
  readonly found: number;
  readonly report?: FindReport;
}

/** The way from a result to where it was found. */
export type FindOrigin =
  | {
      readonly kind: "record";
      readonly profileId: string;
      readonly record: RecordName;
      readonly time?: Micros;
    }
  | { readonly kind: "server-log"; readonly paths: readonly string[]; readonly key: string }
  | { readonly kind: "trace"; readonly traceId: string; readonly key: string };

export const findCalls = {
  /** Asks only the admin interfaces. The plan can be run for as long as this call is open. */
  "find.plan": watch<FindPlan>()(findQuerySchema.extend({ profileIds: z.array(z.string()) })),
  /** Reads the chosen places and no others. The table lives, and the job runs, as long as the call. */
  "find.run": watch<FindState>()(z.object({ planId: z.string(), chosen: z.array(z.number().int()) })),
  "find.origin": call<FindOrigin>()(z.object({ tableId: z.string(), key: z.string() })),
};

/** Such as `orders (SOW) on london`. */
export function describePlace({ source, server, topic }: FindPlace): string {
  if (!source) return server;
  return topic === undefined
    ? `${server} (${FIND_SOURCES[source]})`
    : `${topic} (${FIND_SOURCES[source]}) on ${server}`;
}

/** Such as `3 SOWs, 1 queue and the transaction log of 2 topics from … to …`. */
export function describePlaces(places: readonly FindPlace[], span: OpenSpan, zone: TimeZone = "UTC"): string {
  const parts = Object.entries(FIND_SOURCES).flatMap(([kind, name]) => {
    const { length } = places.filter(({ source }) => source === kind);
    if (length === 0) return [];
    if (kind !== "transaction-log") return plural(length, name);
    return `the transaction log of ${plural(length, "topic")} ${describeLogSpan(span, zone)}`;
  });
  return parts.length === 0 ? "nothing" : new Intl.ListFormat("en-GB").format(parts);
}

export function isWholeSearch({ places }: FindReport): boolean {
  return places.length > 0 && places.every(({ state }) => state === "searched");
}

/** What was found, what was searched, and how much was not. */
export function describeFind(report: FindReport, zone: TimeZone = "UTC"): string {
  const { found, wasStopped, places } = report;
  const read = places.filter(({ state }) => state !== "skipped");
  const inPart = read.filter(({ state }) => state === "partly searched").length;
  const skipped = places.length - read.length;
  const sentences = [
    wasStopped && "Stopped.",
    found > 0 ? `${plural(found, "match", "matches")}.` : "No match in what was read.",
    `Searched ${describePlaces(read, report, zone)}.`,
    inPart > 0 && `Of those, ${plural(inPart, "place was", "places were")} read only in part.`,
    skipped > 0 && `${plural(skipped, "place was", "places were")} skipped.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** A line for each server whose topics and sizes come from a sample that looks old. */
export function sampleNotes(places: readonly FindPlace[]): string[] {
  return [...new Set(places.flatMap(({ server, sampleNote }) => (sampleNote ? `${server}: ${sampleNote}` : [])))];
}

/** A line for each place of which there is something to say. Places with the same story share one. */
export function findNotes({ places }: FindReport): string[] {
  const placesByNote = new Map<string, string[]>();
  for (const place of places) {
    if (place.notes.length === 0) continue;
    const note = `${place.state}. ${place.notes.join(" ")}`;
    if (!placesByNote.has(note)) placesByNote.set(note, []);
    placesByNote.get(note)!.push(describePlace(place));
  }
  return [...sampleNotes(places), ...Array.from(placesByNote, ([note, names]) => `${names.join(", ")}: ${note}`)];
}
