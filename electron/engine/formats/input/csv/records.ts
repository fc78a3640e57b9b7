import { pipeline } from "node:stream";
import { CsvError, parse } from "csv-parse";
import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { decodeText } from "../../../base/files/text.ts";
import { peek, type Chunks } from "../chunks.ts";
import { InputError, type InputMessage, type MessageBatches } from "../message.ts";
import type { Remarks } from "../remarks.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const LOCAL_NUMBER = /^-?\d[\d.\s]*,[\d,.]*\d$/;
const BOOLEAN = /^(?:true|false|TRUE|FALSE)$/;
const SEPARATOR_HINT = /^"?sep=(.)"?[\r\n]/i;
const SNIFF_BYTES = 64 * 1024;

export interface CsvRequest {
  readonly csv?: CsvOptions;
  readonly maxMessageBytes: number;
  readonly remarks: Remarks;
}

/** Turns each row under the header row into a JSON record. */
export async function* csvRecords(input: Chunks, { maxMessageBytes, remarks }: CsvRequest): MessageBatches {
  const { head, chunks } = await peek(input, (bytes) => bytes.length >= SNIFF_BYTES);
  const start = head.toString("latin1", 0, SNIFF_BYTES);
  const hint = SEPARATOR_HINT.exec(start)?.[1];
  const header = /^.*[^\s,;|].*$/m.exec(start.replace(SEPARATOR_HINT, "").replace(/"[^"]*"/g, "x"))?.[0] ?? "";
  const separator = hint ?? guessSeparator(header);
  remarks.took("CSV");
  let nextLine = hint ? 2 : 1;
  const startLines = new WeakMap<string[], number>();
  const parser = parse({
    delimiter: separator,
    // A space after the header's separators is the writer's style; otherwise spaces are data.
    ltrim: separator !== "\t" && header.includes(`${separator} `),
    from_line: hint ? 2 : 1,
    record_delimiter: ["\r\n", "\n", "\r"],
    // Latin-1 keeps every byte, so that each cell can be read as UTF-8 or as Windows-1252.
    encoding: "latin1",
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: maxMessageBytes,
    // The parser's own count takes a CRLF inside quotes for two lines.
    on_record: (record: string[]) => {
      startLines.set(record, nextLine);
      nextLine += record.reduce((lines, cell) => lines + (cell.match(/\r\n?|\n/g)?.length ?? 0), 1);
      return record;
    },
  });
  pipeline(chunks, parser, () => {});

  let names: string[] | undefined;
  let batch: InputMessage[] = [];
  try {
    for await (const record of parser as AsyncIterable<string[]>) {
      const line = startLines.get(record)!;
      if (record.every((cell) => cell.trim() === "")) continue;
      const cells = record.map(cellText);
      const local = names ? cells.find((cell) => LOCAL_NUMBER.test(cell)) : undefined;
      if (local) {
        remarks.warn(
          `Line ${line}: ${local} and cells like it are sent as text. A number is written like 1234.5.`,
          "local-number",
        );
      }
      if (names) batch.push({ body: Buffer.from(toJson(names, cells, line)), line });
      else names = headerNames(cells, line);
      if (batch.length === 1000) {
        yield batch;
        batch = [];
      }
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const unclosed = error.code === "CSV_QUOTE_NOT_CLOSED";
    throw new InputError(nextLine, unclosed ? "a quote is opened and never closed." : error.message);
  }
  if (batch.length > 0) yield batch;
}

function guessSeparator(header: string): string {
  const cellCounts = SEPARATORS.map((separator) => header.split(separator).length);
  return SEPARATORS[cellCounts.indexOf(Math.max(...cellCounts))];
}

function cellText(cell: string): string {
  const text = /[\x80-\xff]/.test(cell) ? decodeText(Buffer.from(cell, "latin1")) : cell;
  return text.replaceAll("\r\n", "\n");
}

function headerNames(cells: string[], line: number): string[] {
  const names = cells.map((cell) => cell.trim());
  const repeated = names.find((name, index) => name !== "" && names.indexOf(name) < index);
  if (repeated) throw new InputError(line, `the header row names the column "${repeated}" twice.`);
  return names;
}

function toJson(names: string[], cells: string[], line: number): string {
  const unnamed = cells.findIndex((cell, index) => cell !== "" && !names[index]);
  if (unnamed >= 0) {
    throw new InputError(line, `column ${unnamed + 1} has a value but no name. The first row must name every column.`);
  }
  const missing = names.slice(cells.length).find((name) => name !== "");
  if (missing) throw new InputError(line, `the row ends before the column "${missing}".`);
  const fields = names.flatMap((name, index) => (name ? `${JSON.stringify(name)}:${jsonValue(cells[index])}` : []));
  return `{${fields.join(",")}}`;
}

/** A cell is a number only if JSON would write it so: `007` and `+1` stay text, and `1.10` keeps its digits. */
function jsonValue(cell: string): string {
  if (JSON_NUMBER.test(cell)) return cell;
  return BOOLEAN.test(cell) ? cell.toLowerCase() : JSON.stringify(cell);
}
