import type { Command } from "commander";
import { messageOf } from "../../../shared/base/errors.ts";
import { isMeantAsPattern } from "../../../shared/amps/topic-pattern.ts";
import { combineOutcomes, type Outcome } from "../../../shared/contract/writes.ts";
import type { DeleteSelector } from "../../amps/client/client.ts";
import { sendDelete } from "../../engine/server/writer/send-delete.ts";
import { InputError, type InputMessage } from "../../engine/formats/input/message.ts";
import { requireConfirmed } from "../../engine/server/writer/writer.ts";
import { addConnectionFlags, type Connected, type ConnectionFlags, withConnection } from "../connect.ts";
import { notBlank, usageError } from "../flags.ts";
import { addInputFlags, type InputFlags, inputMessages, untilAborted } from "../input-flags.ts";
import { EXIT_INTERRUPTED, report, stopSignal, withProgress } from "../terminal.ts";

const DELETES_UNDER_WAY = 500;

interface Flags extends ConnectionFlags, InputFlags {
  readonly topic: string;
  readonly filter?: string;
  readonly regex?: boolean;
}

export function define(command: Command): void {
  command
    .requiredOption("--topic <topic>", "one topic, whatever characters its name has", notBlank)
    .option("--filter <filter>", "delete what matches ('1=1' for all); without it, the records that the input names")
    .option("--regex", "read -topic as a pattern, and delete from every topic that it matches");
  addConnectionFlags(addInputFlags(command)).action((flags: Flags) => {
    const { topic, filter, file, regex } = flags;
    // An empty shell variable must not turn into a wait on stdin, or worse.
    if (filter?.trim() === "") throw usageError("The filter is blank. To delete every record, give -filter '1=1'.");
    if (filter !== undefined && file !== undefined) report("warning: -file is not read, since -filter is given.");
    if (!regex && isMeantAsPattern(topic)) {
      report("note: The topic is taken as one name. Add -regex to read it as a pattern.");
    }
    return withConnection(flags, async (connected) => {
      const outcome = await connected.gate.attempt(connected.target, { kind: "sow_delete", topic, filter, file }, () =>
        filter === undefined ? deleteByInput(connected, flags) : send(connected, flags, { filter }),
      );
      if (outcome.count !== undefined) report(`total records deleted: ${outcome.count}`);
      requireConfirmed(outcome);
      if (outcome.detail) report(outcome.detail);
    });
  });
}

function send({ client }: Connected, { topic, regex }: Flags, selector: DeleteSelector): Promise<Outcome> {
  return sendDelete(client, topic, selector, { regex });
}

/** Stops at the first that fails. The first goes alone, so that a topic that takes none is not sent hundreds. */
async function deleteByInput(connected: Connected, flags: Flags): Promise<Outcome> {
  const signal = stopSignal();
  const { messageType } = connected.connection;
  let total: Outcome | undefined;
  const deleteAll = async (): Promise<void> => {
    for await (const batch of untilAborted(inputMessages(flags, messageType), signal)) {
      if (messageType === "json") batch.forEach(checkJson);
      for (let start = 0; start < batch.length && !signal.aborted;) {
        const messages = batch.slice(start, (start += total ? DELETES_UNDER_WAY : 1));
        const outcomes = await Promise.all(messages.map(({ body }) => send(connected, flags, { body })));
        total = combineOutcomes(total ? [total, ...outcomes] : outcomes);
        if (total.status !== "confirmed") return;
      }
    }
  };
  await withProgress(() => `deleted ${total?.count ?? 0}`, deleteAll).catch((error: unknown) => {
    total = { status: "refused", detail: messageOf(error), count: total?.count };
  });
  if (signal.aborted) process.exitCode = EXIT_INTERRUPTED;
  return total ?? { status: "confirmed", count: 0 };
}

/** A server reads a line without key fields, such as a comment, as naming the record that has none. */
function checkJson({ body, line }: InputMessage): void {
  try {
    JSON.parse(body.toString());
  } catch {
    throw new InputError(line, "it is not JSON, so it names no record. Nothing from there on was deleted.");
  }
}
