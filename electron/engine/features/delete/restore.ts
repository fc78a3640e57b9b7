import { resolve } from "node:path";
import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { BackupSummary } from "../../../../shared/contract/delete.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { describeRestored } from "../../../../shared/contract/outcome-words.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import type { ActionLog } from "../../formats/action-log.ts";
import { savedMessagesIn, type SavedHeader } from "../../formats/input/saved-messages.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { recordChanged } from "../../server/reader/records.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";

export interface RestoreRequest {
  readonly path: string;
  /** The link that the operator agreed to. */
  readonly generation: number;
  readonly evenIfChanged?: boolean;
  readonly reason?: string;
}

/** Reads the whole file, so that damage is found before anything is sent. */
export async function summarizeBackup(path: string): Promise<BackupSummary> {
  let header!: SavedHeader;
  let count = 0;
  for await (const batch of savedMessagesIn(path, (found) => (header = found))) count += batch.length;
  if (header.purpose !== "backup" && header.purpose !== "snapshot") {
    throw new AmmeterError(
      "bad-input",
      'The file holds queue messages, not SOW records. Send them with "Publish a file".',
    );
  }
  const { topic, messageType, server, time } = header;
  return { topic, messageType, server, time, count };
}

/** When this backup was last restored, if any of it may have arrived. */
async function lastRestored(log: ActionLog, path: string): Promise<string | undefined> {
  const { actions } = await log.read();
  return actions.findLast(({ kind, file, outcome }) => {
    const hasSentNothing = outcome.status === "refused" && !outcome.count;
    return (
      (kind === "restore" || kind === "undo") &&
      file !== undefined &&
      resolve(file) === resolve(path) &&
      !hasSentNothing
    );
  })?.time;
}

/** Publishes a backup again, and reads it back. It fails first if that would replace newer records, or may duplicate. */
export function restoreJob(
  connection: Connection,
  { path, generation, evenIfChanged, reason }: RestoreRequest,
  { topic, messageType, count, server }: BackupSummary,
  log: ActionLog,
): JobSpec<Outcome> {
  const writer = connection.writer.because(reason).agreed({ generation, messageType });
  const counted = { unit: "records", total: count };
  const source = { topic, messageType };

  const compareWithSow = (context: JobContext, step: string): Promise<Comparison> => {
    const { onProgress } = asStep(context, { ...counted, step });
    return connection.reader.onOneLink(source, context, async (reader) => {
      const result: Comparison = { keys: [], same: 0, different: 0 };
      for await (const batch of savedMessagesIn(path)) {
        const keys = batch.flatMap(({ sowKey }) => sowKey ?? []);
        const records = await reader.byKeys(source, keys, context);
        result.keys.push(...keys);
        for (const { sowKey = "", body } of batch) {
          const record = records.get(sowKey);
          if (record) result[equalBytes(record.body, body) ? "same" : "different"]++;
        }
        onProgress?.(result.keys.length);
      }
      return result;
    });
  };

  const readBack = async (context: JobContext): Promise<Outcome> => {
    const { same } = await compareWithSow(context, "Reading back");
    if (same === count) return { status: "confirmed", count, detail: "Read back byte for byte." };
    const detail =
      `The server persisted them all, but ${formatCount(count - same)} cannot be read back under the saved keys. ` +
      "They may have changed since, or the topic may be a queue, where they are new messages.";
    return { status: "confirmed", count, detail };
  };

  /** A SOW topic has one record for a key, however often that is published. A queue gains a message each time. */
  const whyItMayDuplicate = async (same: number, context: JobContext): Promise<string | undefined> => {
    if ((await connection.reader.kindOf(topic, messageType, context)) === "non-queue") return undefined;
    const risk = `If ${topic} is a queue, going on delivers those messages twice.`;
    if (same > 0)
      return `The server still has ${formatCount(same)} of the backup's ${plural(count, "record")}. ${risk}`;
    const time = await lastRestored(log, path);
    return time && `This backup was restored already, at ${time}. ${risk}`;
  };

  const run = async (context: JobContext): Promise<Outcome> => {
    const logged = { kind: "restore", topic, count, file: path } as const;
    await writer.requireAllowed(logged);
    const { keys, same, different } = await compareWithSow(context, "Checking");
    const duplicating = evenIfChanged ? undefined : await whyItMayDuplicate(same, context);
    if (different > 0 && !evenIfChanged) {
      throw recordChanged(
        `${formatCount(different)} of the backup's ${plural(count, "key")} now hold another record, so nothing was restored. ` +
          `Going on replaces the newer records with the saved ones. ${duplicating ?? ""}`.trim(),
      );
    }
    // A server makes a numeric key from the key fields, and another may make another number of them.
    const cannotCheck = server !== writer.server && same + different === 0 && keys.some((key) => /^\d+$/.test(key));
    if (cannotCheck && !evenIfChanged) {
      throw recordChanged(
        `The backup is from ${server}, and ${writer.server} has none of its SOW keys, so nothing was restored. ` +
          `If this server makes keys of its own, going on may replace newer records. ${duplicating ?? ""}`.trim(),
      );
    }
    if (duplicating) throw new AmmeterError("may-duplicate", `Nothing was restored. ${duplicating}`);
    return writer.publish(
      { topic, messages: () => savedMessagesIn(path), logged: { ...logged, keys }, readBack: () => readBack(context) },
      asStep(context, { ...counted, step: "Restoring" }),
    );
  };

  return {
    kind: "restore",
    title: `Restore to ${topic}`,
    stoppedSummary: "Stopped before anything was restored.",
    run,
    ending: (outcome) => endingOf(outcome, () => describeRestored(outcome, count)),
  };
}

interface Comparison {
  readonly keys: string[];
  /** How many of the saved records the SOW holds as they were saved, and how many keys hold another record. */
  same: number;
  different: number;
}
