import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import type { RecoveryRecord } from "../amps/recovery-topic.ts";
import { reason } from "./reason.ts";
import { call, watch } from "./rpc.ts";
import type { BookmarkStoreReport, PendingPublish, PublishStoreReport } from "../amps/store-report.ts";
import type { Micros } from "../base/time.ts";
import type { Outcome } from "./writes.ts";
import type { Draft } from "./publish.ts";

export const MAX_LISTED_PUBLISHES = 200;
export const MAX_RESUME_POINTS = 2000;

/** A publish store as the window lists it: each body is cut to its beginning. */
export interface PublishStoreView extends Omit<PublishStoreReport, "pending"> {
  readonly pending: readonly (Omit<PendingPublish, "body"> & { readonly excerpt: string })[];
}

export interface StoreView {
  readonly report?: PublishStoreView | BookmarkStoreReport;
  /** Why the file cannot be read just now. */
  readonly failure?: Failure;
  /** Another process has it open, so it cannot be changed from here. */
  readonly isLocked: boolean;
  /** The topic of each subscription, which only the console's own stores tell. */
  readonly topics?: Readonly<Record<string, string>>;
}

/** The stores that the console keeps for one profile. */
export interface Shelf {
  readonly bookmarkStores: readonly { readonly path: string; readonly name: string; readonly isPinned: boolean }[];
  readonly outbox: { readonly unpersisted: number; readonly awaitingAnswer: number; readonly failed: number };
}

export interface FailedPublish {
  readonly id: number;
  readonly failedAtMs: number;
  readonly sequence: string;
  readonly topic: string;
  readonly excerpt: string;
  /** The server's own words. */
  readonly reason: string;
}

/** A profile has one outbox for each message type, since a connection has one type. */
export interface OutboxView {
  readonly messageType: string;
  readonly report?: PublishStoreView;
  readonly failure?: Failure;
  /** `asking`: it holds messages from an earlier run or link, and sends nothing until the operator answers. */
  readonly phase: "idle" | "asking" | "sending" | "reconnecting";
  readonly failed: readonly FailedPublish[];
  readonly failedCount: number;
  /** Publish gaps, and what opening the file repaired. */
  readonly warnings: readonly string[];
}

export interface ResumePoints {
  readonly points: readonly (RecoveryRecord & { readonly updated?: Micros })[];
  /** Records without text in the three fields. */
  readonly unreadable: number;
  readonly isCut: boolean;
}

const storeChange = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("discard"), subId: z.string(), index: z.number().int(), bookmark: z.string() }),
  z.object({ kind: z.literal("prune") }),
  z.object({ kind: z.literal("purge"), subId: z.string().optional() }),
]);
export type StoreChange = z.output<typeof storeChange>;

const name = z.string().min(1);
export const recoveryTopicSchema = z.object({
  topic: name,
  clientNameField: name,
  subIdField: name,
  bookmarkField: name,
});

const connection = z.object({ connectionId: z.string() });
const outbox = connection.extend({ messageType: z.string() });
/** The operator answers for the messages that were on show. */
const answer = outbox.extend({ count: z.number().int(), reason });

export const storesCalls = {
  "stores.shelf": watch<Shelf>()(connection),
  "stores.inspect": watch<StoreView>()(z.object({ path: z.string() })),
  /** The connection need not be up: it is there for its read-only setting. */
  "stores.change": call<Outcome>()(
    z.object({ path: z.string(), connectionId: z.string(), change: storeChange, reason }),
  ),
  "stores.resumePoints": call<ResumePoints>()(connection.extend({ names: recoveryTopicSchema })),
  "outbox.watch": watch<readonly OutboxView[]>()(connection),
  "outbox.resend": call<Outcome>()(answer.extend({ generation: z.number() })),
  "outbox.discard": call<Outcome>()(answer),
  "outbox.draft": call<Draft>()(outbox.extend({ id: z.number() })),
  /** Forgets the failed writes and the warnings. */
  "outbox.dismiss": call()(outbox),
};
