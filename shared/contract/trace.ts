import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { formatCount, plural } from "../base/format.ts";
import type { FieldNode } from "../message-types/tree.ts";
import { job } from "./jobs.ts";
import type { Profile } from "./profile.ts";
import { call, watch } from "./rpc.ts";

export type TraceSeverity = "error" | "warning" | "note";
export type FindingCounts = Readonly<Record<TraceSeverity, number>>;
export type FindingCode =
  | "failure-ack"
  | "unanswered"
  | "slow-ack"
  | "missed-heartbeat"
  | "sequence-backwards"
  | "unacked-lease"
  | "malformed-frame"
  | "disconnect"
  | "gap"
  | "unframed";

export interface TraceFinding {
  readonly severity: TraceSeverity;
  readonly code: FindingCode;
  /** The item of the trace that it is about, counted from 0. */
  readonly item: number;
  readonly message: string;
}

export interface TimelineData {
  readonly startUs: number;
  readonly widthUs: number;
  readonly messagesPerSecond: readonly number[];
  readonly bytesPerSecond: readonly number[];
}

/** A query or subscription whose rows can be rebuilt. */
export interface StreamInfo {
  readonly number: number;
  readonly id: string;
  readonly topic: string;
  /** Absent if the trace starts after the command, in which case earlier rows are missing. */
  readonly command?: string;
  readonly filter?: string;
  readonly client: string;
  readonly startUs: number;
  readonly endUs: number;
}

export interface TraceState {
  readonly tableId: string;
  readonly status: "indexing" | "live" | "complete";
  /** The share of a file that has been indexed, from 0 to 1. */
  readonly progress: number;
  readonly frames: number;
  readonly messages: number;
  readonly connections: number;
  readonly gapBytes: number;
  /** Frames and other items that pass the criteria, if there are any criteria. */
  readonly matches?: number;
  readonly filtering: boolean;
  readonly filterFailure?: Failure;
  readonly notices: readonly string[];
  readonly maskWarning?: string;
  readonly findings: readonly TraceFinding[];
  readonly findingCounts: FindingCounts;
  readonly timeline: TimelineData;
  readonly streams: readonly StreamInfo[];
}

export interface FrameDetail {
  /** What it is, if it is no frame; or what is wrong with it. */
  readonly note?: string;
  readonly connection: string;
  /** With passwords masked. A long frame is cut. */
  readonly bytes: Uint8Array;
  readonly cutBytes: number;
  /** The length prefix, the headers and the body. */
  readonly tree?: FieldNode;
  /** Where in `bytes` each node of `tree` lies, by its child positions joined with dots, as in `1.0`. */
  readonly spans: Readonly<Record<string, readonly [start: number, end: number]>>;
  readonly isBatch?: boolean;
  /** The bytes of the chosen record, within its batch. */
  readonly recordSpan?: readonly [start: number, end: number];
  /** The command and each of its acks. */
  readonly exchange: readonly { key: string; label: string; latencyUs?: number }[];
  /** The row that the jump key leads to. */
  readonly partnerKey?: string;
  readonly follows: readonly FrameThread[];
}

export interface TracedSowState {
  readonly tableId: string;
  readonly removedTableId: string;
  readonly busy: boolean;
  readonly rows: number;
  readonly removed: number;
  /** The last item that has been applied, or -1. */
  readonly item: number;
  /** Why the rows may not be what the client had. */
  readonly notices: readonly string[];
}

export interface CaptureInfo {
  readonly files: readonly string[];
  readonly bytes: number;
  readonly droppedBytes: number;
  /** Why it stopped; absent while it runs. */
  readonly stopped?: string;
  readonly failed: boolean;
}

export interface FrozenInfo {
  readonly id: number;
  readonly reason: string;
  readonly timeUs: number;
  readonly bytes: number;
}

export interface RecorderInfo {
  /** The id of its connection or tap. */
  readonly id: string;
  readonly name: string;
  readonly server: Pick<Profile, "name" | "environment">;
  /** False once its connection has closed: only frozen copies are left. */
  readonly recording: boolean;
  readonly bytes: number;
  readonly frozen: readonly FrozenInfo[];
  readonly capture?: CaptureInfo;
  readonly tap?: { readonly address: string; readonly server: string; readonly clients: number };
  /** It has recorded a stream in which passwords cannot be masked. */
  readonly maskWarning?: string;
  /** Its tap still forwards, though the connection has become read-only. */
  readonly readOnlyWarning?: string;
}

export interface SavedTrace {
  /** What the file lacks, or holds unmasked. */
  readonly warnings: readonly string[];
}

export function describeSavedTrace({ warnings }: SavedTrace, path: string): string {
  return [`Saved the trace to ${path}.`, ...warnings].join(" ");
}

const id = z.string().min(1).max(200);
const path = z.string().min(1);
const positive = z.number().int().positive();

export const traceSourceSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("file"), path }),
  z.object({ kind: z.literal("recorder"), recorderId: id }),
  z.object({ kind: z.literal("frozen"), recorderId: id, frozenId: z.number().int() }),
]);
export type TraceSource = z.output<typeof traceSourceSchema>;

const followSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("connection"), connection: positive }),
  z.object({ kind: z.literal("id"), connection: positive, id: z.string() }),
  z.object({ kind: z.literal("key"), topic: z.string(), sowKey: z.string() }),
]);
export type FrameThread = z.output<typeof followSchema>;

export const criteriaSchema = z.object({
  filter: z.string().optional(),
  hideHeartbeats: z.boolean().optional(),
  follow: followSchema.optional(),
  range: z.object({ startUs: z.number(), endUs: z.number() }).optional(),
});
export type Criteria = z.output<typeof criteriaSchema>;

const captureOptionsSchema = z.object({
  path,
  rotateBytes: positive.optional(),
  /** When rotating, older files than these are deleted. */
  keepFiles: positive.optional(),
  stopAfterMessages: positive.optional(),
  stopAfterBytes: positive.optional(),
  stopAfterSeconds: z.number().positive().max(2_000_000).optional(),
  stopFilter: z.string().optional(),
});
export type CaptureOptions = z.output<typeof captureOptionsSchema>;

const exportOptionsSchema = z.object({
  path,
  format: z.enum(["pcapng", "jsonl", "text"]),
  /** Only what passes the criteria in force. */
  shownOnly: z.boolean(),
  /** `all`, or fields named as in a filter. */
  mask: z.union([z.literal("all"), z.array(z.string())]),
});
export type ExportOptions = z.output<typeof exportOptionsSchema>;

export interface TraceExportResult {
  readonly frames: number;
  /** Bodies in which a chosen field was masked. */
  readonly maskedBodies: number;
  /** Bodies masked entirely, because all were to be or because their fields could not be read. */
  readonly blankedBodies: number;
  /** Chosen fields that no body had. */
  readonly unusedFields: readonly string[];
  /** Whole sentences on what masking left readable. */
  readonly warnings: readonly string[];
}

export function describeTraceExport(result: TraceExportResult, path: string): string {
  const { frames, maskedBodies, blankedBodies, unusedFields, warnings } = result;
  const sentences = [
    `Exported ${plural(frames, "frame")} to ${path}.`,
    maskedBodies > 0 && `Bodies with masked fields: ${formatCount(maskedBodies)}.`,
    blankedBodies > 0 && `Bodies masked entirely: ${formatCount(blankedBodies)}.`,
    unusedFields.length > 0 && `No body has ${unusedFields.join(" or ")}: check the spelling before you send the file.`,
    ...warnings,
  ];
  return sentences.filter(Boolean).join(" ");
}

export interface TracedMessagesState {
  readonly tableId: string;
  readonly messages: number;
  readonly busy: boolean;
  /** Whole sentences about messages that are missing. */
  readonly notices: readonly string[];
}

export const traceCalls = {
  "trace.recorders": watch<RecorderInfo[]>()(z.object({})),
  /** What a recorder or a frozen copy holds now. An empty one is refused. */
  "trace.save": job<SavedTrace>()(z.object({ source: traceSourceSchema, path })),
  /** All that an open recording shows, whatever has become of its recorder. */
  "trace.saveShown": job<SavedTrace>()(z.object({ traceId: id, path })),
  "trace.discardFrozen": call()(z.object({ recorderId: id, frozenId: z.number().int() })),
  "trace.startCapture": call()(z.object({ recorderId: id, options: captureOptionsSchema })),
  "trace.stopCapture": call()(z.object({ recorderId: id })),
  "trace.startTap": call<RecorderInfo>()(z.object({ connectionId: id, port: z.number().int().min(0).max(65_535) })),
  "trace.stopTap": call()(z.object({ recorderId: id })),

  /** The trace is open as long as this call. With `searchId`, it takes over what that job holds, if it still does. */
  "trace.open": watch<TraceState>()(z.object({ traceId: id, source: traceSourceSchema, searchId: id.optional() })),
  /**
   * Ends once the whole trace has been searched, or other criteria have taken over. With `keepsFound`, a search for the
   * same criteria is not begun again.
   */
  "trace.show": job<void>()(z.object({ traceId: id, criteria: criteriaSchema, keepsFound: z.boolean().optional() })),
  /** What it takes to open a tab on a search that outlived its own. */
  "trace.search": call<{ source: TraceSource; name: string; frozenAtUs?: number; criteria: Criteria }>()(
    z.object({ searchId: id }),
  ),
  /** Without `unfolded`, it toggles. Other rows than batches are left alone. */
  "trace.unfold": call()(z.object({ traceId: id, key: z.string(), unfolded: z.boolean().optional() })),
  "trace.detail": call<FrameDetail>()(z.object({ traceId: id, key: z.string() })),
  /** The key of the frame or record that last delivered a row of another grid. */
  "trace.locate": job<string>()(
    z.object({ traceId: id, tableId: id, rowKey: z.string(), lastItem: z.number().int().optional() }),
  ),
  /** It keeps the trace open until it has ended. */
  "trace.export": job<TraceExportResult>()(z.object({ traceId: id, options: exportOptionsSchema })),
  /** The rows of one stream, as long as this call. They start at the stream's end. */
  "trace.sow": watch<TracedSowState>()(z.object({ traceId: id, sowId: id, stream: z.number().int().min(0) })),
  /** A table of the messages in the frames that pass the criteria. */
  "trace.messages": watch<TracedMessagesState>()(z.object({ traceId: id })),
  /** The key of the frame or record that a row of that table came from. */
  "trace.frameOfMessage": call<string>()(z.object({ tableId: id, rowKey: z.string() })),
  "trace.seek": call()(z.object({ sowId: id, timeUs: z.number() })),
};

/** `12` is an item of a trace, and `12.3` a record of that batch. Both count from 0. */
export function traceRowKey(item: number, record: number = -1): string {
  return record < 0 ? String(item) : `${item}.${record}`;
}

export function parseTraceRowKey(key: string): { item: number; record: number } | undefined {
  const match = /^(\d+)(?:\.(\d+))?$/.exec(key);
  return match ? { item: Number(match[1]), record: Number(match[2] ?? -1) } : undefined;
}
