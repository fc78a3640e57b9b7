import { fromHex, viewOf } from "../../../../../shared/base/bytes.ts";
import { DEFAULT_LIMITS } from "../../../../../shared/base/limits.ts";
import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { columnOfSteps, stepsOfId, VALUE_COLUMN, type Step } from "../../../../../shared/message-types/columns.ts";
import { isOwnColumn, LONE_EMPTY_TEXT, RAW_HEX, RAW_TEXT, readCell, readName } from "../../output/csv-cells.ts";
import { InputError } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import { addCell, addSimpleText, type CellType } from "./cell-values.ts";
import { decimalsOf } from "./numbers.ts";
import { constant, RecordBuffer, type Constant } from "./record-buffer.ts";
import type { CsvScanner } from "./scanner.ts";
import { checkWidth, givenTypes, refuseRepeats, type CsvTable } from "./table.ts";
import { shown } from "./ways-out.ts";

/** A field that some record has. It may be a value in one record and an object in another. */
interface Field {
  /** Its name in JSON, and the colon. */
  readonly key: Constant;
  /** The column of its value. */
  cell?: number;
  readonly children: Field[];
  /** The columns of all its descendants. */
  readonly inner: number[];
}

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const COMMA = 0x2c;

/** Our own export, read back into the records that it was made from. */
export class ExportedTable implements CsvTable {
  readonly mayRefuse: boolean;
  readonly #names: string[];
  readonly #given: (CellType | undefined)[];
  readonly #examples: string[];
  readonly #root: Field = { key: constant(""), children: [], inner: [] };
  readonly #fields = new Map<string, Field>();
  /** The columns that hold a whole body rather than a field. */
  readonly #bodies: number[] = [];
  readonly #facts = new Set<number>();
  readonly #record = new RecordBuffer();

  constructor(
    header: CsvScanner,
    private readonly options: CsvOptions,
    private readonly remarks: Remarks,
  ) {
    const names = header.texts().map((text, cell) => readName(text, header.isQuoted(cell)));
    const isOwn = names.map((name, cell) => !header.isQuoted(cell) && isOwnColumn(name));
    refuseRepeats(
      names.filter((_, cell) => !isOwn[cell]),
      header.line,
    );
    this.#names = names;
    this.#examples = names.map(() => "");
    const mark = options.decimalMark ?? "point";
    this.#given = givenTypes(names, header.line, options).map((type) => type && { type, mark });
    for (const [cell, name] of names.entries()) {
      if (name === "") continue;
      if (!isOwn[cell]) this.#place(stepsOf(name, header.line), cell);
      else if ([VALUE_COLUMN.name, RAW_TEXT, RAW_HEX].includes(name)) this.#bodies.push(cell);
      else this.#facts.add(cell);
    }
    if (this.#facts.size > 0) {
      const facts = Array.from(this.#facts, (cell) => names[cell]).join(", ");
      remarks.note(`These columns are about the messages and no part of them, so they are left out: ${facts}.`);
    }
    const mayClash = [...this.#fields.values()].some(({ cell, inner }) => cell !== undefined && inner.length > 0);
    this.mayRefuse = mayClash || this.#bodies.length > 0 || this.#given.some(Boolean);
  }

  /** A row of empty cells is a record with no fields, so only an empty line is skipped. */
  skips(row: CsvScanner): boolean {
    return row.count === 1 && row.starts[0] === row.ends[0] && !row.isQuoted(0);
  }

  survey(row: CsvScanner): void {
    checkWidth(row, this.#names, this.remarks);
    for (let cell = 0; cell < Math.min(row.count, this.#names.length); cell++) {
      if (this.#examples[cell] === "" && row.starts[cell] < row.ends[cell]) {
        this.#examples[cell] = row.text(cell).slice(0, 200);
      }
    }
  }

  settle(): ReturnType<CsvTable["settle"]> {
    const columns = this.#names.flatMap((name, cell) => {
      if (name === "" || this.#facts.has(cell)) return [];
      return { name, type: this.#given[cell]?.type ?? ("as-exported" as const), example: this.#examples[cell] };
    });
    return { columns, decimalMark: this.options.decimalMark ?? "point" };
  }

  record(row: CsvScanner): Buffer {
    const body = this.#bodies.find((cell) => this.#has(row, cell));
    if (body === undefined) this.#addObject(row, this.#root);
    else {
      this.#refuseClash(row, body, [...this.#bodies, ...this.#root.inner]);
      this.#addBody(row, body);
    }
    return this.#record.take();
  }

  #place(steps: readonly Step[], cell: number): void {
    let parent = this.#root;
    let path = "";
    for (const step of steps) {
      path += columnOfSteps([step]).id;
      let field = this.#fields.get(path);
      if (!field) {
        field = { key: constant(`${JSON.stringify(step.name)}:`), cell: undefined, children: [], inner: [] };
        this.#fields.set(path, field);
        parent.children.push(field);
      }
      parent.inner.push(cell);
      parent = field;
    }
    parent.cell = cell;
  }

  #has(row: CsvScanner, cell: number): boolean {
    return row.starts[cell] < row.ends[cell] || (row.isQuoted(cell) && this.#names.length > 1);
  }

  #refuseClash(row: CsvScanner, cell: number, others: readonly number[]): void {
    const other = others.find((each) => each !== cell && this.#has(row, each));
    if (other === undefined) return;
    const both = `${shown(this.#names[cell])} and ${shown(this.#names[other])}`;
    throw new InputError(row.line, `the columns ${both} both have a value, and a record can hold only one of them.`);
  }

  #addObject(row: CsvScanner, { children }: Field): void {
    const record = this.#record;
    let isFirst = true;
    record.addByte(OPEN_BRACE);
    for (const field of children) {
      const { cell, inner } = field;
      const isValue = cell !== undefined && this.#has(row, cell);
      if (!isValue && !inner.some((each) => this.#has(row, each))) continue;
      if (!isFirst) record.addByte(COMMA);
      isFirst = false;
      record.addConstant(field.key);
      if (isValue && inner.length > 0) this.#refuseClash(row, cell, inner);
      if (isValue) this.#addValue(row, cell);
      else this.#addObject(row, field);
    }
    record.addByte(CLOSE_BRACE);
  }

  #addValue(row: CsvScanner, cell: number): void {
    const record = this.#record;
    const given = this.#given[cell];
    if (given) return addCell(record, row, cell, given, this.#names[cell]);
    const start = row.starts[cell];
    const end = row.ends[cell];
    if (!row.isQuoted(cell) && decimalsOf(row.bytes, start, end) >= 0) return record.addBytes(row.view, start, end);
    if (row.isSimple(cell) && isSurelyText(row.bytes, start, end)) return addSimpleText(record, row, cell);
    const { kind, value } = this.#read(row, cell);
    record.addText(kind === "text" ? JSON.stringify(value) : value);
  }

  /** A body that could not be decoded was exported as it was. */
  #addBody(row: CsvScanner, cell: number): void {
    if (this.#names[cell] === VALUE_COLUMN.name) return this.#addValue(row, cell);
    const { value } = this.#read(row, cell);
    if (this.#names[cell] === RAW_TEXT) return this.#record.addText(value);
    const bytes = fromHex(value);
    if (!bytes) throw new InputError(row.line, `${shown(value)} in the column ${RAW_HEX} is not hex.`);
    this.#record.addBytes(viewOf(bytes), 0, bytes.length);
  }

  #read(row: CsvScanner, cell: number): ReturnType<typeof readCell> {
    const text = row.text(cell);
    const isLoneEmpty = this.#names.length === 1 && text === LONE_EMPTY_TEXT && !row.isQuoted(cell);
    return isLoneEmpty ? { kind: "text", value: "" } : readCell(text, row.isQuoted(cell));
  }
}

/** It starts with a letter, and is not as long as `null`, `true` or `false` would be. */
function isSurelyText(bytes: Buffer, start: number, end: number): boolean {
  const letter = String.fromCharCode(bytes[start] | 0x20);
  if (letter === "n" || letter === "t") return end - start !== 4;
  return letter === "f" ? end - start !== 5 : letter >= "a" && letter <= "z";
}

/** A name that an export would not have written is one field's name as it stands. */
function stepsOf(name: string, line: number): Step[] {
  let steps: Step[] = [];
  try {
    steps = stepsOfId(`/${name}`);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (steps.length > DEFAULT_LIMITS.maxNesting) {
    throw new InputError(line, `the column ${shown(name)} nests more than ${DEFAULT_LIMITS.maxNesting} levels deep.`);
  }
  return steps.length > 0 && columnOfSteps(steps).name === name ? steps : [{ name, repeat: 0 }];
}
