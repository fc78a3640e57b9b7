import { isUtf8 } from "node:buffer";
import { viewOf } from "../../../../../shared/base/bytes.ts";
import { formatCount } from "../../../../../shared/base/format.ts";
import { decodeText } from "../../../base/files/text.ts";
import { InputError, tooLong } from "../message.ts";

export interface CsvSyntax {
  readonly separator: string;
  /** Whether the spaces before a cell, and after it, are the writer's style rather than data. */
  readonly trimsStart?: boolean;
  readonly trimsEnd?: boolean;
}

export const MAX_COLUMNS = 100_000;

const QUOTE = 0x22;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const TAB = 0x09;

// What a cell can be marked with, and what a byte can mean.
const QUOTED = 1;
const NEEDS_DECODING = 2;
const ENDS_CELL = 4;

/**
 * A cursor over the rows of CSV that arrives in chunks. It makes no string or object for a cell, which is where a
 * general parser spends its time, and it tells which cells were quoted.
 */
export class CsvScanner {
  /** The current row: the line on which it starts, and where each of its cells lies in `bytes`, without quotes. */
  line = 0;
  count = 0;
  bytes: Buffer = Buffer.alloc(0);
  view = viewOf(this.bytes);
  readonly starts: number[] = [];
  readonly ends: number[] = [];

  readonly #marks: number[] = [];
  readonly #meanings = new Uint8Array(256);
  readonly #separator: number;
  #at = 0;
  #nextLine = 1;
  #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #hasEnded = false;

  /** Lines before `firstLine` are passed over unread, since a title need not be CSV. */
  constructor(
    private readonly syntax: CsvSyntax,
    private readonly maxRowBytes: number,
    private readonly firstLine = 1,
  ) {
    this.#separator = syntax.separator.charCodeAt(0);
    this.#meanings.fill(NEEDS_DECODING, 0, SPACE).fill(NEEDS_DECODING, 0x80);
    this.#meanings[QUOTE] = this.#meanings[0x5c] = NEEDS_DECODING;
    for (const byte of [this.#separator, LINE_FEED, RETURN]) this.#meanings[byte] |= ENDS_CELL;
  }

  /** Takes the next chunk, or `undefined` at the end of the input. */
  feed(chunk: Buffer | undefined): void {
    if (chunk) {
      this.#waiting.push(chunk);
      this.#waitingBytes += chunk.length;
    } else this.#hasEnded = true;
    // An unfinished row is scanned again from its start, so a long one waits until it has doubled.
    if (chunk && this.#waitingBytes < this.bytes.length - this.#at) return;
    this.bytes = Buffer.concat([this.bytes.subarray(this.#at), ...this.#waiting]);
    this.view = viewOf(this.bytes);
    this.#waiting = [];
    this.#waitingBytes = this.#at = 0;
  }

  /** Moves to the next row. False if that takes more input, or there is none. */
  next(): boolean {
    if (this.#waitingBytes > 0) return false;
    while (this.#at < this.bytes.length) {
      const isWanted = this.#nextLine >= this.firstLine;
      if (!(isWanted ? this.#scanRow() : this.#skipLine())) break;
      if (isWanted) return true;
    }
    if (this.bytes.length - this.#at > this.maxRowBytes) throw tooLong(this.#nextLine, this.maxRowBytes);
    return false;
  }

  isQuoted(cell: number): boolean {
    return (this.#marks[cell] & QUOTED) !== 0;
  }

  /** Whether its bytes are ASCII that can stand in a JSON string as they are. */
  isSimple(cell: number): boolean {
    return (this.#marks[cell] & NEEDS_DECODING) === 0;
  }

  isUtf8(cell: number): boolean {
    return this.isSimple(cell) || isUtf8(this.bytes.subarray(this.starts[cell], this.ends[cell]));
  }

  /** Each cell is UTF-8 or else Windows-1252, since joined files may have both. */
  text(cell: number): string {
    const start = this.starts[cell];
    const end = this.ends[cell];
    if (this.isSimple(cell)) return this.bytes.toString("latin1", start, end);
    // The spaces keep a cell's first bytes from being taken for a byte order mark.
    const text = this.isUtf8(cell)
      ? this.bytes.toString("utf8", start, end)
      : decodeText(Buffer.concat([Buffer.from("  "), this.bytes.subarray(start, end)])).slice(2);
    return this.isQuoted(cell) ? text.replaceAll('""', '"') : text;
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, cell) => this.text(cell));
  }

  isBlank(): boolean {
    for (let cell = 0; cell < this.count; cell++) {
      if (this.starts[cell] === this.ends[cell]) continue;
      const first = this.bytes[this.starts[cell]];
      if ((first > SPACE && first < 0x80) || this.text(cell).trim() !== "") return false;
    }
    return true;
  }

  #skipLine(): boolean {
    const { bytes } = this;
    let at = this.#at;
    while (at < bytes.length && bytes[at] !== LINE_FEED && bytes[at] !== RETURN) at++;
    return this.#endRow(at, 0);
  }

  #scanRow(): boolean {
    const { bytes, starts, ends } = this;
    const { length } = bytes;
    const meanings = this.#meanings;
    const { trimsStart, trimsEnd } = this.syntax;
    let at = this.#at;
    let innerLines = 0;
    for (let cell = 0; cell < MAX_COLUMNS; cell++) {
      if (trimsStart) at = this.#afterSpaces(at);
      let start = at;
      let end = -1;
      let mark = 0;
      if (at < length && bytes[at] === QUOTE) {
        const linesBefore = innerLines;
        for (at++; at < length; at++) {
          const byte = bytes[at];
          if (byte === QUOTE && bytes[++at] !== QUOTE) {
            end = at - 1;
            break;
          }
          mark |= meanings[byte];
          if (byte === RETURN || (byte === LINE_FEED && bytes[at - 1] !== RETURN)) innerLines++;
        }
        if (end < 0) return this.#awaitQuote(this.#nextLine + linesBefore);
        at = this.#afterSpaces(at);
        if (at === length || meanings[bytes[at]] & ENDS_CELL) {
          start++;
          mark |= QUOTED;
        } else if (innerLines > linesBefore) {
          throw strayQuote(this.#nextLine + linesBefore, this.#nextLine + innerLines);
        } else {
          // In a cell such as `"Big" Co` the quotes are text.
          end = -1;
          mark |= NEEDS_DECODING;
        }
      }
      if (end < 0) {
        for (; at < length; at++) {
          const meaning = meanings[bytes[at]];
          if (meaning & ENDS_CELL) break;
          mark |= meaning;
        }
        end = at;
        if (trimsEnd) while (end > start && bytes[end - 1] === SPACE) end--;
      }
      starts[cell] = start;
      ends[cell] = end;
      this.#marks[cell] = mark;
      if (at === length || bytes[at] !== this.#separator) {
        this.count = cell + 1;
        return this.#endRow(at, innerLines);
      }
      at++;
    }
    throw new InputError(this.#nextLine, `the row has more than ${formatCount(MAX_COLUMNS)} columns.`);
  }

  #afterSpaces(from: number): number {
    const { bytes } = this;
    let at = from;
    while ((bytes[at] === SPACE || bytes[at] === TAB) && bytes[at] !== this.#separator) at++;
    return at;
  }

  #awaitQuote(line: number): false {
    if (this.#hasEnded) throw new InputError(line, "a quote is opened and never closed.");
    if (this.bytes.length - this.#at <= this.maxRowBytes) return false;
    throw new InputError(line, `a quote is opened and not closed within the limit of ${this.maxRowBytes} bytes.`);
  }

  /** `at` is a line break or the end of what has come. A CR at the very end may be half of a CRLF. */
  #endRow(at: number, innerLines: number): boolean {
    const { bytes } = this;
    const mayGoOn = at === bytes.length || (at === bytes.length - 1 && bytes[at] === RETURN);
    if (mayGoOn && !this.#hasEnded) return false;
    this.line = this.#nextLine;
    this.#nextLine += innerLines + 1;
    this.#at = at + (bytes[at] === RETURN && bytes[at + 1] === LINE_FEED ? 2 : 1);
    return true;
  }
}

function strayQuote(opened: number, closed: number): InputError {
  return new InputError(
    opened,
    `a quote is opened, and the next one is in the middle of a cell on line ${closed}. ` +
      "Close it, or put the cell in quotes and double the quote that is text.",
  );
}
