import { randomBytes } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { open, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { concatBytes, toBytes } from "../../../../shared/base/bytes.ts";
import type { ExportProgress, ExportRequest, ExportResult } from "../../../../shared/contract/export.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { formatIsoTime, nowMicros } from "../../../../shared/base/time.ts";
import { fileError } from "../../base/files/text.ts";
import { SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import type { Snapshot } from "../../table/rows.ts";
import { inSlices } from "../../base/slices.ts";
import type { Table } from "../../table/table.ts";
import { Exporter } from "../../formats/output/exporter.ts";

export interface ExportWork {
  /** The rows of a paused grid, to be exported in place of the table's. */
  readonly paused?: { readonly rows: Snapshot; hold(): () => void };
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: ExportProgress) => void;
}

interface Job {
  readonly request: ExportRequest;
  readonly rows: Snapshot;
  readonly count: number;
  /** The position in `rows` of the nth row to export. */
  readonly indexAt: (nth: number) => number;
  readonly temporary: string;
  readonly signal?: AbortSignal;
  readonly onShare: (share: number) => void;
}

const WRITE_BYTES = 256 * 1024;
const PROGRESS_INTERVAL_MS = 100;
/** A CSV is read in one pass and written in a second, which takes about this share of the time. */
const CSV_WRITING_SHARE = 0.4;
const PROBLEM_COLUMNS = new Set(["row:problem", "row:raw"]);

/** Exports a table as it is now, whatever happens to it meanwhile. The file appears only once it is whole. */
export async function exportTable(table: Table, request: ExportRequest, work: ExportWork = {}): Promise<ExportResult> {
  const { path, keys } = request;
  const { dropped } = table;
  const takenAt = nowMicros();
  const rows = work.paused?.rows ?? table.snapshot();
  const release = work.paused?.hold() ?? rows.release;
  const temporary = `${path}.${randomBytes(4).toString("hex")}.part`;
  try {
    const positions: number[] = [];
    await inSlices(keys?.length ?? 0, (nth) => void positions.push(rows.indexOf(keys![nth])), { signal: work.signal });
    const selected = keys && positions.filter((index) => index >= 0).sort((a, b) => a - b);
    const count = selected?.length ?? rows.rowCount;
    const indexAt = (nth: number): number => selected?.[nth] ?? nth;
    const job = { request, rows, count, indexAt, temporary, signal: work.signal, onShare: throttled(work, count) };
    const notes = await (request.format === "messages" ? writeMessages(job) : writeRecords(job));

    const caveats = [...request.caveats];
    if (keys && count < keys.length) caveats.push(`${plural(keys.length - count, "selected row")} had left the view.`);
    if (!keys && dropped > 0 && caveats.length === 0)
      caveats.push(`${plural(dropped, "row")} had been dropped at a limit.`);
    const { size } = await syncAndMeasure(temporary);
    throwIfCancelled(work.signal);
    const caveatsPath = await writeCaveats(request, caveats, takenAt);
    await rename(temporary, path);
    return { rowCount: count, byteLength: size, caveats, caveatsPath, notes };
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    if ((error as NodeJS.ErrnoException).syscall) throw fileError("write", path, error);
    throw error;
  } finally {
    release();
  }
}

async function writeRecords({ request, rows, count, indexAt, temporary, signal, onShare }: Job): Promise<string[]> {
  const format = request.format as "csv" | "jsonl" | "raw";
  const facts =
    request.withFacts && format !== "raw"
      ? rows.columns.filter(({ id, meta }) => meta && !PROBLEM_COLUMNS.has(id))
      : [];
  const factIds = facts.map(({ id }) => id);
  const factsAt = (index: number): (string | undefined)[] =>
    rows.cellsAt(index, factIds).map(({ kind, text }) => {
      if (kind === "absent") return undefined;
      return kind === "time" ? formatIsoTime(Number(text)) : text;
    });
  const { messageType, decodeOptions } = rows;
  const exporter = new Exporter({ format, messageType, decodeOptions, factNames: facts.map(({ name }) => name) });
  const readingShare = format === "csv" ? 1 - CSV_WRITING_SHARE : 1;

  const descriptor = openSync(temporary, "wx", 0o600);
  let pending: Uint8Array[] = [];
  let pendingBytes = 0;
  const write = (data: string | Uint8Array | undefined, flush = false): void => {
    if (data !== undefined) pendingBytes += pending[pending.push(toBytes(data)) - 1].length;
    if (pendingBytes < WRITE_BYTES && !flush) return;
    writeFileSync(descriptor, concatBytes(pending));
    [pending, pendingBytes] = [[], 0];
  };
  try {
    if (format === "csv" && request.byteOrderMark) write("\ufeff");
    const add = (nth: number): void => write(exporter.add(rows.bodyAt(indexAt(nth)), factsAt(indexAt(nth))));
    await inSlices(count, add, { signal, onProgress: (share) => onShare(share * readingShare) });
    for (const chunk of exporter.finish((done) => onShare(readingShare + (CSV_WRITING_SHARE * done) / count))) {
      write(chunk);
      await nextTurn();
      throwIfCancelled(signal);
    }
    write(undefined, true);
    return exporter.notes;
  } finally {
    exporter.close();
    closeSync(descriptor);
  }
}

async function writeMessages({ request, rows, count, indexAt, temporary, signal, onShare }: Job): Promise<string[]> {
  const { server, topic } = request;
  const writer = new SavedMessagesWriter(temporary, { purpose: "saved", server, topic, messageType: rows.messageType });
  try {
    await inSlices(count, (nth) => writer.append([rows.rowAt(indexAt(nth))]), { signal, onProgress: onShare });
    return [];
  } finally {
    writer.close();
  }
}

async function syncAndMeasure(path: string): Promise<{ size: number }> {
  const file = await open(path, "r+");
  await file.sync().finally(() => file.close());
  return stat(path);
}

/** A note inside the file would break its readers, so it goes beside it. An earlier export's note must not outlive it. */
async function writeCaveats(
  { path, topic, server }: ExportRequest,
  caveats: string[],
  takenAt: number,
): Promise<string | undefined> {
  const caveatsPath = `${path}.incomplete.txt`;
  if (caveats.length === 0) return void (await rm(caveatsPath, { force: true }));
  const heading = `${basename(path)} may be incomplete or out of date.`;
  const source = `It was exported from ${topic} on ${server} at ${formatIsoTime(takenAt, "seconds")}.`;
  await writeFile(caveatsPath, [heading, source, "", ...caveats, ""].join("\n"));
  return caveatsPath;
}

function throttled({ onProgress }: ExportWork, rowCount: number): (share: number) => void {
  let last = -Infinity;
  return (share) => {
    if (performance.now() - last < PROGRESS_INTERVAL_MS) return;
    last = performance.now();
    onProgress?.({ share, rowCount });
  };
}

function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new AmmeterError("cancelled", "Cancelled.");
}
