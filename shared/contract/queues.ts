import { z } from "zod";
import type { AdminTarget } from "../amps/admin-actions.ts";
import type { Failure } from "../base/errors.ts";
import { job } from "./jobs.ts";
import { reason } from "./reason.ts";
import { call, watch } from "./rpc.ts";
import type { QueueSettings, Sampled } from "../amps/statistics.ts";
import type { ItemOutcome, Outcome } from "./writes.ts";

export const QUEUE_ACTIONS = ["ack", "cancel", "expire"] as const;
export type QueueAction = (typeof QUEUE_ACTIONS)[number];

/** `head` is the admin interface's list, the only one that shows messages leased to others. */
export const DESK_LISTS = ["browse", "head", "take"] as const;
export type DeskList = (typeof DESK_LISTS)[number];

/** The most messages that one action takes, since each is sent, and answered, on its own. */
export const MAX_CHOSEN_MESSAGES = 100_000;

export interface ListingState extends Sampled {
  /** The link that it was read on. On any other it cannot be acted on. */
  readonly generation: number;
  readonly tableId: string;
  readonly status: "idle" | "loading" | "complete" | "failed";
  readonly count: number;
  readonly asOfMs?: number;
  readonly failure?: Failure;
  /** The queue holds more than is listed. */
  readonly capped?: boolean;
  readonly lacksBookmarks?: boolean;
}

export interface TakeState {
  readonly tableId: string;
  /** After `lost`, nothing subscribes again until the operator asks. */
  readonly status: "idle" | "starting" | "taking" | "stopped" | "lost";
  /** The rows that can still be acted on. */
  readonly heldKeys: readonly string[];
  readonly delivered: number;
  readonly filter?: string;
  /** It keeps its leases, but asks for no more messages. */
  readonly onlyHolding?: boolean;
  /** Absent if the server did not say. */
  readonly grantedBacklog?: number;
  /** The file that each delivery is saved to. */
  readonly journalPath?: string;
  /** Deliveries that could not be written to it. Take does not give up its leases while there are any. */
  readonly unsaved?: number;
  readonly failure?: Failure;
}

export interface DeskState {
  /** Absent without an admin interface that shows the configuration. */
  readonly settings?: QueueSettings;
  /** The admin interface or the profile says that no queue has this name. */
  readonly isNoQueue?: boolean;
  readonly depth?: number;
  /** Messages beyond `TargetQueueDepth`, which neither the depth nor any list includes. */
  readonly inactive?: number;
  readonly leased?: number;
  readonly browse: ListingState;
  readonly head: ListingState;
  readonly take: TakeState;
}

/** Messages fixed in the engine before a question is asked, so that an answer can reach no others. */
export interface Choice {
  readonly choiceId: string;
  readonly source: DeskList | "pasted";
  readonly count: number;
  /** The filter of the list, when all of a filtered list was chosen. */
  readonly filter?: string;
  /** Set when all were chosen that a local filter shows. */
  readonly localFilter?: string;
  /** How many of them have no body yet. Once `queue.readBodies` has tried, `whyNoBody` says why. */
  readonly withoutBody: number;
  readonly whyNoBody?: string;
  /** The first few. */
  readonly samples: readonly { readonly bookmark?: string; readonly excerpt?: string }[];
  /** The clients known to hold leases on them. */
  readonly holders: readonly string[];
  /** Set when they have no bookmarks: a filter for each field that tells them from every other listed message. */
  readonly idFilters?: readonly { readonly identifier: string; readonly filter: string }[];
}

export interface ActionResult {
  readonly outcome: Outcome;
  /** One for each bookmark. */
  readonly items: readonly ItemOutcome[];
  /** The safety copy that was made first. */
  readonly copyPath?: string;
}

export interface HeldLease {
  readonly topic: string;
  readonly messageType?: string;
  readonly bookmark: string;
  readonly leasedSeconds?: number;
}

/** Whom freeing the chosen messages would disconnect, and what else that would let go. */
export interface FreePlan extends Sampled {
  /** The clients that have the holder's name. With more than one, the operator must choose. */
  readonly holders: readonly AdminTarget[];
  readonly others: readonly HeldLease[];
  /** Queues on which the holder may have leases that the server does not list. */
  readonly partlyListed: readonly string[];
}

/** Its `outcome` is the ack's, and also tells of the disconnect. */
export interface FreeResult extends ActionResult {
  readonly disconnect: Outcome;
}

const MAYBE_EXPIRED = new Set<Outcome["qualifier"]>(["expired-by-return", "returned-or-expired"]);

/** How many messages are known to have fared as the operator meant them to. */
export function countDone(items: readonly ItemOutcome[]): number {
  return items.filter(({ status, qualifier }) => status === "confirmed" && !MAYBE_EXPIRED.has(qualifier)).length;
}

export interface MoveCheck {
  /** Why the target is not known to keep the copies. The move then needs `evenIfInDoubt`. */
  readonly doubt?: string;
  /** How many have their copy there from an earlier try, and so are only acked. */
  readonly alreadyCopied: number;
}

const desk = z.object({ deskId: z.string() });
const chosen = desk.extend({ choiceId: z.string() });
const keys = z.array(z.string()).max(MAX_CHOSEN_MESSAGES);
/** `body` replaces the body of a single message. */
const move = chosen.extend({ topic: z.string().min(1), body: z.instanceof(Uint8Array).optional() });

export const queuesCalls = {
  /** Sends nothing to the queue. Aborting it returns whatever Take holds. */
  "queue.open": watch<DeskState>()(
    desk.extend({ connectionId: z.string(), topic: z.string().min(1), messageType: z.string().optional() }),
  ),
  /** Asks the admin interface for the settings and the depth. */
  "queue.readFacts": call<QueueSettings | undefined>()(desk),
  "queue.browse": call()(desk.extend({ filter: z.string() })),
  "queue.listHead": call()(desk),
  "queue.readHeadBody": call()(desk.extend({ key: z.string() })),
  "queue.take": call()(
    desk.extend({ generation: z.number(), filter: z.string(), backlog: z.number().int().min(1), reason }),
  ),
  "queue.stopTaking": call()(desk),
  /** Without keys: all of the list. Messages whose lease has ended are left out, unless they are only to be copied. */
  "queue.choose": call<Choice>()(
    desk.extend({ list: z.enum(DESK_LISTS), keys: keys.optional(), toCopy: z.boolean().optional() }),
  ),
  "queue.chooseBookmarks": call<Choice>()(desk.extend({ text: z.string() })),
  /** Reads from the transaction log the bodies that the list did not have. */
  "queue.readBodies": job<Choice>()(chosen),
  /** `evenIfUnsaved` says that the operator was told of the bodies that cannot be had. */
  "queue.act": job<ActionResult>()(
    chosen.extend({
      action: z.enum(QUEUE_ACTIONS),
      thenStop: z.boolean().optional(),
      evenIfUnsaved: z.boolean().optional(),
      reason,
    }),
  ),
  /** Sends nothing. It fails unless one client holds all of the messages. */
  "queue.planFree": call<FreePlan>()(chosen),
  /** Saves the messages, disconnects the planned holder that has this `key`, and acks them. */
  "queue.free": job<FreeResult>()(chosen.extend({ key: z.string(), reason })),
  "queue.removeByIds": job<ActionResult>()(chosen.extend({ identifier: z.string(), reason })),
  "queue.firstMessage": call<{ readonly body: Uint8Array; readonly correlationId?: string }>()(chosen),
  /** Sends nothing. It fails if the target is known to lose a copy. */
  "queue.checkMove": call<MoveCheck>()(move),
  "queue.move": job<ActionResult>()(
    move.extend({ thenStop: z.boolean().optional(), evenIfInDoubt: z.boolean().optional(), reason }),
  ),
  "queue.save": call<number>()(chosen.extend({ path: z.string() })),
};
