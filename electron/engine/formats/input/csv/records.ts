import { setImmediate as nextTurn } from "node:timers/promises";
import { separatorName, type CsvReading } from "../../../../../shared/contract/csv-choices.ts";
import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { Spool } from "../../output/spool.ts";
import { peek, type Chunks } from "../chunks.ts";
import { InputError, tooLong, type InputMessage, type MessageBatches } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import { ExportedTable } from "./exported-table.ts";
import { findLayout, SAMPLE_BYTES, type CsvLayout } from "./layout.ts";
import { PlainTable } from "./plain-table.ts";
import { CsvScanner } from "./scanner.ts";
import type { CsvTable } from "./table.ts";

export interface CsvListener {
  /** Hears the layout and the columns, even if a column is then refused as ambiguous. */
  readonly onCsv?: (reading: CsvReading) => void;
}

export interface CsvRequest extends CsvListener {
  readonly csv?: CsvOptions;
  readonly maxMessageBytes: number;
  readonly remarks: Remarks;
}

interface Surveyed {
  readonly table: CsvTable;
  readonly headerLine: number;
  /** No record is longer than this. */
  readonly maxRecordBytes: number;
}

const BATCH = { messages: 1000, bytes: 1024 * 1024 };
/** The most that a byte of CSV takes in JSON, as in `\u0001`. */
const MAX_GROWTH = 6;

/**
 * Turns each row under the header row into a JSON record. The last row may change a column's type or be wrong, so
 * all is spooled and checked first. Meanwhile the batches are empty, which lets the caller stop.
 */
export async function* csvRecords(input: Chunks, request: CsvRequest): MessageBatches {
  const { csv: options = {}, maxMessageBytes, remarks } = request;
  const { head, chunks } = await peek(input, (bytes) => bytes.length >= SAMPLE_BYTES);
  const spool = new Spool();
  try {
    const layout = findLayout(head, options, remarks);
    const { separator } = layout;
    const kind = options.dialect === "ammeter" ? "Ammeter's CSV" : "CSV";
    remarks.took(separator === "," ? kind : `${kind} separated by ${separatorName(separator)}`);

    const surveyed = yield* survey(chunks, spool, layout, request);
    if (!surveyed) {
      if (options.headerLine) throw new InputError(options.headerLine, "the input ends before this header line.");
      return;
    }
    const { table, headerLine, maxRecordBytes } = surveyed;
    const { doubt, ...reading } = table.settle();
    request.onCsv?.({ separator, headerLine, ...reading });
    if (doubt) throw doubt;

    const records = (): MessageBatches => recordsOf(spool, layout, surveyed, maxMessageBytes);
    if (table.mayRefuse || maxRecordBytes > maxMessageBytes) for await (const _ of records()) yield [];
    yield* records();
  } finally {
    spool.close();
  }
}

async function* survey(
  chunks: Chunks,
  spool: Spool,
  layout: CsvLayout,
  { csv: options = {}, maxMessageBytes, remarks }: CsvRequest,
): AsyncGenerator<never[], Surveyed | undefined> {
  const row = new CsvScanner(layout, maxMessageBytes, layout.firstLine);
  const isExport = options.dialect === "ammeter";
  let header: { table: CsvTable; line: number; bytes: number } | undefined;
  let maxRowBytes = 0;
  const take = (chunk: Buffer | undefined): void => {
    row.feed(chunk);
    while (row.next()) {
      const bytes = row.ends[row.count - 1] - row.starts[0] + 1;
      if (header) {
        if (!header.table.skips(row)) header.table.survey(row);
        maxRowBytes = Math.max(maxRowBytes, bytes);
      } else if (isExport ? bytes > 1 : !row.isBlank()) {
        const table = isExport
          ? new ExportedTable(row, options, remarks)
          : new PlainTable(row, layout.separator, options, remarks);
        header = { table, line: row.line, bytes };
      }
    }
  };
  for await (const chunk of chunks) {
    spool.add(chunk);
    take(chunk);
    yield [];
  }
  take(undefined);
  if (!header) return undefined;
  return { table: header.table, headerLine: header.line, maxRecordBytes: MAX_GROWTH * (header.bytes + maxRowBytes) };
}

async function* recordsOf(
  spool: Spool,
  layout: CsvLayout,
  { table, headerLine }: Surveyed,
  maxBytes: number,
): MessageBatches {
  const row = new CsvScanner(layout, maxBytes, headerLine);
  const nextBatch = (): InputMessage[] => {
    const batch: InputMessage[] = [];
    let bytes = 0;
    while (batch.length < BATCH.messages && bytes < BATCH.bytes && row.next()) {
      if (row.line === headerLine || table.skips(row)) continue;
      const body = table.record(row);
      if (body.length > maxBytes) throw tooLong(row.line, maxBytes);
      bytes += body.length;
      batch.push({ body, line: row.line });
    }
    return batch;
  };
  const chunks = spool.read();
  for (let hasEnded = false; !hasEnded;) {
    const { value: chunk } = chunks.next();
    hasEnded = chunk === undefined;
    row.feed(chunk);
    for (let batch = nextBatch(); batch.length > 0; batch = nextBatch()) {
      yield batch;
      // The spool is read without waiting, so nothing else would get a turn.
      await nextTurn();
    }
  }
}
