import type { CsvType, DecimalMark } from "../../../../../shared/contract/csv-choices.ts";
import { isJsonNumber } from "../../../../../shared/message-types/json.ts";
import { decimalsOf, mayStartNumber, numberIn, tidyNumber } from "./numbers.ts";
import type { CsvScanner } from "./scanner.ts";

/** A cell that a message can point to. */
export interface CellExample {
  readonly line: number;
  readonly text: string;
}

const BOOLEAN = /^(?:true|false|TRUE|FALSE)$/;
/** A CUSIP or a SEDOL such as 92343E102. Nobody writes a number so. */
const CODE_WITH_E = /^(?=.{6})\d+[eE]\d+$/;
const MAX_WITNESS_LENGTH = 200;

/** What the cells of one column have been. Each field is the first cell of its kind. Empty cells say nothing. */
export class ColumnSurvey {
  first?: CellExample;
  boolean?: CellExample;
  /** A number as JSON writes it. */
  number?: CellExample;
  /** A number only in some country's notation, and of those, one that has a comma. */
  localNumber?: CellExample;
  withComma?: CellExample;
  /** A number whose value depends on the decimal mark, such as 1.200. */
  twoWays?: CellExample;
  /** A number with this decimal mark and not with the other. */
  readonly only: Partial<Record<DecimalMark, CellExample>> = { point: undefined, comma: undefined };
  /** A number or a boolean in quotes that it did not need. */
  quoted?: CellExample;
  text?: CellExample;

  constructor(
    readonly name: string,
    readonly position: number,
    /** The type that the operator gave it. */
    readonly given: CsvType | undefined,
  ) {}

  add(row: CsvScanner): void {
    const { position } = this;
    const start = row.starts[position];
    const end = row.ends[position];
    if (start === end) return;
    this.first ??= this.#witness(row);
    if (this.text && (this.number || !mayStartNumber(row.bytes[start]))) return;

    const decimals = decimalsOf(row.bytes, start, end);
    const mayBeThousands = decimals === 3 && !(this.twoWays && this.only.point);
    if (decimals < 0 || mayBeThousands) return this.#addUnusual(row);
    this.number ??= this.#witness(row);
    if (decimals > 0) this.only.point ??= this.#witness(row);
    if (row.isQuoted(position)) this.quoted ??= this.#witness(row);
  }

  #addUnusual(row: CsvScanner): void {
    const isGivenNumber = this.given === "number";
    const text = isGivenNumber ? tidyNumber(row.text(this.position)) : row.text(this.position);
    const point = numberIn(text, "point");
    const comma = numberIn(text, "comma");
    const isBoolean = BOOLEAN.test(text);
    if (isBoolean) this.boolean ??= this.#witness(row);
    else if (isJsonNumber(text) && (isGivenNumber || !CODE_WITH_E.test(text))) this.number ??= this.#witness(row);
    else if ((point ?? comma) !== undefined && !isJsonNumber(text)) this.localNumber ??= this.#witness(row);
    else {
      // In a column of given numbers this is a fault, which is named when its record is made.
      if (!isGivenNumber) this.text ??= this.#witness(row);
      return;
    }
    if (text.includes(",")) this.withComma ??= this.#witness(row);
    else if (row.isQuoted(this.position) && (isBoolean || isJsonNumber(text))) this.quoted ??= this.#witness(row);
    if (point === comma) return;
    if (point === undefined) this.only.comma ??= this.#witness(row);
    else if (comma === undefined) this.only.point ??= this.#witness(row);
    else this.twoWays ??= this.#witness(row);
  }

  #witness(row: CsvScanner): CellExample {
    return { line: row.line, text: row.text(this.position).slice(0, MAX_WITNESS_LENGTH) };
  }
}
