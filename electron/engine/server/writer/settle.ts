import type { ActionResult, QueueAction } from "../../../../shared/contract/queues.ts";
import {
  combineOutcomes,
  type ItemOutcome,
  type Outcome,
  type WriteAction,
} from "../../../../shared/contract/writes.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import type { WriteControl } from "./control.ts";
import { sendDelete } from "./deletes.ts";
import type { WriteGate } from "./gate.ts";
import { publishPersisted, type Outgoing } from "./publishing/message.ts";
import type { WriteLink } from "./write-link.ts";

const MAX_UNANSWERED = 500;
const STOPPED: Outcome = { status: "refused", detail: "It was stopped before this was sent.", qualifier: "stopped" };
const WHY_NONE: Record<QueueAction, string> = {
  ack: "The server removed nothing: the message is gone already, or strict leasing keeps it for its holder.",
  expire: "The server expired nothing: the message is gone already, or strict leasing keeps it for its holder.",
  cancel: "The server returned nothing: the message is gone or not leased, or strict leasing keeps it for its holder.",
};

export interface SettleRequest {
  readonly topic: string;
  readonly action: QueueAction;
  readonly bookmarks: readonly string[];
}

export interface MoveRequest {
  readonly from: string;
  readonly to: string;
  /** What to publish, by the bookmark of its original. */
  readonly copies: ReadonlyMap<string, Outgoing>;
}

export interface SettleOptions extends WriteControl {
  /** Runs once the action is logged, before anything is sent. */
  readonly before?: () => Promise<void>;
  /** Says why a message must not be sent after all. It is asked at the last moment. */
  readonly whyNot?: (bookmark: string) => string | undefined;
  /** The messages left an at-most-once queue when they were delivered, so an ack has nothing to remove. */
  readonly alreadyRemoved?: boolean;
}

/** What can be done to a queue's messages: by the Writer to any of them, and by a `Taking` to those that it holds. */
export interface Settler {
  settle(request: SettleRequest, options?: SettleOptions): Promise<ActionResult>;
  move(request: MoveRequest, options?: SettleOptions): Promise<ActionResult>;
}

type ActionOnBookmarks = WriteAction & { readonly bookmarks: readonly string[] };

export function settleAction({ action, topic, bookmarks }: SettleRequest): ActionOnBookmarks {
  return { kind: action, topic, bookmarks, count: bookmarks.length };
}

export function copyAction({ to, copies }: MoveRequest): ActionOnBookmarks {
  return { kind: "publish", topic: to, bookmarks: [...copies.keys()], count: copies.size };
}

/** Acks, returns or expires. Each bookmark goes in a command of its own, since a reply has only one count. */
export function settle(
  gate: WriteGate,
  link: WriteLink,
  request: SettleRequest,
  options: SettleOptions,
): Promise<ActionResult> {
  const { topic, action } = request;
  const deleteOptions = {
    option: action === "ack" ? undefined : action,
    expected: options.alreadyRemoved ? undefined : 1,
    whyNone: WHY_NONE[action],
  };
  return forEachMessage(gate, link, settleAction(request), options, (bookmark) =>
    sendDelete(link, { topic }, { bookmarks: [bookmark] }, deleteOptions),
  );
}

/** Publishes a copy of each message, and acks only the originals whose copies are persisted. */
export async function move(
  gate: WriteGate,
  link: WriteLink,
  request: MoveRequest,
  options: SettleOptions,
): Promise<ActionResult> {
  const { from, to, copies } = request;
  const copying = await forEachMessage(gate, link, copyAction(request), options, (bookmark) =>
    publishPersisted(link, { topic: to }, copies.get(bookmark)!),
  );
  const bookmarks = copying.items.filter(({ status }) => status === "confirmed").map(({ bookmark }) => bookmark);
  const acks = new Map<string, ItemOutcome>();
  if (bookmarks.length > 0) {
    // Stop does not reach these acks, since that would leave each message in two places.
    const { whyNot, alreadyRemoved } = options;
    const acking = await settle(gate, link, { topic: from, action: "ack", bookmarks }, { whyNot, alreadyRemoved });
    for (const ack of acking.items) acks.set(ack.bookmark, ack);
  }
  const items = copying.items.map((copy) => outcomeOfMove(copy, acks.get(copy.bookmark), to));
  return { outcome: combineOutcomes(items), items };
}

function outcomeOfMove(copy: ItemOutcome, ack: ItemOutcome | undefined, to: string): ItemOutcome {
  if (!ack) return { ...copy, detail: `The original stays. ${copy.detail}` };
  if (ack.status === "confirmed") return ack;
  return { ...ack, detail: `The copy is in ${to}, but the original may remain. ${ack.detail}` };
}

async function forEachMessage(
  gate: WriteGate,
  link: WriteLink,
  action: ActionOnBookmarks,
  { before, whyNot, signal, onProgress }: SettleOptions,
  send: (bookmark: string) => Promise<Outcome>,
): Promise<ActionResult> {
  const { bookmarks } = action;
  let answered = 0;
  const outcomeFor = async (bookmark: string): Promise<ItemOutcome> => {
    if (signal?.aborted) return { bookmark, ...STOPPED };
    const detail = whyNot?.(bookmark);
    if (detail) return { bookmark, status: "refused", detail };
    const outcome = await send(bookmark);
    onProgress?.(++answered);
    return { bookmark, ...outcome };
  };

  let items: ItemOutcome[] | undefined;
  const { unconfirmed: _listed, ...whole } = await gate.pass(link, action, async () => {
    await before?.();
    items = await mapPipelined(bookmarks, MAX_UNANSWERED, outcomeFor);
    return { ...combineOutcomes(items), unconfirmed: items.filter(({ status }) => status !== "confirmed") };
  });
  return { outcome: whole, items: items ?? bookmarks.map((bookmark) => ({ bookmark, ...whole })) };
}
