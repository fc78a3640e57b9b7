import type { RecordState } from "../../../../shared/contract/repair.ts";
import type { RepairKind } from "../../../../shared/contract/writes.ts";
import type { SavedMessage } from "../input/saved-messages.ts";

/** The first line of a journal. */
export interface JournalHeader {
  /** `publish` is one message from the composer, which is saved only so that it can be undone. */
  readonly kind: RepairKind | "publish";
  readonly title: string;
  readonly server: string;
  readonly topic: string;
  readonly messageType: string;
  readonly time: string;
  readonly profileId?: string;
  readonly filter?: string;
  readonly to?: string;
  /** A digest of what a redrive was asked to do, by which the same request is known again. */
  readonly recipe?: string;
  /** The field of each original from which a redrive takes its copy. */
  readonly unwrap?: string;
  /** The journal or the backup that an undo takes back. */
  readonly undoes?: string;
  /** A copy that goes to a stream has this plus its record's index as its sequence number, and so in its bookmark. */
  readonly firstSequence: number;
}

/** A topic that a repair writes to. */
export interface RepairPlace {
  readonly topic: string;
  /** In a `sow` a publish replaces a record. A `stream`, such as a queue, gains a message, so none may be repeated. */
  readonly kind: "sow" | "stream";
  /** The fields whose values a change's `keyValues` are. */
  readonly keyFields?: readonly string[];
  /** The configuration says that the server makes its SOW keys, so a publish need not carry one. */
  readonly hasOwnKeys?: boolean;
  /** The fields that are edited, where no configuration says that they are not part of the key. */
  readonly doubtedFields?: readonly string[];
  /** The one queue that a stream feeds, if that has another name. */
  readonly readBy?: string;
}

export interface RepairPlan {
  /** In the order in which they are written to. The second is touched only once the first has persisted its part. */
  readonly places: readonly RepairPlace[];
  readonly warnings: readonly string[];
}

/** What a record's repair does in one place. With neither `before` nor `after`, nothing. */
export interface Change {
  readonly before?: SavedMessage;
  readonly after?: SavedMessage;
  /** Finds the record where its SOW key on this server is not known. */
  readonly keyValues?: readonly string[];
  /** `after` was a delta publish, to be merged into `before`. */
  readonly isDelta?: boolean;
}

export interface RepairRecord {
  /** Its SOW key, bookmark or key values. */
  readonly name: string;
  /** One for each place. */
  readonly changes: readonly Change[];
  /** In an undo: the index of the record that it takes back. */
  readonly undoes?: number;
}

export interface Standing {
  readonly state: RecordState;
  /** How many of its changes are known to be made. */
  readonly stage: number;
  readonly note?: string;
}

/** A record as it enters a plan. One that is to get no write says so. */
export interface PlannedRecord extends RepairRecord {
  readonly standing?: Standing;
}

/** The record or message as it was, and as it is to be. For a redrive, the original and its copy. */
export function beforeAndAfter({ changes }: RepairRecord): Pick<Change, "before" | "after"> {
  return { before: changes.at(-1)?.before, after: changes.find(({ after }) => after)?.after };
}

export function mayBeWritten({ state, stage }: Standing): boolean {
  return stage > 0 || state === "unknown";
}

/** Whether something may have been written for a record, and more is to do. */
export function isInDoubt({ state }: Standing): boolean {
  return state === "unknown" || state === "half-done";
}
