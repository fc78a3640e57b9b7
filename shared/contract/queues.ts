import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { job } from "./jobs.ts";
import { call, watch } from "./rpc.ts";
import type { QueueSettings } from "../amps/statistics.ts";
import type { ItemOutcome, Outcome } from "./writes.ts";

export const QUEUE_ACTIONS = ["ack", "cancel", "expire"] as const;
export type QueueAction = (typeof QUEUE_ACTIONS)[number];

/** `head` is the admin interface's list, the only one that shows messages leased to others. */
export const DESK_LISTS = ["browse", "head", "take"] as const;
export type DeskList = (typeof DESK_LISTS)[number];

/** The most messages that one action takes, since each is sent, and answered, on its own. */
export const MAX_CHOSEN_MESSAGES = 100_000;

export interface ListingState {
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
  readonly failure?: Failure;
}

export interface DeskState {
  /** Absent without an admin interface that shows the configuration. */
  readonly settings?: QueueSettings;
  /** The admin interface or the profile says that no queue has this name. */
  readonly isNoQueue?: boolean;
  readonly depth?: number;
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
}

const desk = z.object({ deskId: z.string() });
const chosen = desk.extend({ choiceId: z.string() });
const keys = z.array(z.string()).max(MAX_CHOSEN_MESSAGES);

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
  "queue.take": call()(desk.extend({ generation: z.number(), filter: z.string(), backlog: z.number().int().min(1) })),
  "queue.stopTaking": call()(desk),
  /** Without keys: all of the list. Messages whose lease has ended are left out, unless they are only to be copied. */
  "queue.choose": call<Choice>()(
    desk.extend({ list: z.enum(DESK_LISTS), keys: keys.optional(), toCopy: z.boolean().optional() }),
  ),
  "queue.chooseBookmarks": call<Choice>()(desk.extend({ text: z.string() })),
  "queue.act": job<ActionResult>()(chosen.extend({ action: z.enum(QUEUE_ACTIONS), thenStop: z.boolean().optional() })),
  "queue.removeByIds": call<ActionResult>()(chosen.extend({ identifier: z.string() })),
  "queue.firstBody": call<Uint8Array>()(chosen),
  /** `body` replaces the body of a single message. */
  "queue.move": job<ActionResult>()(
    chosen.extend({
      topic: z.string().min(1),
      body: z.instanceof(Uint8Array).optional(),
      thenStop: z.boolean().optional(),
    }),
  ),
  "queue.save": call<number>()(chosen.extend({ path: z.string() })),
};
