import type { Command } from "commander";
import { describeTimes, EPOCH, namesMessages, RECENT, toWireBookmark } from "../../../shared/amps/bookmark.ts";
import type { LoggedBookmarkStore } from "../../amps/stores/logged-bookmark-store.ts";
import { addConnectionFlags, type Connected, withSession } from "../connect.ts";
import { withReceiver } from "../consumers.ts";
import { usageError, wholeNumber } from "../flags.ts";
import { FOLLOWING, printFollowed } from "../following.ts";
import { readOptions } from "../message-format.ts";
import { addReadFlags, type Consumer, topicFields } from "../receiver.ts";
import { addSaveFlag } from "../save-flag.ts";
import { takeFromQueue, type TakeFlags } from "../taking.ts";
import { report } from "../terminal.ts";

interface Flags extends TakeFlags {
  readonly bookmark?: string;
  readonly store?: string;
}

export function define(command: Command): void {
  addReadFlags(command)
    .option("--delta", "print only the fields that change")
    .option("--ack", "ack each queue message once it is written out")
    .option("--backlog <count>", "how many unacked messages a queue may send (default: 1)", wholeNumber(1))
    .option(
      "--bookmark <start>",
      "replay from epoch, now, recent, a time (UTC; also 09:30 or -15m), a bookmark or a range",
    )
    .option("--store <file>", "remember in this file what was written out, and resume after it")
    .option("--sub-id <id>", "the name under which the store remembers this subscription");
  addConnectionFlags(addSaveFlag(command)).action((flags: Flags) => {
    checkCombination(flags);
    const bookmark = flags.bookmark === undefined ? undefined : toWireBookmark(flags.bookmark);
    if (bookmark === RECENT && flags.store === undefined)
      throw usageError("-bookmark recent needs -store and -sub-id.");
    const times = describeTimes(bookmark ?? "");
    if (times.length > 0) report(`note: -bookmark was read as ${times.join(" and ")}.`);
    return withSession(flags, async (session): Promise<void> => {
      if (flags.ack || flags.backlog !== undefined) return takeFromQueue(session, flags);
      if (bookmark === undefined) return subscribe(await session.connect(FOLLOWING), flags);
      const bookmarkStore = flags.store === undefined ? undefined : await openStore(flags.store);
      try {
        await replay(await session.connect({ reconnect: true, bookmarkStore }), flags, bookmark, bookmarkStore);
      } finally {
        await bookmarkStore?.close();
      }
    });
  });
}

function checkCombination({ bookmark, store, subId, ack, backlog, delta, save, dryRun }: Flags): void {
  if (dryRun && store !== undefined)
    throw usageError("-store would move the resume point, so it does not go with -dry-run.");
  if (save && !ack && backlog === undefined)
    throw usageError("-save keeps what is taken from a queue, so it needs -ack or -backlog.");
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

function subscribe(connected: Connected, flags: Flags): Promise<void> {
  const { subId, delta } = flags;
  const options = readOptions(flags, true);
  return printFollowed(connected, flags, { ...topicFields(flags), wish: "tail", subId, delta, options });
}

function replay(
  connected: Connected,
  flags: Flags,
  bookmark: string,
  store: LoggedBookmarkStore | undefined,
): Promise<void> {
  const { subId } = flags;
  if (namesMessages(bookmark)) {
    report("note: If the server does not know this bookmark, it starts from now without a word.");
  }
  return withReceiver(connected, flags, (receiver) => {
    if (store && subId) receiver.add(discarder(store, subId));
    const query = { ...topicFields(flags), subId, bookmark, options: readOptions(flags), until: "stopped" } as const;
    const onState = store && subId ? newStartNoter(store, subId) : undefined;
    return receiver.run(query, (sink) => connected.connection.reader.replay(query, { ...sink, onState }));
  });
}

/** Sending an explicit start moves the store's resume point, so the first state after it is the moment to look. */
function newStartNoter(store: LoggedBookmarkStore, subId: string): () => void {
  const before = store.mostRecent(subId);
  let hasLooked = false;
  return () => {
    if (!hasLooked && before !== EPOCH && before !== store.mostRecent(subId)) {
      report(`note: This is a new start, so ${subId} no longer resumes from ${before}. "-bookmark recent" resumes.`);
    }
    hasLooked = true;
  };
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
