import type { Command } from "commander";
import { plural } from "../../../shared/base/format.ts";
import { publishJob } from "../../engine/features/publish/publish-job.ts";
import type { MessageBatches } from "../../engine/formats/input/message.ts";
import { requireConfirmed } from "../../engine/server/writer/outcomes.ts";
import type { StoreKeeper } from "../../engine/server/writer/publishing/stored.ts";
import { addConnectionFlags, type ConnectionFlags, type Session, withSession } from "../connect.ts";
import { notBlank, positiveNumber, usageError, wholeNumber } from "../flags.ts";
import { addInputFlags, checkedMessages, type InputFlags, printInput, warningOfStrayLines } from "../input-flags.ts";
import { runWrite } from "../run-write.ts";
import { countAndRate, output, report } from "../terminal.ts";
import { addWriteFlags, reportDryRun, type WriteFlags } from "../write-flags.ts";

interface Flags extends ConnectionFlags, InputFlags, WriteFlags {
  readonly topic: string;
  readonly delta?: boolean;
  readonly rate?: number;
  readonly store?: string;
  readonly n?: number;
  readonly confirm?: boolean;
  readonly sample?: boolean;
}

export function define(command: Command): void {
  addInputFlags(command.requiredOption("--topic <topic>", "the topic to publish to", notBlank))
    .option("--delta", "merge each message into its record")
    .option("--rate <number>", "messages a second, such as 100 or .25", positiveNumber)
    .option("--n <count>", "stop after this many messages", wholeNumber(1))
    .option("--confirm", "have every message answered, which is the default")
    .option(
      "--sample",
      "spare the server: have only the first 1,000 and each 1,000th answered, and none persisted, so a loss can go unseen",
    )
    .option("--store <file>", "keep each message here until it is persisted; reconnect, and resend what it holds");
  addConnectionFlags(addWriteFlags(command)).action((flags: Flags) => {
    if (flags.sample && (flags.confirm || flags.store !== undefined)) {
      throw usageError("-sample does not go with -confirm or -store, which account for every message.");
    }
    return withSession(flags, (session) => (flags.dryRun ? rehearse(session, flags) : publish(session, flags)));
  });
}

async function rehearse(session: Session, flags: Flags): Promise<void> {
  const count = await printInput(checkedMessages(flags, session.endpoints()[0].messageType, flags.n));
  reportDryRun(`publish ${plural(count, "message")} to ${flags.topic} on ${session.server}`);
  if (flags.store !== undefined) report("note: The store was not opened. What it holds would be sent first.");
}

async function publish({ writer }: Session, flags: Flags): Promise<void> {
  const { topic, delta, file, rate, store, sample, n = Infinity } = flags;
  let startedAtMs = 0;
  let hadInput = false;
  async function* messages(messageType: string): MessageBatches {
    startedAtMs = performance.now();
    const batches = checkedMessages(flags, messageType, n);
    for await (const batch of messageType === "json" ? warningOfStrayLines(batches) : batches) {
      hadInput ||= batch.length > 0;
      yield batch;
    }
  }
  const via = store === undefined ? undefined : await storeFile(store);
  const answers = sample ? "sampled" : "each";
  const outcome = await runWrite(
    publishJob(writer, { topic, delta, messages, via, answers, perSecond: rate, logged: { file } }),
  );

  const { status, qualifier, count } = outcome;
  if (count !== undefined && (status === "confirmed" || (status === "refused" && hadInput))) {
    if (qualifier === "sampled") {
      report(
        "note: Past the first 1,000 messages, only each 1,000th was checked for a refusal, and none is known to be persisted.",
      );
    }
    output.line(`total messages published: ${countAndRate(count, startedAtMs)}`);
  }
  requireConfirmed(outcome);
}

async function storeFile(path: string): Promise<StoreKeeper> {
  const { CommandStore } = await import("../../engine/server/stores/store-file.ts");
  return new CommandStore(path, report);
}
