import type { Command } from "commander";
import { EPOCH, namesMessages, RECENT, toWireBookmark } from "../../../shared/amps/bookmark.ts";
import type { LoggedBookmarkStore } from "../../amps/stores/logged-bookmark-store.ts";
import { addConnectionFlags, type Connected, withSession } from "../connect.ts";
import { Acker, checkLiveIsHarmless, withReceiver } from "../consumers.ts";
import { usageError, wholeNumber } from "../flags.ts";
import { readOptions } from "../message-format.ts";
import { addReadFlags, type Consumer, type ReadFlags } from "../receiver.ts";
import { report } from "../terminal.ts";

interface Flags extends ReadFlags {
  readonly delta?: boolean;
  readonly ack?: boolean;
  readonly backlog?: number;
  readonly bookmark?: string;
  readonly store?: string;
  readonly subId?: string;
}

export function define(command: Command): void {
  addReadFlags(command)
    .option("--delta", "print only the fields that change")
    .option("--ack", "ack each queue message once it is written out")
    .option("--backlog <count>", "how many unacked messages a queue may send (default: 1)", wholeNumber(1))
    .option("--bookmark <start>", "replay from epoch, now, recent, a time, a bookmark or a range")
    .option("--store <file>", "remember in this file what was written out, and resume after it")
    .option("--sub-id <id>", "the name under which the store remembers this subscription");
  addConnectionFlags(command).action((flags: Flags) => {
    checkCombination(flags);
    const bookmark = flags.bookmark === undefined ? undefined : toWireBookmark(flags.bookmark);
    if (bookmark === RECENT && flags.store === undefined)
      throw usageError("-bookmark recent needs -store and -sub-id.");
    return withSession(flags, async (session) => {
      const bookmarkStore = flags.store === undefined ? undefined : await openStore(flags.store);
      try {
        const connected = await session.connect({ reconnect: true, bookmarkStore });
        await (bookmark === undefined
          ? subscribe(connected, flags)
          : replay(connected, flags, bookmark, bookmarkStore));
      } finally {
        await bookmarkStore?.close();
      }
    });
  });
}

function checkCombination({ bookmark, store, subId, ack, backlog, delta }: Flags): void {
  if (store !== undefined && bookmark === undefined) throw usageError("-store needs -bookmark, such as recent.");
  if (store !== undefined && !subId) throw usageError("-store needs -sub-id: resuming takes the same id on every run.");
  if (bookmark !== undefined && (ack || backlog)) {
    throw usageError("-bookmark reads the log and takes nothing from a queue, so -ack and -backlog do not go with it.");
  }
  if (bookmark !== undefined && delta)
    throw usageError("A replay has whole messages, so -delta does not go with -bookmark.");
}

async function openStore(path: string): Promise<LoggedBookmarkStore> {
  const { LoggedBookmarkStore } = await import("../../amps/stores/logged-bookmark-store.ts");
  return new LoggedBookmarkStore(path, { onRecovery: ({ message }) => report(`warning: ${message}`) });
}

async function subscribe(connected: Connected, flags: Flags): Promise<void> {
  const { topic, filter, subId, ack, backlog, n = Infinity } = flags;
  const isQueue = ack === true || backlog !== undefined;
  const run = async (literal?: string): Promise<void> => {
    const options = [
      literal,
      readOptions(flags, !isQueue),
      backlog !== undefined && `max_backlog=${Math.min(backlog, n)}`,
    ];
    const command = flags.delta ? "delta_subscribe" : "subscribe";
    await withReceiver(connected, flags, (receiver) => {
      if (ack) receiver.add(new Acker(connected, receiver, flags));
      return receiver.run({ command, topic, filter: filter || undefined, subId, options }, { isQueue });
    });
  };
  if (isQueue) await connected.gate.write(connected.target, { kind: "take", topic, filter }, () => run());
  else await run(await checkLiveIsHarmless(connected, topic));
}

function replay(
  connected: Connected,
  flags: Flags,
  bookmark: string,
  store: LoggedBookmarkStore | undefined,
): Promise<void> {
  const { topic, filter, subId } = flags;
  if (namesMessages(bookmark))
    report("note: If the server does not know this bookmark, it starts from now without a word.");
  return withReceiver(connected, flags, (receiver) => {
    if (store && subId) receiver.add(discarder(store, subId));
    const options = readOptions(flags);
    const resumePoint = (): string => (store && subId ? store.mostRecent(subId) : EPOCH);
    const before = resumePoint();
    const running = receiver.run({
      command: "subscribe",
      topic,
      filter: filter || undefined,
      subId,
      bookmark,
      options,
    });
    if (before !== EPOCH && before !== resumePoint()) {
      report(`note: This is a new start, so ${subId} no longer resumes from ${before}. "-bookmark recent" resumes.`);
    }
    return running;
  });
}

function discarder(store: LoggedBookmarkStore, subId: string): Consumer {
  const indexes: number[] = [];
  return {
    take: ({ bookmarkIndex }) => void indexes.push(bookmarkIndex),
    onWritten: (count) =>
      store.batch(() => {
        for (const index of indexes.splice(0, count)) store.discard(subId, index);
      }),
  };
}
