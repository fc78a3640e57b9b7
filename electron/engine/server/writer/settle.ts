import type { ActionResult, QueueAction } from "../../../../shared/contract/queues.ts";
import {
  combineOutcomes,
  type ItemOutcome,
  type Outcome,
  type WriteAction,
} from "../../../../shared/contract/writes.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import { inSlices } from "../../base/slices.ts";
import { UNANSWERED_AT_STOP, unlessStopped, WAIT_NOTICE_MS, type WriteControl } from "./control.ts";
import { sendDelete } from "./deletes.ts";
import type { WriteGate } from "./gate.ts";
import { asStopped, notSent, outcomeOfError } from "./outcomes.ts";
import { publishPersisted, type Outgoing } from "./publishing/message.ts";
import type { WriteLink } from "./write-link.ts";

const MAX_UNANSWERED = 500;
const STOPPED: Outcome = { status: "refused", detail: "It was stopped before this was sent.", qualifier: "stopped" };
const UNANSWERED = asStopped({ status: "unknown", detail: UNANSWERED_AT_STOP });
const NOT_COPIED: Outcome = {
  status: "refused",
  qualifier: "gone-already",
  detail: "The queue does not hold this message any more, so no copy was published.",
};

/** A count of zero that nothing else explains. */
export const UNCOUNTED: Outcome = {
  status: "unknown",
  detail:
    "The server accepted it but counted nothing, and the queue did not show what became of the message. " +
    "It may be gone, be kept for its holder, or lie beyond TargetQueueDepth, where an ack waits for it.",
};

export interface SettleRequest {
  readonly topic: string;
  readonly action: QueueAction;
  readonly bookmarks: readonly string[];
  /** Their safety copy, for the action log. */
  readonly file?: string;
}

export interface MoveRequest {
  readonly from: string;
  readonly to: string;
  /** What to publish, by the bookmark of its original. */
  readonly copies: ReadonlyMap<string, Outgoing>;
  /** The safety copy of the originals, for the action log. */
  readonly file?: string;
  /** An earlier try published these, so they are only acked. */
  readonly alreadyCopied?: ReadonlySet<string>;
  /** Hears of each copy that is persisted and whose original is not known to be removed. */
  readonly onStranded?: (bookmark: string) => void;
  /** Reads back the copies that were just persisted. If it tells of a loss, no original is acked. It never throws. */
  readonly findLoss?: (server: string, bookmarks: readonly string[]) => Promise<string | undefined>;
}

/** Looks at the queue on `server`, to tell what the counts leave open. It never throws. */
export interface Witness {
  lookBefore(server: string, bookmarks: readonly string[]): Promise<void>;
  wasGone(bookmark: string): boolean;
  judge(server: string, action: QueueAction, items: ItemOutcome[]): Promise<ItemOutcome[]>;
}

export interface SettleOptions extends WriteControl {
  /** Runs once the action is logged, before anything is sent. */
  readonly before?: () => Promise<void>;
  /** Says why a message must not be sent after all. It is asked at the last moment. */
  readonly whyNot?: (bookmark: string) => string | undefined;
  /** The messages left an at-most-once queue when they were delivered, so an ack has nothing to remove. */
  readonly alreadyRemoved?: boolean;
  /** Stop ends only a wait in which nothing is answered, and holds nothing back. */
  readonly sendsAll?: boolean;
  /** Without one, a count of zero is an unknown outcome. */
  readonly witness?: Witness;
}

/** What can be done to a queue's messages: by the Writer to any of them, and by a `Taking` to those that it holds. */
export interface Settler {
  settle(request: SettleRequest, options?: SettleOptions): Promise<ActionResult>;
  move(request: MoveRequest, options?: SettleOptions): Promise<ActionResult>;
}

type ActionOnBookmarks = WriteAction & { readonly bookmarks: readonly string[] };

export function settleAction({ action, topic, bookmarks, file }: SettleRequest): ActionOnBookmarks {
  return { kind: action, topic, bookmarks, count: bookmarks.length, file };
}

export function copyAction(
  { to, copies, file }: Pick<MoveRequest, "to" | "copies" | "file">,
  bookmarks: readonly string[] = [...copies.keys()],
): ActionOnBookmarks {
  return { kind: "publish", topic: to, bookmarks, count: bookmarks.length, file };
}

/** Acks, returns or expires. Each bookmark goes in a command of its own, since a reply has only one count. */
export async function settle(
  gate: WriteGate,
  link: WriteLink,
  request: SettleRequest,
  options: SettleOptions,
  reword: (item: ItemOutcome) => ItemOutcome = (item) => item,
): Promise<ActionResult> {
  const { topic, action } = request;
  const { witness, alreadyRemoved } = options;
  const option = action === "ack" ? undefined : action;
  if (option) await witness?.lookBefore(link.server, request.bookmarks);
  const judge = async (items: ItemOutcome[]): Promise<ItemOutcome[]> => {
    if (alreadyRemoved && !option) return items;
    if (witness) return witness.judge(link.server, action, items);
    return items.map((item) => (item.count === 0 ? { bookmark: item.bookmark, ...UNCOUNTED } : item));
  };
  return forEachMessage(gate, link, settleAction(request), options, {
    send: (bookmark) => sendDelete(link, { topic }, { bookmarks: [bookmark] }, { option }),
    judge: async (items) => (await judge(items)).map(reword),
  });
}

/** Publishes a copy of each message, and acks only the originals whose copies are persisted. */
export async function move(
  gate: WriteGate,
  link: WriteLink,
  request: MoveRequest,
  options: SettleOptions,
): Promise<ActionResult> {
  const { from, to, copies, file, alreadyCopied, onStranded, findLoss } = request;
  const failures = await publishCopies(gate, link, request, options);
  const outcomes = new Map(failures.map((failure) => [failure.bookmark, failure]));
  const bookmarks = [...copies.keys()].filter((bookmark) => !outcomes.has(bookmark));
  if (bookmarks.length > 0) {
    const acks = { topic: from, action: "ack", bookmarks, file } as const;
    const justCopied = bookmarks.filter((bookmark) => !alreadyCopied?.has(bookmark));
    const loss = await findLoss?.(link.server, justCopied);
    const whyNot = loss ? () => loss : options.whyNot;
    const reword = (ack: ItemOutcome): ItemOutcome =>
      loss ? { ...ack, qualifier: "copied-not-removed", detail: loss } : outcomeOfMove(ack, to);
    // Stop holds back none of these acks, since that would leave each message in two places.
    // The copies are made, so acks that cannot even begin are an outcome too.
    const items = await settle(gate, link, acks, { ...options, whyNot, sendsAll: true }, reword).then(
      (result) => result.items,
      (error: unknown) => bookmarks.map((bookmark) => reword({ bookmark, ...outcomeOfError(notSent(error)) })),
    );
    await inSlices(items.length, (index) => {
      const item = items[index];
      outcomes.set(item.bookmark, item);
      // After a loss, another try must not take these copies to be there.
      if (item.status !== "confirmed" && !loss) onStranded?.(item.bookmark);
    });
  }
  const items = [...copies.keys()].map((bookmark) => outcomes.get(bookmark)!);
  return { outcome: combineOutcomes(items), items };
}

/** Resolves to the outcomes of the copies that are not confirmed. */
async function publishCopies(
  gate: WriteGate,
  link: WriteLink,
  { to, copies, file, alreadyCopied }: MoveRequest,
  options: SettleOptions,
): Promise<ItemOutcome[]> {
  const bookmarks = [...copies.keys()].filter((bookmark) => !alreadyCopied?.has(bookmark));
  if (bookmarks.length === 0) return [];
  // The copy of a message that someone has acked meanwhile would bring it back.
  const witness = options.alreadyRemoved ? undefined : options.witness;
  await witness?.lookBefore(link.server, bookmarks);
  const { items } = await forEachMessage(gate, link, copyAction({ to, copies, file }, bookmarks), options, {
    send: async (bookmark) =>
      witness?.wasGone(bookmark) ? NOT_COPIED : publishPersisted(link, { topic: to }, copies.get(bookmark)!),
  });
  return items
    .filter(({ status }) => status !== "confirmed")
    .map((item) =>
      item.qualifier === "gone-already" ? item : { ...item, detail: `The original stays. ${item.detail}` },
    );
}

function outcomeOfMove(ack: ItemOutcome, to: string): ItemOutcome {
  if (ack.status === "confirmed") return ack;
  if (ack.status === "unknown") {
    return { ...ack, detail: `The copy is in ${to}, but the original may remain. ${ack.detail}` };
  }
  if (ack.qualifier === "gone-already") {
    return {
      ...ack,
      qualifier: "partial",
      detail: `The copy is in ${to}, but the original had left the queue by then.`,
    };
  }
  const detail = `The copy is in ${to}, but the original was not removed. ${ack.detail} The same move again sends only the ack.`;
  return { ...ack, qualifier: "copied-not-removed", detail };
}

interface Sending {
  readonly send: (bookmark: string) => Promise<Outcome>;
  /** Has the last word on the outcomes, before they are logged. */
  readonly judge?: (items: ItemOutcome[]) => Promise<ItemOutcome[]>;
}

async function forEachMessage(
  gate: WriteGate,
  link: WriteLink,
  action: ActionOnBookmarks,
  options: SettleOptions,
  { send, judge = (items) => Promise.resolve(items) }: Sending,
): Promise<ActionResult> {
  const { bookmarks } = action;
  let items: ItemOutcome[] | undefined;
  const { unconfirmed: _listed, ...whole } = await gate.pass(link, action, async () => {
    await options.before?.();
    items = await judge(await sendEach(bookmarks, send, options));
    return { ...combineOutcomes(items), unconfirmed: items.filter(({ status }) => status !== "confirmed") };
  });
  items ??= await judge(bookmarks.map((bookmark) => ({ bookmark, ...whole })));
  return { outcome: whole, items };
}

async function sendEach(
  bookmarks: readonly string[],
  send: Sending["send"],
  { whyNot, signal, sendsAll, onProgress }: SettleOptions,
): Promise<ItemOutcome[]> {
  const outcomes = new Map<string, Outcome>();
  let answered = 0;
  let hasGivenUp = false;
  const notice = setTimeout(() => onProgress?.(answered, "the server to answer"), WAIT_NOTICE_MS);
  const sending = mapPipelined(bookmarks, MAX_UNANSWERED, async (bookmark) => {
    if (hasGivenUp || (signal?.aborted && !sendsAll)) return;
    const detail = whyNot?.(bookmark);
    outcomes.set(bookmark, detail ? { status: "refused", detail } : UNANSWERED);
    if (detail) return;
    outcomes.set(bookmark, await send(bookmark));
    if (hasGivenUp) return;
    onProgress?.(++answered);
    notice.refresh();
  });
  // After Stop it waits for as long as answers keep coming.
  for (let before = -1; answered > before;) {
    before = answered;
    if (await unlessStopped(sending, signal)) break;
  }
  hasGivenUp = true;
  clearTimeout(notice);
  const items: ItemOutcome[] = [];
  await inSlices(bookmarks.length, (index) => {
    const bookmark = bookmarks[index];
    items.push({ bookmark, ...(outcomes.get(bookmark) ?? STOPPED) });
  });
  return items;
}
