import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { BackupSummary } from "../../../../shared/contract/delete.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { utf8Chunks } from "../../formats/input/chunks.ts";
import { fileChunks } from "../../formats/input/read-messages.ts";
import { savedMessages, type SavedHeader } from "../../formats/input/saved-messages.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { recordChanged } from "../../server/reader/records.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";

export interface RestoreRequest {
  readonly path: string;
  /** The link that the operator agreed to. */
  readonly generation: number;
  readonly evenIfChanged?: boolean;
}

function readBackup(path: string, onHeader?: (header: SavedHeader) => void): ReturnType<typeof savedMessages> {
  return savedMessages(utf8Chunks(fileChunks(path)), onHeader);
}

/** Reads the whole file, so that damage is found before anything is sent. */
export async function summarizeBackup(path: string): Promise<BackupSummary> {
  let header!: SavedHeader;
  let count = 0;
  for await (const batch of readBackup(path, (found) => (header = found))) count += batch.length;
  if (header.purpose !== "backup" && header.purpose !== "snapshot") {
    throw new AmmeterError(
      "bad-input",
      'The file holds queue messages, not SOW records. Send them with "Publish a file".',
    );
  }
  const { topic, messageType, server, time } = header;
  return { topic, messageType, server, time, count };
}

/** Publishes a backup again, and reads it back. It fails with `record-changed` if that would replace newer records. */
export function restoreJob(
  connection: Connection,
  { path, generation, evenIfChanged }: RestoreRequest,
  { topic, messageType, count }: BackupSummary,
): JobSpec<Outcome> {
  const writer = connection.writer.agreed({ generation, messageType });
  const counted = { unit: "records", total: count };
  const source = { topic, messageType };

  const compareWithSow = (context: JobContext, step: string): Promise<Comparison> => {
    const { onProgress } = asStep(context, { ...counted, step });
    return connection.reader.onOneLink(source, context, async (reader) => {
      const result: Comparison = { keys: [], same: 0, different: 0 };
      for await (const batch of readBackup(path)) {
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
    const detail = `The server accepted all ${formatCount(count)}, but the rest do not read back as saved.`;
    return { status: "unknown", count: same, detail };
  };

  const run = async (context: JobContext): Promise<Outcome> => {
    const logged = { kind: "restore", topic, count, file: path } as const;
    await writer.requireAllowed(logged);
    const { keys, different } = await compareWithSow(context, "Checking");
    if (different > 0 && !evenIfChanged) {
      throw recordChanged(
        `${formatCount(different)} of the backup's ${plural(count, "key")} now hold another record, so nothing was restored. ` +
          "Going on replaces the newer records with the saved ones.",
      );
    }
    return writer.publish(
      { topic, messages: () => readBackup(path), logged: { ...logged, keys }, readBack: () => readBack(context) },
      asStep(context, { ...counted, step: "Restoring" }),
    );
  };

  return {
    kind: "restore",
    title: `Restore to ${topic}`,
    stoppedSummary: "Stopped before anything was restored.",
    run,
    ending: (outcome) => endingOf(outcome, (done) => `Restored ${formatCount(done)} of ${plural(count, "record")}.`),
  };
}

interface Comparison {
  readonly keys: string[];
  /** How many of the saved records the SOW holds as they were saved, and how many keys hold another record. */
  same: number;
  different: number;
}
