import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { JobStatus } from "../../../../shared/contract/jobs.ts";
import { describeRepairCounts, STATE_WORDS } from "../../../../shared/contract/repair-words.ts";
import type {
  RecordState,
  RecordView,
  RepairReport,
  RepairState,
  RepairSummary,
} from "../../../../shared/contract/repair.ts";
import { untilAborted, type CallContext } from "../../../../shared/contract/rpc.ts";
import type { CellTone } from "../../../../shared/contract/table.ts";
import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import { previewDiff, summariseDiff, type DiffPreview } from "../../../../shared/message-types/diff-preview.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { Holders } from "../../base/jobs/holders.ts";
import type { Job } from "../../base/jobs/job.ts";
import type { Jobs } from "../../base/jobs/jobs.ts";
import { Listeners } from "../../base/listeners.ts";
import { inSlices } from "../../base/slices.ts";
import { parseField } from "../../formats/edit/edits.ts";
import { rewriter, type Rewriter } from "../../formats/edit/rewriter.ts";
import type { JournalEntry, RepairJournal } from "../../formats/repair/journal.ts";
import { beforeAndAfter, type Standing } from "../../formats/repair/plan.ts";
import type { Meta, MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import type { Tables } from "../../table/tables.ts";
import { actionInstead, actionWord } from "./describe.ts";
import { RECORDS_PER_BATCH } from "./plans/planning.ts";
import { Pause } from "./run/pace.ts";
import { runRepairJob, type Reach, type RunOptions } from "./run/run-job.ts";

const CHANGES_PER_ROW = 8;
const COLUMNS: readonly MetaColumn[] = [
  { id: "outcome", name: "Outcome", widthPx: 100 },
  { id: "action", name: "Action", widthPx: 80 },
  { id: "change", name: "Change", widthPx: 260 },
  { id: "note", name: "Note", widthPx: 260 },
  { id: "before", name: "Before", widthPx: 260 },
  { id: "name", name: "Key", widthPx: 170 },
];
const TONES: Readonly<Record<RecordState, CellTone>> = {
  planned: "muted",
  untouched: "muted",
  done: "ok",
  skipped: "warn",
  unknown: "warn",
  "half-done": "warn",
  refused: "danger",
};

/** A repair in the window: its journal, its rows and its run. It lasts while a tab shows it or it runs. */
export class OpenRepair {
  readonly holders = new Holders();
  readonly pause = new Pause();
  readonly #table: Table;
  readonly #changes = new Listeners();
  /** For each record that fitted in the table, its row's key and the standing that the row shows. */
  readonly #rows: { readonly key: string; standing: Standing }[] = [];
  #listed: Promise<void> | undefined;
  #unwrap: Rewriter | undefined;
  #summary: RepairSummary;
  #job: Job<RepairReport> | undefined;
  #ended: { readonly last?: RepairReport; readonly failure?: Failure } = {};

  constructor(
    readonly journal: RepairJournal,
    private readonly tables: Tables,
  ) {
    const { server, topic, messageType, filter = "" } = journal.header;
    const caveats = [
      { kind: "inexact", text: "These were the records of a repair's plan, and not what the server held." },
    ] as const;
    const provenance = () => ({ source: { server, topic, messageType, filter }, caveats });
    this.#table = tables.create({ messageType, metaColumns: COLUMNS, keyed: false, timeColumn: false, provenance });
    this.#summary = journal.summary;
    this.pause.changes.add(() => this.#changes.emit());
    this.holders.signal.addEventListener("abort", () => this.#table.dispose());
  }

  /** Tells the caller of each change until it goes. */
  show({ signal, update }: CallContext<RepairState>): Promise<void> {
    return this.holders.during(async () => {
      const onProgress = (done: number): void => {
        signal.throwIfAborted();
        update({
          name: "planning",
          progress: { step: "Listing", unit: "records", done, total: this.journal.standings.length },
        });
      };
      await (this.#listed ??= this.#list(onProgress));
      const tableId = this.tables.add(this.#table, signal);
      const tell = (): void => update(this.#state(tableId));
      this.#changes.add(tell, signal);
      tell();
      await untilAborted(signal);
    });
  }

  start(jobs: Jobs, jobId: string | undefined, reach: Reach, options: RunOptions): Job<RepairReport> {
    if (this.#job) throw new AmmeterError("misuse", `"${this.#summary.title}" is already under way.`);
    this.pause.set(false);
    const onBatch = (entries: readonly JournalEntry[]): void => {
      for (const { index } of entries) this.#refresh(index);
      this.#summary = this.journal.summary;
    };
    const job = (this.#job = jobs.start(
      runRepairJob(this.journal, reach, { ...options, pause: this.pause, onBatch }),
      jobId,
    ));
    job.changes.add(() => job.isRunning && this.#changes.emit());
    void this.holders.during(async () => {
      this.#ended = await job.result.then(
        (last) => ({ last }),
        (error: unknown) => ({ failure: toFailure(error) }),
      );
      // Another process may have run it in the meantime.
      this.#job = undefined;
      this.#refreshAll();
    });
    this.#changes.emit();
    return job;
  }

  /** Shows what another process has done meanwhile. A run of its own learns that as it begins. */
  async catchUp(): Promise<void> {
    if (this.#job) return;
    const before = describeRepairCounts(this.journal.standings.counts);
    await this.journal.catchUp();
    if (describeRepairCounts(this.journal.standings.counts) === before) return;
    // How the last run here ended is no longer where the repair stands.
    this.#ended = {};
    this.#refreshAll();
  }

  record(key: string): RecordView {
    const index = this.#table.get(key)?.attachment as number | undefined;
    if (index === undefined) throw new AmmeterError("no-row", "That record is not in this repair.");
    const [entry] = this.journal.read([index]);
    const { state, note } = this.journal.standings.at(index);
    const { places } = this.journal.plan;
    const bodies = ({ before, after }: ReturnType<typeof beforeAndAfter>): Pick<RecordView, "before" | "after"> => ({
      before: before && new Uint8Array(before.body),
      after: after && new Uint8Array(after.body),
    });
    const changes = entry.changes.map((change, at) => ({ topic: places[at].topic, ...bodies(change) }));
    return { state, note, ...bodies(beforeAndAfter(entry)), diff: this.#diffOf(entry), changes };
  }

  #state(tableId: string): RepairState {
    const listed = { tableId, summary: this.#summary };
    const status: JobStatus | undefined = this.#job?.status;
    if (!status) return { name: "ready", ...listed, ...this.#ended };
    return { name: this.pause.isOn ? "paused" : "running", status, ...listed };
  }

  async #list(onProgress: (done: number) => void): Promise<void> {
    const { journal } = this;
    for (const entries of journal.batches(journal.standings.indexes(), RECORDS_PER_BATCH)) {
      await inSlices(entries.length, (at) => this.#addRow(entries[at]));
      await new Promise(setImmediate);
      onProgress(entries[entries.length - 1].index + 1);
    }
  }

  #addRow(entry: JournalEntry): void {
    const { index, name } = entry;
    const { before, after } = beforeAndAfter(entry);
    const standing = this.journal.standings.at(index);
    const diff = this.#diffOf(entry, CHANGES_PER_ROW);
    const whollyNew = after && !before ? excerptOf(after.body) : undefined;
    const meta = {
      name,
      change: diff?.changes.length ? summariseDiff(diff) : whollyNew,
      before: before && excerptOf(before.body),
      ...metaOf(standing),
      action: actionWord(entry, standing),
    };
    const body = (after ?? before)?.body ?? new Uint8Array();
    const key = this.#table.put({ topic: this.journal.header.topic, body, meta, attachment: index }, 0);
    if (key !== undefined) this.#rows[index] = { key, standing };
  }

  #refreshAll(): void {
    for (let index = 0; index < this.#rows.length; index++) this.#refresh(index);
    this.#summary = this.journal.summary;
    this.#changes.emit();
  }

  #refresh(index: number): void {
    const row = this.#rows.at(index);
    const standing = this.journal.standings.at(index);
    if (!row || row.standing === standing) return;
    row.standing = standing;
    this.#table.setMeta(row.key, metaOf(standing));
  }

  #diffOf(entry: JournalEntry, maxChanges?: number): DiffPreview | undefined {
    const { before, after } = beforeAndAfter(entry);
    if (!before || !after) return undefined;
    if (Buffer.compare(before.body, after.body) === 0) return { changes: [], more: false };
    const [old, fresh] = [this.#unwrapped(before.body), after.body].map(
      (body) => decodeBody(this.journal.header.messageType, body).tree,
    );
    return old && fresh && previewDiff(old, fresh, maxChanges);
  }

  /** Against its envelope every field of a copy would be new, which hides the one that was set. */
  #unwrapped(body: Uint8Array): Uint8Array {
    const { messageType, unwrap } = this.journal.header;
    if (!unwrap) return body;
    this.#unwrap ??= rewriter(messageType, [], parseField(unwrap));
    return this.#unwrap(Buffer.from(body.buffer, body.byteOffset, body.length));
  }
}

function metaOf(standing: Standing): Meta {
  const { state, note } = standing;
  const meta = { outcome: { kind: "string", text: STATE_WORDS[state], tone: TONES[state] }, note } as const;
  const action = actionInstead(standing);
  return action ? { ...meta, action } : meta;
}
