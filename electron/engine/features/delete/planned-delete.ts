import { rm } from "node:fs/promises";
import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { DeleteResult } from "../../../../shared/contract/delete.ts";
import { rowKey } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { combineOutcomes, type Outcome } from "../../../../shared/contract/writes.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { savedMessagesPath, SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import type { TableRow } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import type { Writer } from "../../server/writer/writer.ts";
import { fetchRecords, inGroups, queryTopic, recordChanged, showsRecord } from "../../server/reader/records.ts";
import { countDiffers, sendDelete } from "../../server/writer/send-delete.ts";

/** The records that the operator is shown. Only their keys are ever deleted; the filter is never sent again. */
export class PlannedDelete {
  missing = 0;
  changed = 0;
  readonly #sowKeys = new Set<string>();
  #filter: string | undefined;
  #isSpent = false;

  constructor(
    readonly topic: string,
    readonly messageType: string,
    readonly table: Table,
  ) {}

  get count(): number {
    return this.#sowKeys.size;
  }

  async loadMatches(client: Client, filter: string, signal: AbortSignal, onProgress?: () => void): Promise<void> {
    if (!filter.trim()) {
      throw new AmmeterError("blank-filter", "A blank filter is refused. To delete every record, write 1 = 1.");
    }
    this.#filter = filter;
    for await (const record of queryTopic(client, this.topic, { filter, options: "timestamp", signal })) {
      this.#add(record);
      if (this.count % 20_000 === 0) onProgress?.();
    }
  }

  async loadRows(client: Client, rows: readonly (TableRow | undefined)[], partial: boolean): Promise<void> {
    const present = rows.filter((row) => row !== undefined);
    if (present.some(({ topic, sowKey }) => topic !== this.topic || sowKey === undefined)) {
      throw new AmmeterError("not-records", `Choose rows that are all SOW records of ${this.topic}.`);
    }
    const records = await fetchRecords(
      client,
      this.topic,
      present.map(({ sowKey }) => sowKey!),
    );
    for (const row of present) {
      const record = records.get(row.sowKey!);
      if (!record) continue;
      if (!showsRecord(row.body, record.body, this.messageType, partial)) this.changed++;
      this.#add(record);
    }
    this.missing = rows.length - this.count;
  }

  async commit(writer: Writer, backupFolder: string, evenIfChanged = false): Promise<DeleteResult> {
    if (this.#isSpent) throw new AmmeterError("not-sent", "This preview was acted on already. Preview again.");
    this.#isSpent = true;
    const backupPath = savedMessagesPath(backupFolder, this.topic);
    let keys = [...this.#sowKeys];
    try {
      // The gate is about to refuse, so there is nothing to back up.
      if (!writer.target.readOnly) keys = await this.#backUp(writer, backupPath, evenIfChanged);
    } catch (error) {
      this.#isSpent = false;
      await rm(backupPath, { force: true }).catch(() => {});
      throw error;
    }
    const action = {
      kind: "sow_delete",
      topic: this.topic,
      keys,
      count: keys.length,
      filter: this.#filter,
      file: backupPath,
    } as const;
    return { backupPath, outcome: await writer.attempt(action, () => this.#delete(writer.client, keys)) };
  }

  #add({ sowKey, body, timestamp, correlationId }: Message): void {
    if (!sowKey)
      throw new AmmeterError(
        "not-records",
        "The server sent a record without its SOW key, so it cannot be deleted exactly.",
      );
    if (this.table.put({ topic: this.topic, sowKey, body, timestamp, correlationId }) === undefined) {
      throw new AmmeterError(
        "too-many",
        `More than ${plural(this.count, "record")} match, and no more fit in a view. Narrow the filter.`,
      );
    }
    this.#sowKeys.add(sowKey);
  }

  /** Reads each record once more, so that the backup holds what is deleted. Resolves to the keys that it holds. */
  async #backUp({ client, target }: Writer, path: string, evenIfChanged: boolean): Promise<string[]> {
    const { topic, messageType } = this;
    const backup = new SavedMessagesWriter(path, { purpose: "backup", server: target.server, topic, messageType });
    const saved: string[] = [];
    let changed = 0;
    try {
      for (const group of inGroups(this.#sowKeys)) {
        const records = await fetchRecords(client, topic, group);
        const isAsShown = (key: string): boolean => {
          const [now, shown] = [records.get(key), this.table.get(rowKey(topic, key))];
          return now !== undefined && shown !== undefined && equalBytes(now.body, shown.body);
        };
        changed += group.filter((key) => !isAsShown(key)).length;
        backup.append([...records.values()]);
        saved.push(...records.keys());
      }
      backup.sync();
    } finally {
      backup.close();
    }
    if (saved.length === 0)
      throw new AmmeterError("not-sent", "None of these records is in the SOW any more. Nothing was deleted.");
    if (changed > 0 && !evenIfChanged) {
      throw recordChanged(
        `${formatCount(changed)} of the ${plural(this.count, "record")} changed or went since the preview, so nothing was deleted. ` +
          "Going on deletes the same keys, and backs up what they hold now.",
      );
    }
    return saved;
  }

  async #delete(client: Client, keys: readonly string[]): Promise<Outcome> {
    const outcomes: Outcome[] = [];
    for (const sowKeys of inGroups(keys)) {
      outcomes.push(await sendDelete(client, this.topic, { sowKeys }));
      if (outcomes.at(-1)!.status !== "confirmed") break;
    }
    const outcome = combineOutcomes(outcomes);
    if (outcome.status !== "confirmed" || outcome.count === undefined || outcome.count === keys.length) return outcome;
    if (outcome.count === 0) return { status: "refused", count: 0, detail: "The server deleted nothing." };
    return { ...outcome, detail: countDiffers(outcome.count, keys.length) };
  }
}
