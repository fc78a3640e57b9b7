import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import type { DeleteResult } from "../../../../shared/contract/delete.ts";
import type { Caveat, Provenance } from "../../../../shared/contract/provenance.ts";
import { rowKey } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { WriteAction } from "../../../../shared/contract/writes.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { inGroups } from "../../base/groups.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { SafetyCopy } from "../../server/copies/safety-copy.ts";
import type { Reader } from "../../server/reader/reader.ts";
import { recordChanged, showsRecord } from "../../server/reader/records.ts";
import { asStep } from "../../server/writer/control.ts";
import type { Writer } from "../../server/writer/writer.ts";
import type { TableRow } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { deleteEnding, DELETING } from "./delete-job.ts";

/** A preview tells the window its count after this many more records. */
const RECORDS_PER_UPDATE = 20_000;

export function refuseQueue(topic: string, kind: QueueStatus): void {
  if (kind !== "queue") return;
  throw new AmmeterError(
    "is-queue",
    `${topic} is a queue. Remove its messages at the queue desk, or with "ammeter queue".`,
  );
}

/** The records that the operator is shown. Only their keys are ever deleted; the filter is never sent again. */
export class PlannedDelete {
  missing = 0;
  changed = 0;
  /** The link that the records are read on. On any other, the plan is void. */
  readonly generation: number;
  readonly #server: string;
  readonly #writer: Writer;
  readonly #sowKeys = new Set<string>();
  #filter: string | undefined;
  #isLoaded = false;
  /** Set from the start of a commit, unless that ends before anything is deleted. It never rejects. */
  #commit: Promise<unknown> | undefined;

  constructor(
    private readonly connection: Connection,
    readonly topic: string,
    readonly messageType: string,
    readonly table: Table,
  ) {
    this.generation = connection.generation;
    this.#server = connection.server;
    this.#writer = connection.writer.agreed({ generation: this.generation, messageType });
  }

  get count(): number {
    return this.#sowKeys.size;
  }

  get provenance(): Provenance {
    const caveats: Caveat[] = [];
    if (!this.#isLoaded) caveats.push({ kind: "loading", text: "The preview was still loading." });
    if (this.#commit) caveats.push({ kind: "stale", text: "These records were read before they were deleted." });
    return { source: { server: this.#server, ...this.#source, filter: this.#filter ?? "" }, caveats };
  }

  async loadMatches(filter: string, signal: AbortSignal, onProgress?: () => void): Promise<void> {
    if (!filter.trim()) {
      throw new AmmeterError("blank-filter", "A blank filter is refused. To delete every record, write 1 = 1.");
    }
    this.#filter = filter;
    const query = { ...this.#source, filter, options: "timestamp" };
    for await (const record of this.connection.reader.records(query, { signal })) {
      this.#add(record);
      if (this.count % RECORDS_PER_UPDATE === 0) onProgress?.();
    }
    this.#isLoaded = true;
  }

  async loadRows(rows: readonly (TableRow | undefined)[], partial: boolean, signal: AbortSignal): Promise<void> {
    const present = rows.filter((row) => row !== undefined);
    if (present.some(({ topic, sowKey }) => topic !== this.topic || sowKey === undefined)) {
      throw new AmmeterError("not-records", `Choose rows that are all SOW records of ${this.topic}.`);
    }
    const sowKeys = present.map(({ sowKey }) => sowKey!);
    const records = await this.connection.reader.byKeys(this.#source, sowKeys, { signal });
    for (const row of present) {
      const record = records.get(row.sowKey!);
      if (!record) continue;
      if (!showsRecord(row, record, this.messageType, partial)) this.changed++;
      this.#add(record);
    }
    this.missing = rows.length - this.count;
    this.#isLoaded = true;
  }

  /** Backs the records up and deletes them. `home` is the data folder. */
  commitJob(home: string, evenIfChanged = false, reason?: string): JobSpec<DeleteResult> {
    return {
      kind: "delete",
      title: `Delete from ${this.topic}`,
      stoppedSummary: "Stopped before anything was deleted.",
      run: (context) => {
        if (this.#commit) throw new AmmeterError("not-sent", "This preview was acted on already. Preview again.");
        const committing = this.#backUpAndDelete(this.#writer.because(reason), home, evenIfChanged, context);
        this.#commit = committing.catch(() => (this.#commit = undefined));
        return committing;
      },
      ending: ({ outcome }) => deleteEnding(outcome, this.count),
    };
  }

  /** Frees the rows. A commit compares with them, and outlives the preview, so it is waited for. */
  async dispose(): Promise<void> {
    await this.#commit;
    this.table.dispose();
  }

  /** It throws only if nothing was deleted. */
  async #backUpAndDelete(
    writer: Writer,
    home: string,
    evenIfChanged: boolean,
    context: JobContext,
  ): Promise<DeleteResult> {
    const { connection, count } = this;
    const backup = new SafetyCopy({ home, profile: connection.profile }, { purpose: "backup", ...this.#source, count });
    const what = { topic: this.topic, filter: this.#filter, file: backup.path };
    const planned: WriteAction = { kind: "sow_delete", ...what, keys: [...this.#sowKeys], count };
    await writer.requireAllowed(planned);
    try {
      const keys = await connection.reader.onOneLink(this.#source, context, (reader) =>
        backup.save(this.#server, (append) => this.#backUp(reader, append, evenIfChanged, context)),
      );
      const control = asStep(context, { ...DELETING, total: keys.length });
      return { backupPath: backup.path, outcome: await writer.deleteKeys({ ...what, keys }, control) };
    } catch (error) {
      backup.discard();
      throw error;
    }
  }

  get #source(): { topic: string; messageType: string } {
    return { topic: this.topic, messageType: this.messageType };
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
  async #backUp(
    reader: Reader,
    append: (records: SavedMessage[]) => void,
    evenIfChanged: boolean,
    context: JobContext,
  ): Promise<string[]> {
    const { topic } = this;
    const { onProgress } = asStep(context, { step: "Saving a copy", unit: "records", total: this.count });
    const saved: string[] = [];
    let changed = 0;
    for (const group of inGroups(this.#sowKeys)) {
      const records = await reader.byKeys(this.#source, group, context);
      const isAsShown = (key: string): boolean => {
        const [now, shown] = [records.get(key), this.table.get(rowKey(topic, key))];
        return now !== undefined && shown !== undefined && equalBytes(now.body, shown.body);
      };
      changed += group.filter((key) => !isAsShown(key)).length;
      append([...records.values()]);
      saved.push(...records.keys());
      onProgress?.(saved.length);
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
}
