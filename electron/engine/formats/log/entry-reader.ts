import { isUtf8 } from "node:buffer";
import { clientOf } from "../../../../shared/amps/log-messages.ts";
import { LOG_LEVELS, type LogEntry } from "../../../../shared/amps/server-log.ts";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { entryKey, type IndexedEntry } from "./entry-index.ts";
import { MAX_LOG_ENTRY_BYTES } from "./limits.ts";
import type { LogBytes } from "./log-bytes.ts";
import { maskLogMessage } from "./mask.ts";
import { NEWLINE, PrefixReader } from "./prefix.ts";

const BLOCK_BYTES = 64 * 1024;
/** Threads log a little out of order, so the next entry in time may lie just before this one. */
const LOOK_BACK_BYTES = 4096;
/** The grid and a search read in different places, and so does one list of logs that were joined into one file. */
const MAX_BLOCKS = 6;
/** Takes apart a prefix that is known to be one. */
const HEAD = /^[^[]+\[(\d+)\]\s\w+:\s(..-\d+)[ \xa0]?/;
const COLOUR_CODE = /\x1b\[[\d;]*m/g;
const NOT_ASCII = /[^\x00-\x7f]|\\u/;
const GONE = "[The file has changed, and no longer holds this entry.]";
const CUT = ` [Cut here: the entry is longer than ${formatBytes(MAX_LOG_ENTRY_BYTES)}.]`;

/** Where in a block the entries with a match begin. */
type Matches = ReadonlySet<number> | "any";

interface Block {
  readonly start: number;
  readonly bytes: Buffer;
  /** Entries that begin before this offset end inside the block. */
  readonly wholeBefore: number;
  /** For each pattern that was tried. */
  readonly matches: WeakMap<RegExp, Matches>;
}

/** Reads the entries of one file where the index says that they are. */
export class EntryReader {
  readonly #prefix = new PrefixReader();
  #blocks: Block[] = [];

  constructor(
    private readonly path: string,
    private readonly source: LogBytes,
    /** Of the first entry, which need not be at the start of a line. */
    private readonly firstOffset: () => number,
  ) {}

  /** A cheap test, made once for a block of the file: false only where the entry has no match. */
  mayMatch({ offset }: IndexedEntry, pattern: RegExp): boolean {
    const { start, bytes, matches } = this.#blockWith(offset);
    let starts = matches.get(pattern);
    if (!starts) matches.set(pattern, (starts = this.#entriesMatching(bytes, pattern)));
    return starts === "any" || starts.has(offset - start);
  }

  read(indexed: IndexedEntry): LogEntry {
    const { time, line, offset } = indexed;
    const [key, file, level] = [entryKey(indexed), this.path, LOG_LEVELS[indexed.level]];
    const { bytes, start: blockStart } = this.#blockWith(offset);
    const prefix = this.#prefix;
    if (!prefix.read(bytes, offset - blockStart) || prefix.time !== time) {
      return { key, time, file, line, level, thread: "", id: "", message: GONE, text: GONE };
    }
    const { start } = prefix;
    const end = this.#endOfEntry(bytes, start);
    const isCut = end - start > MAX_LOG_ENTRY_BYTES;
    const decoded = withoutLineEndings(decode(bytes.subarray(start, isCut ? start + MAX_LOG_ENTRY_BYTES : end)));
    const whole = start === offset - blockStart ? decoded : decoded.replace(COLOUR_CODE, "");
    const [head, thread, id] = HEAD.exec(whole)!;
    const message = maskLogMessage(id, whole.slice(head.length)) + (isCut ? CUT : "");
    return {
      key,
      time,
      file,
      line,
      level,
      thread,
      id,
      client: clientOf({ id, message }),
      message,
      text: head + message,
    };
  }

  #entriesMatching(bytes: Buffer, pattern: RegExp): Matches {
    // Only ASCII can be looked for where each character is a byte, and so has a known place.
    if (NOT_ASCII.test(pattern.source)) return pattern.test(decode(bytes)) ? "any" : new Set();
    const text = bytes.toString("latin1");
    const each = new RegExp(pattern, `${pattern.flags}g`);
    const starts = new Set<number>();
    for (let match = each.exec(text); match; match = each.exec(text)) {
      starts.add(this.#startOfEntry(bytes, match.index));
      each.lastIndex = this.#endOfEntry(bytes, match.index);
    }
    return starts;
  }

  #endOfEntry(bytes: Buffer, start: number): number {
    let newline = bytes.indexOf(NEWLINE, start);
    while (newline >= 0 && !this.#prefix.read(bytes, newline + 1)) newline = bytes.indexOf(NEWLINE, newline + 1);
    return newline < 0 ? bytes.length : newline + 1;
  }

  /** A block that holds the whole entry at `offset`, or as much of it as is ever shown. */
  #blockWith(offset: number): Block {
    for (const held of this.#blocks) if (offset >= held.start && offset < held.wholeBefore) return held;
    const start = Math.max(this.firstOffset(), offset - LOOK_BACK_BYTES);
    for (let length = BLOCK_BYTES; ; length *= 4) {
      const bytes = this.source.read(Buffer.allocUnsafe(length), start);
      const block = {
        start,
        bytes,
        wholeBefore: start + this.#startOfEntry(bytes, bytes.length),
        matches: new WeakMap(),
      };
      if (offset >= block.wholeBefore && bytes.length === length && length <= MAX_LOG_ENTRY_BYTES) continue;
      // A block that is read on from is done with.
      const others = this.#blocks.filter((held) => Math.abs(held.start - start) > BLOCK_BYTES);
      if (length === BLOCK_BYTES) this.#blocks = [block, ...others].slice(0, MAX_BLOCKS);
      return block;
    }
  }

  /** Of the entry that has the byte at `at`, or 0 if it begins before these bytes. */
  #startOfEntry(bytes: Buffer, at: number): number {
    let newline = bytes.lastIndexOf(NEWLINE, at);
    while (newline >= 0 && !this.#prefix.read(bytes, newline + 1)) {
      newline = newline > 0 ? bytes.lastIndexOf(NEWLINE, newline - 1) : -1;
    }
    return newline + 1;
  }
}

/** UTF-8, in which a byte that is not valid stands for the Latin-1 character, so that none is lost. */
function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString("latin1")
    .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g, (run) => {
      const character = Buffer.from(run, "latin1");
      return isUtf8(character) ? character.toString() : run;
    });
}

/** Drops the blank lines at the end. Where the file's lines end in CRLF, so do those inside an entry. */
function withoutLineEndings(text: string): string {
  const lines = text[text.indexOf("\n") - 1] === "\r" ? text.replaceAll("\r\n", "\n") : text;
  const lastLineEnd = lines.indexOf("\n", lines.trimEnd().length);
  return lastLineEnd < 0 ? lines : lines.slice(0, lastLineEnd);
}
