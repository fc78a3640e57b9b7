import type { LogFileInfo } from "../../../../shared/amps/server-log.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import type { IndexedEntry } from "./entry-index.ts";
import { EntryReader } from "./entry-reader.ts";
import type { LogBytes } from "./log-bytes.ts";
import { MAX_PREFIX_BYTES, NEWLINE, PrefixReader } from "./prefix.ts";

/** A file's first step is short, since it only has to say where in time the file begins. */
const FIRST_STEP_BYTES = 512;
const LIKE_AN_ENTRY = /^[^{<]*\d\d:\d\d:\d\d\S*\s+\[\w+\]\s+\w+:/;
/** One for all files: a step is done with it before it returns. */
const stepBuffer = Buffer.allocUnsafe(512 * 1024);

/** One file of a log, and how far its entries have been found. */
export class LogFile {
  readonly reader: EntryReader;
  entries = 0;
  /** The last entry that was found to go on past what had been the file's end. */
  grown: { readonly entry: IndexedEntry; readonly version: number } | undefined;
  #lastFound: IndexedEntry | undefined;
  #earliest: Micros = Infinity;
  #latest: Micros = -Infinity;
  readonly #prefix = new PrefixReader();
  /** Where the next step begins, and the line that this is on. */
  #position = 0;
  #line = 1;
  #isInsideLine = false;
  /** The text up to here has been looked at. A short last line is looked at again when more comes. */
  #seenBytes = 0;
  #wasAtEnd = false;
  #firstOffset = 0;
  #leadingLines = 0;
  /** Lines that look like the start of an entry, and are not in its form. */
  #strays: { readonly firstLine: number; count: number } | undefined;

  constructor(
    readonly number: number,
    readonly path: string,
    /** Tells the file from another, whatever it is renamed to. */
    readonly identity: string,
    readonly bytes: LogBytes,
  ) {
    this.reader = new EntryReader(path, bytes, () => this.#firstOffset);
  }

  get reachedTime(): Micros {
    return this.#lastFound?.time ?? -Infinity;
  }

  get hasMore(): boolean {
    return this.#seenBytes < this.bytes.size || this.bytes.hasMoreToUnpack;
  }

  get fileBytesRead(): number {
    return this.bytes.fileBytesAt(this.#seenBytes);
  }

  /** It has text, and no entry. */
  get isForeign(): boolean {
    return this.entries === 0 && !this.hasMore && (this.#leadingLines > 0 || this.#position < this.#seenBytes);
  }

  get info(): LogFileInfo {
    const { path, entries } = this;
    return { path, entries, span: entries > 0 ? { from: this.#earliest, to: this.#latest } : undefined };
  }

  get notices(): string[] {
    const { path, bytes } = this;
    const notices = bytes.problem ? [`${path} ${bytes.problem}`] : [];
    if (this.isForeign) notices.push(`${path} has no line that begins as an entry of an AMPS log does.`);
    if (this.entries > 0 && this.#leadingLines > 0) {
      notices.push(`${path} has ${plural(this.#leadingLines, "line")} with no time before its first entry, not shown.`);
    }
    if (this.#strays) {
      const { count, firstLine } = this.#strays;
      const lines = `${plural(count, "line")}, from line ${firstLine} on,`;
      notices.push(
        `${path} has ${lines} that may begin an entry in another form. Each is shown with the entry before.`,
      );
    }
    return notices;
  }

  /** Finds the entries in the next part of the file. Gives the entry before them, if its text has changed. */
  async step(found: IndexedEntry[]): Promise<IndexedEntry | undefined> {
    if (this.#seenBytes >= this.bytes.size) await this.bytes.unpackMore();
    const start = this.#position;
    const bytes = this.bytes.read(start === 0 ? stepBuffer.subarray(0, FIRST_STEP_BYTES) : stepBuffer, start);
    const beginsCleanly = start === this.#seenBytes && !this.#isInsideLine && this.#prefix.read(bytes, 0);
    const entry = this.#wasAtEnd && !beginsCleanly ? this.#lastFound : undefined;
    // A file that was truncated meanwhile gives less than it had. The next look at it finds that out.
    this.#seenBytes = start + bytes.length > this.#seenBytes ? start + bytes.length : this.bytes.size;
    this.#wasAtEnd = this.#seenBytes >= this.bytes.size;
    this.#position += this.#scan(bytes, start, found);
    if (entry) this.grown = { entry, version: this.#seenBytes };
    return entry;
  }

  /** Gives how many of the bytes it is done with. */
  #scan(bytes: Buffer, start: number, found: IndexedEntry[]): number {
    const prefix = this.#prefix;
    for (let at = 0; at < bytes.length;) {
      // A file that was truncated under its writer begins with a hole.
      if (this.entries === 0) while (bytes[at] === 0) at++;
      const newline = bytes.indexOf(NEWLINE, at);
      if (this.#isInsideLine) {
        this.#isInsideLine = false;
      } else if (prefix.read(bytes, at)) {
        const { time, level } = prefix;
        this.#lastFound = { time, file: this.number, offset: start + at, line: this.#line, level };
        found.push(this.#lastFound);
        this.#count(this.#lastFound);
      } else if (newline < 0 && bytes.length - at < MAX_PREFIX_BYTES) {
        return at;
      } else {
        const end = newline < 0 ? bytes.length : newline;
        this.#noteOtherLine(bytes.toString("utf8", at, Math.min(end, at + MAX_PREFIX_BYTES)));
      }
      this.#isInsideLine = newline < 0;
      if (this.#isInsideLine) break;
      this.#line++;
      at = newline + 1;
    }
    return bytes.length;
  }

  #noteOtherLine(text: string): void {
    if (this.entries === 0 && text.trim() !== "") this.#leadingLines++;
    if (this.entries > 0 && LIKE_AN_ENTRY.test(text)) (this.#strays ??= { firstLine: this.#line, count: 0 }).count++;
  }

  #count({ time, offset }: IndexedEntry): void {
    if (this.entries++ === 0) this.#firstOffset = offset;
    if (time < this.#earliest) this.#earliest = time;
    if (time > this.#latest) this.#latest = time;
  }
}
