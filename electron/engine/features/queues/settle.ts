import type { ActionResult, QueueAction } from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { combineOutcomes, type ItemOutcome, type Outcome } from "../../../../shared/contract/writes.ts";
import { sendDelete } from "../../server/writer/send-delete.ts";
import { publishPersisted, type Outgoing } from "../../server/writer/publish-all.ts";
import { mapPipelined, type Writer } from "../../server/writer/writer.ts";

const MAX_UNANSWERED = 500;
const WHY_NONE: Record<QueueAction, string> = {
  ack: "The server removed nothing: the message is gone already, or strict leasing keeps it for its holder.",
  expire: "The server expired nothing: the message is gone already, or strict leasing keeps it for its holder.",
  cancel: "The server returned nothing: the message is gone or not leased, or strict leasing keeps it for its holder.",
};

/** Finds the bookmarks in a list, or in lines pasted from a log. */
export function findBookmarks(text: string): string[] {
  const found = text.match(/(?<![\w|])\d+(?:\|\d+)+(?:\||(?![\w.]))/g) ?? [];
  const bookmarks = new Set(found.map((bookmark) => (bookmark.endsWith("|") ? bookmark : `${bookmark}|`)));
  if (bookmarks.size === 0)
    throw new AmmeterError("bad-bookmark", "There is no bookmark in that text. One looks like 7|42|.");
  return [...bookmarks];
}

export interface SettleOptions {
  /** Runs inside the gate, before anything is sent. */
  readonly before?: () => Promise<void>;
  /** Says why a message must not be sent after all. It is asked at the last moment. */
  readonly whyNot?: (bookmark: string) => string | undefined;
  /** The messages left an at-most-once queue when they were delivered, so an ack has nothing to remove. */
  readonly alreadyRemoved?: boolean;
}

/** Acks, returns or expires. Each bookmark goes in a command of its own, since a reply has only one count. */
export function settle(
  writer: Writer,
  topic: string,
  action: QueueAction,
  bookmarks: readonly string[],
  { before, whyNot, alreadyRemoved }: SettleOptions = {},
): Promise<ActionResult> {
  const options = {
    option: action === "ack" ? undefined : action,
    expected: alreadyRemoved ? undefined : 1,
    whyNone: WHY_NONE[action],
  };
  const sendOne = async (bookmark: string): Promise<Outcome> => {
    const detail = whyNot?.(bookmark);
    return detail
      ? { status: "refused", detail }
      : sendDelete(writer.client, topic, { bookmarks: [bookmark] }, options);
  };
  return forEachMessage(writer, { kind: action, topic, bookmarks }, sendOne, before);
}

/** Publishes a copy of each message, and acks only the originals whose copies are persisted. */
export async function move(
  writer: Writer,
  from: string,
  to: string,
  messages: ReadonlyMap<string, Outgoing>,
  options: SettleOptions = {},
): Promise<ActionResult> {
  const copy = async (bookmark: string): Promise<Outcome> => {
    const detail = options.whyNot?.(bookmark);
    return detail
      ? { status: "refused", detail }
      : publishPersisted(writer.client, { topic: to }, messages.get(bookmark)!);
  };
  const copies = await forEachMessage(
    writer,
    { kind: "publish", topic: to, bookmarks: [...messages.keys()] },
    copy,
    options.before,
  );
  const copied = copies.items.filter(({ status }) => status === "confirmed").map(({ bookmark }) => bookmark);
  const acks =
    copied.length > 0 ? (await settle(writer, from, "ack", copied, { ...options, before: undefined })).items : [];
  const ackOf = new Map(acks.map((ack) => [ack.bookmark, ack]));
  return resultOf(
    copies.items.map((item): ItemOutcome => {
      const ack = ackOf.get(item.bookmark);
      if (!ack) return { ...item, detail: `The original stays. ${item.detail}` };
      return ack.status === "confirmed"
        ? ack
        : { ...ack, detail: `The copy is in ${to}, but the original may remain. ${ack.detail}` };
    }),
  );
}

async function forEachMessage(
  writer: Writer,
  action: { kind: QueueAction | "publish"; topic: string; bookmarks: readonly string[] },
  sendOne: (bookmark: string) => Promise<Outcome>,
  before?: () => Promise<void>,
): Promise<ActionResult> {
  const { bookmarks } = action;
  let items: ItemOutcome[] | undefined;
  const outcome = await writer.attempt({ ...action, count: bookmarks.length }, async () => {
    await before?.();
    items = await mapPipelined(bookmarks, MAX_UNANSWERED, async (bookmark) => ({
      bookmark,
      ...(await sendOne(bookmark)),
    }));
    return { ...combineOutcomes(items), unconfirmed: items.filter(({ status }) => status !== "confirmed") };
  });
  const { unconfirmed: _listed, ...whole } = outcome;
  return { outcome: whole, items: items ?? bookmarks.map((bookmark) => ({ bookmark, ...whole })) };
}

function resultOf(items: readonly ItemOutcome[]): ActionResult {
  return { outcome: combineOutcomes(items), items };
}
