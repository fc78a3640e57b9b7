import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { BackupSummary } from "../../../../shared/contract/delete.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { Client } from "../../../amps/client/client.ts";
import { utf8Chunks } from "../../formats/input/chunks.ts";
import { fileChunks } from "../../formats/input/read-messages.ts";
import { savedMessages, type SavedHeader } from "../../formats/input/saved-messages.ts";
import { publishAnswered } from "../../server/writer/publish-all.ts";
import { ONCE, type Writer } from "../../server/writer/writer.ts";
import { fetchRecords, recordChanged } from "../../server/reader/records.ts";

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

export async function restoreBackup(
  writer: Writer,
  path: string,
  { topic, count }: BackupSummary,
  evenIfChanged = false,
): Promise<Outcome> {
  const { client } = writer;
  const before = await compareWithSow(client, topic, path);
  if (before.different > 0 && !evenIfChanged) {
    throw recordChanged(
      `${formatCount(before.different)} of the backup's ${plural(count, "key")} now hold another record, so nothing was restored. ` +
        "Going on replaces the newer records with the saved ones.",
    );
  }
  return writer.attempt({ kind: "restore", topic, keys: before.keys, count, file: path }, async () => {
    const outcome = await publishAnswered(client, { topic }, readBackup(path));
    if (outcome.status !== "confirmed") return outcome;
    // "Accepted" is not yet "stored". Reading back is the proof, so a flush that is not answered does no harm.
    await client.flush({ ...ONCE, ackType: "persisted", timeoutMs: 5000 }).catch(() => {});
    const { same } = await compareWithSow(client, topic, path);
    if (same === count) return { ...outcome, detail: "Read back byte for byte." };
    return {
      status: "unknown",
      count: same,
      detail: `The server accepted all ${formatCount(count)}, but the rest do not read back as saved.`,
    };
  });
}

async function compareWithSow(
  client: Client,
  topic: string,
  path: string,
): Promise<{ keys: string[]; same: number; different: number }> {
  const result = { keys: [] as string[], same: 0, different: 0 };
  for await (const batch of readBackup(path)) {
    const keys = batch.flatMap(({ sowKey }) => sowKey ?? []);
    const records = await fetchRecords(client, topic, keys);
    result.keys.push(...keys);
    for (const { sowKey = "", body } of batch) {
      const record = records.get(sowKey);
      if (record) result[equalBytes(record.body, body) ? "same" : "different"]++;
    }
  }
  return result;
}
