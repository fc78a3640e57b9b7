import { type Command, InvalidArgumentError } from "commander";
import { QUEUE_ACTIONS, type QueueAction } from "../../../shared/contract/queues.ts";
import { plural } from "../../../shared/base/format.ts";
import { unlessAborted } from "../../engine/base/unless-aborted.ts";
import { findBookmarks } from "../../engine/features/queues/bookmarks.ts";
import { settleAtOnceJob } from "../../engine/features/queues/settle-at-once.ts";
import { addConnectionFlags, type ConnectionFlags, withConnection, withSession } from "../connect.ts";
import { wholeNumber } from "../flags.ts";
import { runWrite } from "../run-write.ts";
import { addSaveFlag, type SaveFlag } from "../save-flag.ts";
import { output, report, stopSignal } from "../terminal.ts";

interface QueueFlags extends ConnectionFlags {
  readonly topic: string;
}

interface SettleFlags extends QueueFlags, SaveFlag {
  readonly bookmarks: string[];
}

const SUMMARIES: Record<QueueAction, string> = {
  ack: "Remove messages as processed",
  cancel: "Return leased messages to the queue",
  expire: "Remove messages as expired",
};

export function define(command: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    command
      .command(name)
      .description(summary)
      .requiredOption("--topic <queue>", "one queue, whatever characters its name has");

  addConnectionFlags(
    subcommand("browse", "Print each available message's bookmark and body. Leases nothing")
      .option("--filter <filter>", "only messages that match")
      .option("--n <count>", "stop after this many messages", wholeNumber(1)),
  ).action(browse);

  for (const action of QUEUE_ACTIONS) {
    const settle = subcommand(action, `${SUMMARIES[action]}, at once`).requiredOption(
      "--bookmarks <list>",
      "the messages, such as '7|42|,7|43|'",
      bookmarkList,
    );
    addConnectionFlags(addSaveFlag(settle)).action((flags: SettleFlags) => act(action, flags));
  }
}

/** Unlike text pasted into the window, a script's list must hold nothing else: no one sees what was picked out. */
function bookmarkList(text: string): string[] {
  const members = text.split(/[\s,]+/).filter(Boolean);
  if (members.length > 0 && members.every((member) => /^\d+(\|\d+)+\|?$/.test(member))) return findBookmarks(text);
  throw new InvalidArgumentError("It must be bookmarks separated by commas, in quotes: '7|42|,7|43|'.");
}

function browse(flags: QueueFlags & { filter?: string; n?: number }): Promise<void> {
  return withConnection(flags, async ({ connection }) => {
    const { topic, filter } = flags;
    // Ctrl-C cuts the command short and closes the link, so nothing has to abort this.
    const { signal } = new AbortController();
    let count = 0;
    let lacksBookmarks = false;
    for await (const { bookmark, body } of connection.reader.records(
      { topic, filter, bodies: "as-addressed" },
      { signal },
    )) {
      lacksBookmarks ||= !bookmark;
      output.write(`${bookmark ?? ""}\t`);
      output.line(body);
      if (++count === flags.n) break;
      if (output.isFull) await output.drained();
    }
    report(`${plural(count, "message")} listed. Messages leased to consumers are not shown.`);
    if (lacksBookmarks) report("warning: This server's browse gives no bookmarks.");
  });
}

function act(action: QueueAction, flags: SettleFlags): Promise<void> {
  return withSession(flags, async (session) => {
    const { topic, bookmarks } = flags;
    const job = settleAtOnceJob(
      { topic, action, bookmarks },
      {
        writer: session.writer,
        connect: async () => (await unlessAborted(session.connect(), stopSignal())).connection,
        hasAdmin: session.hasAdmin,
        saveTo: flags.save ? session.copyPlace : undefined,
      },
    );
    const { outcome, items, copyPath } = await runWrite(job);
    if (copyPath) report(`A copy is in ${copyPath}`);
    for (const { bookmark, status, detail } of items) {
      report(`${action} ${bookmark} ${status}${detail ? `: ${detail}` : ""}`);
    }
    if (outcome.status !== "confirmed") process.exitCode ??= 1;
  });
}
