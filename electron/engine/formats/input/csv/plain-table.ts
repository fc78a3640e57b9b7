import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { isJsonNumber } from "../../../../../shared/message-types/json.ts";
import { isOwnColumn, readCell } from "../../output/csv-cells.ts";
import type { Remarks } from "../remarks.ts";
import { addCell, type CellType } from "./cell-values.ts";
import { ColumnSurvey } from "./column-survey.ts";
import { decideTypes } from "./column-types.ts";
import { constant, RecordBuffer, type Constant } from "./record-buffer.ts";
import type { CsvScanner } from "./scanner.ts";
import { checkWidth, givenTypes, refuseRepeats, type CsvTable } from "./table.ts";
import { SET_AMMETER, SET_HEADER, shown } from "./ways-out.ts";

const CLOSE_BRACE = 0x7d;
/** The first bytes of `null`, an array, `{}` and a guarded formula. */
const EXPORT_STARTS = new Uint8Array(256);
for (const byte of Buffer.from("n[{'")) EXPORT_STARTS[byte] = 1;

/** Anyone's CSV: flat records, with one type for each column. */
export class PlainTable implements CsvTable {
  readonly mayRefuse: boolean;
  readonly #names: string[];
  readonly #columns: ColumnSurvey[];
  /** What comes before each column's value, such as `,"px":`. */
  readonly #keys: Constant[];
  readonly #record = new RecordBuffer();
  /** The last name as the file has it, by which most rows are quickly told from the header. */
  readonly #lastName: Buffer;
  #types: CellType[] = [];
  #quotesAll: boolean;
  #looksExported: boolean;

  constructor(
    header: CsvScanner,
    private readonly separator: string,
    private readonly options: CsvOptions,
    private readonly remarks: Remarks,
  ) {
    const names = header.texts().map((cell) => cell.replaceAll("\r\n", "\n").trim());
    refuseRepeats(names, header.line);
    const given = givenTypes(names, header.line, options);
    this.#names = names;
    this.#columns = names.flatMap((name, at) => (name === "" ? [] : new ColumnSurvey(name, at, given[at])));
    this.#keys = this.#columns.map(({ name }, at) => constant(`${at === 0 ? "{" : ","}${JSON.stringify(name)}:`));
    const last = this.#columns.at(-1)!.position;
    this.#lastName = Buffer.from(header.bytes.subarray(header.starts[last], header.ends[last]));
    this.#quotesAll = this.#columns.every(({ position }) => header.isQuoted(position));
    this.#looksExported = names.some((name) => isOwnColumn(name) || /\w\/\w/.test(name));
    this.mayRefuse = given.some((type) => type !== undefined && type !== "text");

    const figure = options.headerLine === undefined && names.find(isJsonNumber);
    if (figure) {
      const finding = `Line ${header.line} is taken for the header, though ${shown(figure)} looks like a value.`;
      remarks.warn(`${finding} ${remarks.wayOut(SET_HEADER)}`);
    }
  }

  skips(row: CsvScanner): boolean {
    if (row.isBlank()) return true;
    if (!this.#repeatsHeader(row)) return false;
    this.remarks.warn(
      `Line ${row.line} repeats the header, as joined files do. Such lines are left out.`,
      "csv-joined",
    );
    return true;
  }

  survey(row: CsvScanner): void {
    if (row.count !== this.#columns.length || row.count !== this.#names.length) {
      checkWidth(row, this.#names, this.remarks);
    }
    for (const column of this.#columns) {
      column.add(row);
      const cell = column.position;
      const isEmpty = row.starts[cell] === row.ends[cell];
      if (!isEmpty && !row.isQuoted(cell)) this.#quotesAll = false;
      if (!row.isSimple(cell)) this.#surveyUnusual(row, cell);
      if (!this.#looksExported && !isEmpty && EXPORT_STARTS[row.bytes[row.starts[cell]]]) {
        const text = row.text(cell);
        const { kind, value } = readCell(text, false);
        this.#looksExported = kind === "json" || value !== text;
      }
    }
  }

  settle(): ReturnType<CsvTable["settle"]> {
    const { separator, options, remarks } = this;
    if (this.#looksExported && separator === "," && !this.#quotesAll && options.dialect === undefined) {
      remarks.note(`This looks like an export from Ammeter. ${remarks.wayOut(SET_AMMETER)}`);
    }
    const file = { separator, givenMark: options.decimalMark, quotesAll: this.#quotesAll, remarks };
    const decisions = decideTypes(this.#columns, file);
    this.#types = decisions.filter((decision) => decision.type !== "unsettled");
    const hasCommas = this.#types.some((column) => column.type === "number" && column.mark === "comma");
    return {
      columns: this.#columns.map(({ name, first }, at) => ({
        name,
        type: decisions[at].type,
        example: first?.text ?? "",
      })),
      decimalMark: options.decimalMark ?? (hasCommas ? "comma" : "point"),
      doubt: decisions.find((decision) => decision.type === "unsettled")?.error,
    };
  }

  record(row: CsvScanner): Buffer {
    const record = this.#record;
    for (let at = 0; at < this.#columns.length; at++) {
      const { position, name } = this.#columns[at];
      record.addConstant(this.#keys[at]);
      addCell(record, row, position, this.#types[at], name);
    }
    record.addByte(CLOSE_BRACE);
    return record.take();
  }

  #repeatsHeader(row: CsvScanner): boolean {
    const last = this.#columns[this.#columns.length - 1].position;
    if (this.#columns.length < 2 || last >= row.count) return false;
    const start = row.starts[last];
    if (row.ends[last] - start !== this.#lastName.length || row.bytes[start] !== this.#lastName[0]) return false;
    return this.#columns.every(({ name, position }) => row.text(position).trim() === name);
  }

  #surveyUnusual(row: CsvScanner, cell: number): void {
    if (!row.isUtf8(cell)) {
      this.remarks.note(`Line ${row.line} is not UTF-8. Such text is read as Windows-1252.`, "csv-encoding");
    }
    if (!row.isQuoted(cell) || this.#names.length < 2) return;
    // Two stray quotes make valid CSV, in which the rows between them are one cell.
    const inner = row
      .text(cell)
      .split(/\r\n?|\n/)
      .slice(1, -1);
    if (inner.length > 0 && inner.every((line) => line.split(this.separator).length === this.#names.length)) {
      this.remarks.warn(
        `Line ${row.line}: a quoted cell holds lines that look like rows. Check its quotes.`,
        "csv-rows",
      );
    }
  }
}
