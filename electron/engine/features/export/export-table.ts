import { closeSync, openSync, writeFileSync } from "node:fs";
import { rm, stat } from "node:fs/promises";
import { basename } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { concatBytes, toBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { formatIsoTime, nowMicros } from "../../../../shared/base/time.ts";
import {
  caveatsFor,
  describeExport,
  type ExportRequest,
  type ExportResult,
} from "../../../../shared/contract/export.ts";
import { describeSource, type Provenance, type Source } from "../../../../shared/contract/provenance.ts";
import { replaceFile, writeWhole } from "../../base/files/replace-file.ts";
import { NO_FILE_WRITTEN, type JobContext, type JobSpec } from "../../base/jobs/job.ts";
import { inSlices, throwIfCancelled } from "../../base/slices.ts";
import { SavedMessagesWriter, type SavedMessage } from "../../formats/input/saved-messages.ts";
import { Exporter } from "../../formats/output/exporter.ts";
import type { Snapshot } from "../../table/rows.ts";
import { SummaryRows } from "../../table/summary/summary-rows.ts";
import type { Table } from "../../table/table.ts";
import { WriteBuffer } from "./write-buffer.ts";

type StillRows = Snapshot | SummaryRows;

/** The rows of a paused grid or of a summary, to be exported in place of the table's. */
interface PausedRows {
  readonly rows: StillRows;
  hold(): () => void;
}

export interface ExportWork extends Partial<JobContext> {
  readonly paused?: PausedRows;
}

interface Writing {
  readonly request: ExportRequest;
  readonly rows: StillRows;
  readonly count: number;
  /** The position in `rows` of the nth row to export. */
  readonly indexAt: (nth: number) => number;
  readonly temporary: string;
  readonly signal?: AbortSignal;
  readonly report: (step: "Finding the columns" | "Writing", rowsDone: number) => void;
}

const WRITE_BYTES = 256 * 1024;
/** Few enough that they are gone before the collector would have to move them. */
const SAVE_BYTES = 32 * 1024;
const PROBLEM_COLUMNS = new Set(["row:problem", "row:raw"]);

export function exportJob(table: Table, request: ExportRequest, paused?: PausedRows): JobSpec<ExportResult> {
  const { path } = request;
  const { source } = (paused?.rows ?? table).provenance;
  return {
    kind: "export",
    title: source ? `Export of ${source.topic}` : "Export",
    run: (context) => exportTable(table, request, { ...context, paused }),
    ending: (result) => ({ state: "done", summary: describeExport(result, path), path }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}

/** Exports a table's groups, and tells what their figures leave out. */
export function summaryExportJob(table: Table, request: ExportRequest, rows: SummaryRows): JobSpec<ExportResult> {
  const job = exportJob(table, request, { rows, hold: () => () => rows.release() });
  return {
    ...job,
    async run(context) {
      const result = await job.run(context);
      return { ...result, notes: rows.notices.filter((notice) => !result.caveats.includes(notice)) };
    },
  };
}

/**
 * Exports a table as it is at this moment. The rows are held before anything is awaited, so the table may change or
 * be disposed of meanwhile. The file appears only once it is whole.
 */
export async function exportTable(table: Table, request: ExportRequest, work: ExportWork = {}): Promise<ExportResult> {
  const { path, keys } = request;
  const { signal, paused } = work;
  const takenAt = nowMicros();
  const rows = paused?.rows ?? table.shown.snapshot();
  const release = paused?.hold() ?? rows.release;
  try {
    const selected = keys && (await positionsOf(keys, rows, signal));
    const count = selected?.length ?? rows.rowCount;
    const caveats = caveatsOf(rows.provenance, keys, count);
    const { source } = rows.provenance;
    const indexAt = (nth: number): number => selected?.[nth] ?? nth;
    const report: Writing["report"] = (step, done) =>
      work.report?.({ step, done: Math.round(done), total: count, unit: "rows" });

    return await replaceFile(path, async (temporary) => {
      const write = request.format === "messages" ? writeMessages : writeRecords;
      const notes = await write({ request, rows, count, indexAt, temporary, signal, report });
      const { size } = await stat(temporary);
      // The last moment to stop: from here on, the note beside the file describes the new file.
      throwIfCancelled(signal);
      const caveatsPath = await writeCaveats(path, source, caveats, takenAt);
      return { source, rowCount: count, byteLength: size, caveats, caveatsPath, notes };
    });
  } finally {
    release();
  }
}

/** In the grid's order, without the keys whose rows have left. */
async function positionsOf(keys: readonly string[], rows: StillRows, signal?: AbortSignal): Promise<number[]> {
  const positions: number[] = [];
  await inSlices(keys.length, (nth) => void positions.push(rows.indexOf(keys[nth])), { signal });
  return positions.filter((index) => index >= 0).sort((a, b) => a - b);
}

function caveatsOf(provenance: Provenance, keys: readonly string[] | undefined, count: number): string[] {
  if (!keys) return caveatsFor(provenance, "all");
  const texts = caveatsFor(provenance, "selection");
  const gone = keys.length - count;
  return gone > 0 ? [...texts, `${plural(gone, "selected row")} had left the view.`] : texts;
}

async function writeRecords({ request, rows, count, indexAt, temporary, signal, report }: Writing): Promise<string[]> {
  const format = request.format as "csv" | "jsonl" | "raw";
  // With no rows the header names the fields that the table has seen or, if it has seen none, the facts.
  const seenFields = count === 0 ? rows.columns.filter(({ meta }) => !meta) : [];
  const fields = rows instanceof SummaryRows ? rows.fields : seenFields;
  const hasFacts = format !== "raw" && (request.withFacts || (count === 0 && fields.length === 0));
  const facts = hasFacts ? rows.columns.filter(({ id, meta }) => meta && !PROBLEM_COLUMNS.has(id)) : [];
  const factIds = facts.map(({ id }) => id);
  const factsAt = (index: number): (string | undefined)[] => {
    if (factIds.length === 0) return [];
    return rows.cellsAt(index, factIds).map(({ kind, text }) => {
      if (kind === "absent") return undefined;
      return kind === "time" ? formatIsoTime(Number(text)) : text;
    });
  };
  const { messageType, decodeOptions } = rows;
  const exporter = new Exporter({
    format,
    messageType,
    decodeOptions,
    fields,
    factNames: facts.map(({ name }) => name),
  });
  // A CSV needs its header first, so its rows are read in one pass and written in a second.
  const firstPass = format === "csv" ? "Finding the columns" : "Writing";

  const descriptor = openSync(temporary, "wx", 0o600);
  const buffer = new WriteBuffer<Uint8Array>(WRITE_BYTES, (chunks) => writeFileSync(descriptor, concatBytes(chunks)));
  const write = (data: string | Uint8Array | undefined): void => {
    if (data === undefined) return;
    const bytes = toBytes(data);
    buffer.add(bytes, bytes.length);
  };
  try {
    if (format === "csv" && request.byteOrderMark) write("\ufeff");
    const add = (nth: number): void => write(exporter.add(rows.bodyAt(indexAt(nth)), factsAt(indexAt(nth))));
    await inSlices(count, add, { signal, onProgress: (share) => report(firstPass, share * count) });
    for (const chunk of exporter.finish((done) => report("Writing", done))) {
      write(chunk);
      await nextTurn();
      throwIfCancelled(signal);
    }
    buffer.flush();
    return exporter.notes;
  } finally {
    exporter.close();
    closeSync(descriptor);
  }
}

async function writeMessages({ rows, count, indexAt, temporary, signal, report }: Writing): Promise<string[]> {
  if (rows instanceof SummaryRows) throw new AmmeterError("not-records", "A summary holds no messages to save.");
  if (rows.provenance.caveats.some(({ kind }) => kind === "pretty")) {
    const message =
      "Pretty text must never be published again. Turn it off in the view's options to save the messages.";
    throw new AmmeterError("not-records", message);
  }
  const { server = "", topic = "" } = rows.provenance.source ?? {};
  const writer = new SavedMessagesWriter(temporary, { purpose: "saved", server, topic, messageType: rows.messageType });
  const buffer = new WriteBuffer<SavedMessage>(SAVE_BYTES, (messages) => writer.append(messages));
  const add = (nth: number): void => {
    const row = rows.rowAt(indexAt(nth));
    buffer.add(row, row.body.length + row.key.length);
  };
  try {
    await inSlices(count, add, { signal, onProgress: (share) => report("Writing", share * count) });
    buffer.flush();
    return [];
  } finally {
    writer.close();
  }
}

/** A note inside the file would break its readers, so it goes beside it. An earlier export's note must not outlive it. */
async function writeCaveats(
  path: string,
  source: Source | undefined,
  caveats: string[],
  takenAt: number,
): Promise<string | undefined> {
  const caveatsPath = `${path}.incomplete.txt`;
  if (caveats.length === 0) return void (await rm(caveatsPath, { force: true }));
  const heading = `${basename(path)} may be incomplete or out of date.`;
  const from = source ? ` from ${describeSource(source)}` : "";
  const origin = `It was exported${from} at ${formatIsoTime(takenAt, "seconds")}.`;
  await writeWhole(caveatsPath, [toBytes([heading, origin, "", ...caveats, ""].join("\n"))]);
  return caveatsPath;
}
