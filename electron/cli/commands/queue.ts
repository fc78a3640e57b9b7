import { type Command, InvalidArgumentError } from "commander";
import { QUEUE_ACTIONS, type QueueAction } from "../../../shared/contract/queues.ts";
import { plural } from "../../../shared/base/format.ts";
import { queryTopic } from "../../engine/server/reader/records.ts";
import { findBookmarks, settle } from "../../engine/features/queues/settle.ts";
import { Writer } from "../../engine/server/writer/writer.ts";
import { addConnectionFlags, type ConnectionFlags, withConnection } from "../connect.ts";
import { wholeNumber } from "../flags.ts";
import { output, report } from "../terminal.ts";

interface QueueFlags extends ConnectionFlags {
  readonly topic: string;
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
    addConnectionFlags(
      subcommand(action, `${SUMMARIES[action]}, at once`).requiredOption(
        "--bookmarks <list>",
        "the messages, such as '7|42|,7|43|'",
        bookmarkList,
      ),
    ).action((flags: QueueFlags & { bookmarks: string[] }) => act(action, flags));
  }
}

/** Unlike text pasted into the window, a script's list must hold nothing else: no one sees what was picked out. */
function bookmarkList(text: string): string[] {
  const members = text.split(/[\s,]+/).filter(Boolean);
  if (members.length > 0 && members.every((member) => /^\d+(\|\d+)+\|?$/.test(member))) return findBookmarks(text);
  throw new InvalidArgumentError("It must be bookmarks separated by commas, in quotes: '7|42|,7|43|'.");
}

function browse(flags: QueueFlags & { filter?: string; n?: number }): Promise<void> {
  return withConnection(flags, async ({ client }) => {
    let count = 0;
    let lacksBookmarks = false;
    for await (const { bookmark, body } of queryTopic(client, flags.topic, { filter: flags.filter })) {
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

function act(action: QueueAction, flags: QueueFlags & { bookmarks: string[] }): Promise<void> {
  return withConnection(flags, async ({ client, gate, target }) => {
    const { outcome, items } = await settle(new Writer(client, gate, target), flags.topic, action, flags.bookmarks);
    for (const { bookmark, status, detail } of items)
      report(`${action} ${bookmark} ${status}${detail ? `: ${detail}` : ""}`);
    if (outcome.status !== "confirmed") process.exitCode = 1;
  });
}
