import { type Command, InvalidArgumentError } from "commander";
import { QUEUE_ACTIONS, type QueueAction } from "../../../shared/contract/queues.ts";
import { plural } from "../../../shared/base/format.ts";
import { unlessAborted } from "../../engine/base/unless-aborted.ts";
import { findBookmarks } from "../../engine/features/queues/bookmarks.ts";
import { settleAtOnceJob } from "../../engine/features/queues/settle-at-once.ts";
import { addConnectionFlags, type ConnectionFlags, withConnection, withSession } from "../connect.ts";
import { notBlank, usageError, wholeNumber } from "../flags.ts";
import { addEditFlags, addRepairFlags, type EditFlags, type RepairFlags } from "../repair-flags.ts";
import { runWrite } from "../run-write.ts";
import { addSaveFlag, type SaveFlag } from "../save-flag.ts";
import { output, report, stopSignal } from "../terminal.ts";
import { addWriteFlags, reportDryRun, type WriteFlags } from "../write-flags.ts";

interface QueueFlags extends ConnectionFlags {
  readonly topic: string;
}

interface SettleFlags extends QueueFlags, SaveFlag, WriteFlags {
  readonly bookmarks: string[];
}

interface MoveFlags extends QueueFlags, RepairFlags, EditFlags {
  readonly to: string;
  readonly filter?: string;
  readonly bookmarks?: string[];
  readonly unwrap?: string;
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
    addConnectionFlags(addSaveFlag(addWriteFlags(settle))).action((flags: SettleFlags) =>
      flags.dryRun ? rehearse(action, flags) : act(action, flags),
    );
  }

  const moving = subcommand("move", "Move messages of a queue or a dead-letter SOW to a topic, at once")
    .requiredOption("--to <topic>", "where the copies go", notBlank)
    .option("--filter <filter>", "the messages that match ('1=1' for all)")
    .option("--bookmarks <list>", "these messages, such as '7|42|,7|43|'", bookmarkList)
    .option("--unwrap <field>", "the field of a dead letter's envelope that holds the message, such as /message");
  addRepairFlags(addEditFlags(moving)).action(move);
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

async function move(flags: MoveFlags): Promise<void> {
  const { filter, bookmarks, set = [], unset = [] } = flags;
  if ((filter === undefined) === (bookmarks === undefined))
    throw usageError("Give -filter or -bookmarks, and not both.");
  const selection = bookmarks ? { bookmarks } : { filter: filter! };
  const [{ redrivePlanner }, { repair }] = await Promise.all([
    import("../../engine/features/repair/plans/redrive.ts"),
    import("../repairing.ts"),
  ]);
  return repair(flags, ({ messageType }) => redrivePlanner({ ...flags, messageType, selection, set, unset }));
}

function rehearse(action: QueueAction, flags: SettleFlags): Promise<void> {
  return withConnection(flags, async ({ connection }) => {
    const { topic, bookmarks } = flags;
    const { signal } = new AbortController();
    const unseen = new Set(bookmarks);
    for await (const { bookmark = "", body } of connection.reader.records({ topic }, { signal })) {
      if (!unseen.delete(bookmark)) continue;
      output.write(`${bookmark}\t`);
      output.line(body);
    }
    for (const bookmark of unseen) output.line(`${bookmark}\t`);
    if (unseen.size > 0)
      report(`note: Browsing does not show ${plural(unseen.size, "message")}, which may be leased or gone.`);
    reportDryRun(`${action} ${plural(bookmarks.length, "message")} of ${topic} on ${connection.server}`);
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
