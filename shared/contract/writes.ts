import type { AdminVerb } from "../amps/admin-actions.ts";

/** What is known of a write. Without a reply it is unknown: it may or may not have happened. */
export type OutcomeStatus = "confirmed" | "refused" | "unknown";

/** The endings that a status alone would misstate, each with the words that stand for it on screen. */
export const QUALIFIER_WORDS = {
  /** The operator stopped it. The count says how far it had got. */
  stopped: "stopped",
  /** Some of it took effect before the rest was refused. The count says how much. */
  partial: "partly done",
  /** A move's copy is persisted, and its original was not removed. */
  "copied-not-removed": "copied, original still there",
  /** A return reached `MaxCancels` or `MaxDeliveries`, so the server expired the message. */
  "expired-by-return": "expired by being returned",
  /** A lease was given up, which can expire its message, and the message was not seen in the queue afterwards. */
  "returned-or-expired": "returned or expired",
  /** The server accepted it and counted nothing, and the message was then seen in the queue as before. */
  "still-queued": "still in the queue",
  /** Its holder was disconnected, and a consumer leased the message before the ack arrived. */
  "leased-again": "not freed",
  /** The queue was seen not to hold the message that it was meant for. */
  "gone-already": "gone already",
  /** Only some messages asked for an answer, so a refusal of the others would have gone unseen. */
  sampled: "sampled",
} as const;

export type Qualifier = keyof typeof QUALIFIER_WORDS;

export interface Outcome {
  readonly status: OutcomeStatus;
  /** Why it is not confirmed, with the server's reason verbatim; or a remark on a confirmed write. */
  readonly detail?: string;
  /** How many messages or records it is known to have affected. */
  readonly count?: number;
  /** What the status leaves unsaid. */
  readonly qualifier?: Qualifier;
  /** Where each message has an outcome of its own: those that are not confirmed. */
  readonly unconfirmed?: readonly ItemOutcome[];
  readonly saved?: Saved;
}

/** What can be undone of a delete that left it to the server to choose the records. */
export interface Saved {
  /** One for each topic. */
  readonly backups: readonly string[];
  /** Says that some or all of it cannot be undone, and why. */
  readonly shortfall?: string;
}

export interface ItemOutcome extends Outcome {
  readonly bookmark: string;
}

export const MAX_REASON_LENGTH = 1000;

/** `repair` makes records equal given ones: those of a comparison's other side, or earlier versions. */
export const REPAIR_KINDS = ["redrive", "set", "rewind", "repair", "undo"] as const;
export type RepairKind = (typeof REPAIR_KINDS)[number];

export type ActionKind =
  | "publish"
  | "delta_publish"
  | "sow_delete"
  | "restore"
  | "take"
  /** Take gave up its leases, by leaving or by losing its link. */
  | "release"
  | "ack"
  | "cancel"
  | "expire"
  | "resend"
  | "discard"
  | "prune"
  | "purge"
  | RepairKind
  | AdminVerb;

/** A write as the action log records it. It never holds a message body. */
export interface WriteAction {
  readonly kind: ActionKind;
  /** Empty for an admin action that concerns none. */
  readonly topic: string;
  /** The client or the replication link of an admin action, and which of that name if one was chosen. */
  readonly target?: string;
  readonly targetKey?: string;
  readonly keys?: readonly string[];
  readonly bookmarks?: readonly string[];
  readonly filter?: string;
  /** How many messages or records it is meant to affect. */
  readonly count?: number;
  /** The file that it reads, or that holds its backup. */
  readonly file?: string;
  /** Holds each record before and after, so that the action can be undone or taken up again. */
  readonly journal?: string;
  /** Where a repair sends its copies. */
  readonly to?: string;
  /** As far as it is known beforehand. The outcome has the last word. */
  readonly saved?: Saved;
}

/** On whose behalf and why. */
export interface Signature {
  /** The name of a saved profile. */
  readonly profile?: string;
  readonly reason?: string;
}

export interface LoggedAction extends WriteAction, Signature {
  readonly id: string;
  /** ISO 8601, UTC. */
  readonly time: string;
  /** The operating system's user. */
  readonly user: string;
  readonly server: string;
  readonly outcome: Outcome;
}

/** The one outcome that stands for one or more: any doubt makes the whole unknown. */
export function combineOutcomes(outcomes: readonly Outcome[]): Outcome {
  const { status, detail, qualifier } =
    outcomes.find((outcome) => outcome.status === "unknown") ??
    outcomes.find((outcome) => outcome.status === "refused") ??
    outcomes.find((outcome) => outcome.qualifier === "expired-by-return") ??
    outcomes.find((outcome) => outcome.qualifier) ??
    outcomes.find((outcome) => outcome.detail) ??
    outcomes[0];
  const counted = outcomes.filter(({ count }) => count !== undefined);
  const count = counted.length > 0 ? counted.reduce((sum, outcome) => sum + outcome.count!, 0) : undefined;
  return { status, detail, count, qualifier };
}
