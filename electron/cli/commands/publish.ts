import type { Command } from "commander";
import { requireConfirmed } from "../../engine/server/writer/writer.ts";
import { addConnectionFlags, withSession } from "../connect.ts";
import { notBlank, positiveNumber, wholeNumber } from "../flags.ts";
import { addInputFlags } from "../input-flags.ts";
import { publishAnswered } from "../publishing/answered.ts";
import { Feed, type PublishFlags } from "../publishing/feed.ts";
import { countAndRate, output } from "../terminal.ts";

export function define(command: Command): void {
  addInputFlags(command.requiredOption("--topic <topic>", "the topic to publish to", notBlank))
    .option("--delta", "merge each message into its record")
    .option("--rate <number>", "messages a second, such as 100 or .25", positiveNumber)
    .option("--n <count>", "stop after this many messages", wholeNumber(1))
    .option("--confirm", "have every message answered, not just the first 1,000 and each 1,000th")
    .option("--store <file>", "keep each message here until it is persisted; reconnect, and resend what it holds");
  addConnectionFlags(command).action((flags: PublishFlags) =>
    withSession(flags, async (session) => {
      const { topic, delta, file, store } = flags;
      const feed = new Feed(flags, session);
      // Connecting is inside the gate, since a store resends as soon as it is logged on.
      const outcome = await session.gate.attempt(
        session.target,
        { kind: delta ? "delta_publish" : "publish", topic, file },
        () =>
          store === undefined
            ? publishAnswered(feed)
            : import("../publishing/stored.ts").then(({ publishStored }) => publishStored(feed, store)),
      );
      if (
        feed.startedAtMs !== undefined &&
        (outcome.status === "confirmed" || (outcome.status === "refused" && feed.sent > 0))
      ) {
        output.line(`total messages published: ${countAndRate(outcome.count ?? 0, feed.startedAtMs)}`);
      }
      requireConfirmed(outcome);
    }),
  );
}
