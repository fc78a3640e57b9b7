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
const GONE = "[The file has changed, and no longer holds this entry.]";
const CUT = ` [Cut here: the entry is longer than ${formatBytes(MAX_LOG_ENTRY_BYTES)}.]`;

interface Block {
  readonly start: number;
  readonly bytes: Buffer;
  /** Entries that begin before this offset end inside the block. */
  readonly wholeBefore: number;
  /** Whether the block has a match, for each pattern that was tried. */
  readonly matches: Map<RegExp, boolean>;
}

/** Reads the entries of one file where the index says that they are. */
export class EntryReader {
  readonly #prefix = new PrefixReader();
  #block: Block | undefined;

  constructor(
    private readonly path: string,
    private readonly source: LogBytes,
  ) {}

  /** A cheap test, made once for a block of the file: false only where the entry has no match. */
  mayMatch({ offset }: IndexedEntry, pattern: RegExp): boolean {
    const { bytes, matches } = this.#blockWith(offset);
    let isMatch = matches.get(pattern);
    if (isMatch === undefined) matches.set(pattern, (isMatch = pattern.test(decode(bytes))));
    return isMatch;
  }

  read(indexed: IndexedEntry): LogEntry {
    const { time, line, offset } = indexed;
    const [key, file, level] = [entryKey(indexed), this.path, LOG_LEVELS[indexed.level]];
    const { bytes, start: blockStart } = this.#blockWith(offset);
    const prefix = this.#prefix;
    if (!prefix.read(bytes, offset - blockStart) || prefix.time !== time) {
      return { key, time, file, line, level, thread: "", id: "", message: GONE, text: GONE };
    }
    const { start, threadStart, threadEnd, idStart } = prefix;
    const end = this.#endOfEntry(bytes, start);
    const isCut = end - start > MAX_LOG_ENTRY_BYTES;
    const whole = withoutLineEndings(decode(bytes.subarray(start, isCut ? start + MAX_LOG_ENTRY_BYTES : end)));
    // A prefix is ASCII, so its bytes and its characters are at the same places.
    const [spaced, id] = /^(..-\d+) ?/.exec(whole.slice(idStart - start))!;
    const messageStart = idStart - start + spaced.length;
    const written = whole.slice(messageStart);
    const message = maskLogMessage(id, written) + (isCut ? CUT : "");
    const thread = whole.slice(threadStart - start, threadEnd - start);
    const text = whole.slice(0, messageStart) + message;
    return { key, time, file, line, level, thread, id, client: clientOf({ id, message }), message, text };
  }

  #endOfEntry(bytes: Buffer, start: number): number {
    let newline = bytes.indexOf(NEWLINE, start);
    while (newline >= 0 && !this.#prefix.read(bytes, newline + 1)) newline = bytes.indexOf(NEWLINE, newline + 1);
    return newline < 0 ? bytes.length : newline + 1;
  }

  /** A block that holds the whole entry at `offset`, or as much of it as is ever shown. */
  #blockWith(offset: number): Block {
    const held = this.#block;
    if (held && offset >= held.start && offset < held.wholeBefore) return held;
    const start = Math.max(0, offset - LOOK_BACK_BYTES);
    for (let length = BLOCK_BYTES; ; length *= 4) {
      const bytes = this.source.read(Buffer.allocUnsafe(length), start);
      const block = { start, bytes, wholeBefore: start + this.#lastEntryStart(bytes), matches: new Map() };
      if (offset >= block.wholeBefore && bytes.length === length && length <= MAX_LOG_ENTRY_BYTES) continue;
      this.#block = length === BLOCK_BYTES ? block : undefined;
      return block;
    }
  }

  #lastEntryStart(bytes: Buffer): number {
    let newline = bytes.lastIndexOf(NEWLINE);
    while (newline > 0 && !this.#prefix.read(bytes, newline + 1)) newline = bytes.lastIndexOf(NEWLINE, newline - 1);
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
