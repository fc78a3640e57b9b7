import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import type { DiffPreview } from "../message-types/diff-preview.ts";
import { job, type JobProgress, type JobStatus } from "./jobs.ts";
import { reason } from "./reason.ts";
import { call, watch } from "./rpc.ts";
import { MAX_SELECTED_ROWS } from "./table.ts";
import type { Outcome, RepairKind } from "./writes.ts";

/**
 * Where one record of a repair stands.
 * - `planned`: nothing was sent for it.
 * - `half-done`: its copy is persisted, and its original is not yet removed.
 * - `skipped`: it was left alone although the repair wanted to change it, as when someone else changed it.
 * - `untouched`: it is listed, but needs or was meant to get no write.
 */
export const RECORD_STATES = ["planned", "done", "skipped", "refused", "unknown", "half-done", "untouched"] as const;
export type RecordState = (typeof RECORD_STATES)[number];
export type RepairCounts = Readonly<Record<RecordState, number>>;

export interface RepairSummary {
  readonly kind: RepairKind;
  /** Such as "Redrive from orders.dead to orders". */
  readonly title: string;
  readonly server: string;
  readonly topic: string;
  readonly messageType: string;
  /** When it was planned, in ISO 8601. */
  readonly time: string;
  /** Holds each record before and after, and how far the repair has got. It is kept once the repair has run. */
  readonly journal: string;
  /** Whole sentences, to be read before it runs: what the plan covers, what may go wrong, what cannot be undone. */
  readonly warnings: readonly string[];
  readonly counts: RepairCounts;
}

/** The end of one run. The counts are of the whole repair, over all of its runs. */
export interface RepairReport extends RepairSummary {
  readonly outcome: Outcome;
  /** In the action log, for an undo. Absent if there was nothing to send. */
  readonly actionId?: string;
}

interface Listed {
  /** One row for each record. Its body is the record as it will be, or else the one that goes. */
  readonly tableId: string;
  readonly summary: RepairSummary;
}

export type RepairState =
  | { readonly name: "planning"; readonly progress: JobProgress }
  /** `last` is how the latest run ended, and `failure` is why it could not begin. */
  | ({ readonly name: "ready"; readonly last?: RepairReport; readonly failure?: Failure } & Listed)
  | ({ readonly name: "running" | "paused"; readonly status: JobStatus } & Listed);

/** One topic's part in a record's repair. A redrive has two: the copy, and then the original. */
export interface ChangeView {
  readonly topic: string;
  /** Absent where there is no record. */
  readonly before?: Uint8Array;
  readonly after?: Uint8Array;
}

export interface RecordView {
  readonly state: RecordState;
  readonly note?: string;
  /** The record or message as it was, and as it is to be. For a redrive, the original and its copy. */
  readonly before?: Uint8Array;
  readonly after?: Uint8Array;
  /** Set if both can be decoded. */
  readonly diff?: DiffPreview;
  readonly changes: readonly ChangeView[];
}

const bytes = z.instanceof(Uint8Array);
const names = z.array(z.string()).min(1).max(MAX_SELECTED_ROWS);
const onTopic = z.object({ topic: z.string().min(1), messageType: z.string().min(1) });

const selection = z.union([
  z.object({ filter: z.string() }),
  z.object({ bookmarks: names }),
  z.object({ sowKeys: names }),
  /** Rows of a view or of a queue's list. Without `keys`, all that it shows. */
  z.object({ tableId: z.string(), keys: names.optional() }),
]);

const edits = {
  /** Each like `/status='held'`. The value is a literal of the filter language. */
  set: z.array(z.string()).default([]),
  /** Each like `/error`. */
  unset: z.array(z.string()).default([]),
  /** Like `/id, /desk`: the key of the topic that is written to, where no admin interface tells it. */
  keyFields: z.string().optional(),
};

const repairRequest = z.discriminatedUnion("kind", [
  onTopic.extend({ kind: z.literal("set"), selection, ...edits }),
  /** From a queue or a SOW. `unwrap` is the field of an envelope that holds the message. */
  onTopic.extend({
    kind: z.literal("redrive"),
    selection,
    to: z.string().min(1),
    unwrap: z.string().optional(),
    ...edits,
  }),
  onTopic.extend({
    kind: z.literal("rewind"),
    toMicros: z.number(),
    /** Tested on the records as they are now. */
    filter: z.string().optional(),
    /** A user, a client's name or a publisher id. */
    publisher: z.string().optional(),
    removeNew: z.boolean().optional(),
  }),
  /** Makes records equal these bodies, such as earlier versions. One without `sowKey` is found by its key fields. */
  onTopic.extend({
    kind: z.literal("put"),
    /** Which of the profile's addresses to change, as `host:port`. By default, the one that the connection is on. */
    server: z.string().optional(),
    records: z
      .array(z.object({ body: bytes, sowKey: z.string().optional(), correlationId: z.string().optional() }))
      .min(1)
      .max(MAX_SELECTED_ROWS),
  }),
  /** Makes one side of a comparison equal the other, for these rows of one of its tables or for all. */
  z.object({
    kind: z.literal("compare"),
    tableId: z.string(),
    keys: names.optional(),
    change: z.enum(["left", "right"]),
  }),
  /** It goes to the address that the action went to, unless `onOtherServer`. `part` counts a delete's topics from 0. */
  z.object({
    kind: z.literal("undo"),
    actionId: z.string(),
    onOtherServer: z.boolean().optional(),
    part: z.int().min(0).optional(),
  }),
  /** Opens a repair again, to read its report or to take it up. One that is running is joined. */
  z.object({ kind: z.literal("resume"), journal: z.string() }),
]);
export type RepairRequest = z.input<typeof repairRequest>;
export type CheckedRepairRequest = z.output<typeof repairRequest>;

const repair = z.object({ repairId: z.string() });

export const repairCalls = {
  /**
   * Plans a repair, which sends no write, and then follows it until it is aborted. It fails if there can be no plan.
   * The repair may use another address of the connection's profile: the compared one, or the one in the log.
   */
  "repair.open": watch<RepairState>()(repair.extend({ connectionId: z.string(), request: repairRequest })),
  /** Fails if a form's fields and values cannot be read. It asks no server. */
  "repair.checkEdits": call()(z.object({ messageType: z.string(), unwrap: z.string().optional(), ...edits })),
  /** Sends what is left, or the next `limit` records of it. It can be called again, also after a lost link. */
  "repair.run": job<RepairReport>()(
    repair.extend({
      reason,
      perSecond: z.number().positive().optional(),
      limit: z.int().min(1).optional(),
      /** Also sends again the copies of which no look can tell whether they arrived. */
      resendUnknown: z.boolean().optional(),
    }),
  ),
  /** Takes effect after the batch that is under way. */
  "repair.pause": call()(repair.extend({ isPaused: z.boolean() })),
  "repair.record": call<RecordView>()(repair.extend({ key: z.string() })),
  /** The repairs of this connection's addresses that were begun and have records left, newest first. */
  "repair.unfinished": call<readonly RepairSummary[]>()(z.object({ connectionId: z.string() })),
};
