import type { Command } from "commander";
import { isMeantAsPattern } from "../../../shared/amps/topic-pattern.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { deleteJob } from "../../engine/features/delete/delete-job.ts";
import { BackupSaver } from "../../engine/features/delete/delete-saver.ts";
import { InputError, type InputMessage, type MessageBatches } from "../../engine/formats/input/message.ts";
import { requireConfirmed } from "../../engine/server/writer/outcomes.ts";
import { addConnectionFlags, type ConnectionFlags, pruneOldCopies, type Session, withSession } from "../connect.ts";
import { notBlank, usageError } from "../flags.ts";
import { addInputFlags, checkedMessages, type InputFlags, printInput } from "../input-flags.ts";
import { printMatches } from "../print-matches.ts";
import { runWrite } from "../run-write.ts";
import { addSaveFlag, type SaveFlag } from "../save-flag.ts";
import { report } from "../terminal.ts";
import { addWriteFlags, reportDryRun, type WriteFlags } from "../write-flags.ts";

interface Flags extends ConnectionFlags, InputFlags, SaveFlag, WriteFlags {
  readonly topic: string;
  readonly filter?: string;
  readonly regex?: boolean;
}

export function define(command: Command): void {
  command
    .requiredOption("--topic <topic>", "one topic, whatever characters its name has", notBlank)
    .option("--filter <filter>", "delete what matches ('1=1' for all); without it, the records that the input names")
    .option("--regex", "read -topic as a pattern, and delete from every topic that it matches");
  addSaveFlag(addWriteFlags(command)).option("--no-save", "read and save nothing first, so that it cannot be undone");
  addConnectionFlags(addInputFlags(command)).action((flags: Flags) => {
    const { topic, filter, file, regex } = flags;
    // An empty shell variable must not turn into a wait on stdin, or worse.
    if (filter?.trim() === "") throw usageError("The filter is blank. To delete every record, give -filter '1=1'.");
    if (flags.save && (filter === undefined || regex)) {
      throw usageError("-save reads what it deletes from one topic, so it needs -filter and does not go with -regex.");
    }
    if (filter !== undefined && file !== undefined) report("warning: -file is not read, since -filter is given.");
    if (!regex && isMeantAsPattern(topic)) {
      report("note: The topic is taken as one name. Add -regex to read it as a pattern.");
    }
    return withSession(flags, async (session) => {
      if (flags.dryRun) return rehearse(session, flags);
      const outcome = await runDelete(session, flags);
      if (outcome.saved?.shortfall) report(`warning: ${outcome.saved.shortfall}`);
      if (outcome.count !== undefined) report(`total records deleted: ${outcome.count}`);
      if (outcome.status === "unknown" && outcome.qualifier === "stopped") {
        throw new AmmeterError("cancelled", `The outcome is unknown. ${outcome.detail}`);
      }
      requireConfirmed(outcome);
      if (outcome.detail) report(outcome.detail);
    });
  });
}

async function rehearse(session: Session, flags: Flags): Promise<void> {
  const { topic, filter, regex } = flags;
  if (filter === undefined) {
    const count = await printInput(namedRecords(flags, session.endpoints()[0].messageType));
    return reportDryRun(`delete from ${topic} on ${session.server} the records named by ${plural(count, "message")}`);
  }
  const count = await printMatches(session, { topic, filter, naming: regex ? "as-sent" : "exact" });
  reportDryRun(
    `delete ${plural(count, "record")} from ${topic} on ${session.server}, and from a queue also the matches that are leased`,
  );
}

async function runDelete(session: Session, flags: Flags): Promise<Outcome> {
  const { topic, filter, file, regex, save } = flags;
  const records = (messageType: string): MessageBatches => namedRecords(flags, messageType);
  if (filter === undefined || !save) {
    const saver = save === false ? undefined : await saverFor(session, flags);
    const chosen = filter === undefined ? { records, file } : { filter };
    return runWrite(deleteJob(session.writer, { topic, regex, saver, ...chosen }));
  }

  await session.writer.requireAllowed({ kind: "sow_delete", topic, filter });
  const { savingDeleteJob } = await import("../../engine/features/delete/saving-delete.ts");
  const { connection } = await session.connect();
  const { outcome, backupPath } = await runWrite(savingDeleteJob(connection, session.copyPlace.home, topic, filter));
  if (backupPath) report(`saved to ${backupPath}`);
  return outcome;
}

async function saverFor(session: Session, { topic, regex }: Flags): Promise<BackupSaver> {
  await pruneOldCopies(session);
  const { messageType } = session.endpoints()[0];
  return new BackupSaver(session.copyPlace, { topic, regex, messageType }, session.latest);
}

async function* namedRecords(flags: Flags, messageType: string): MessageBatches {
  for await (const batch of checkedMessages(flags, messageType)) {
    if (messageType === "json") batch.forEach(checkJson);
    yield batch;
  }
}

/** A server reads a line without key fields, such as a comment, as naming the record that has none. */
function checkJson({ body, line }: InputMessage): void {
  try {
    JSON.parse(body.toString());
  } catch {
    throw new InputError(line, "it is not JSON, so it names no record. Nothing from there on was deleted.");
  }
}
