import { LOG_LEVELS, parseLogLevel } from "../../../../shared/amps/server-log.ts";
import { clockMicros, MICROS_PER_MINUTE, type Micros } from "../../../../shared/base/time.ts";

export const NEWLINE = 0x0a;
/** No prefix is longer, so this much of a line tells whether it begins an entry. */
export const MAX_PREFIX_BYTES = 128;

const ESCAPE = 0x1b;
const SPACE = 0x20;
const PLUS = 0x2b;
const COMMA = 0x2c;
const DASH = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const Z = 0x5a;
const OPEN = 0x5b;
const CLOSE = 0x5d;
const LOWER_CASE_BIT = 0x20;
const SHORTEST = "2025-03-10T22:14:05Z [1] info: 00-0015".length;
const MINUTE = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)$/;
const MINUTE_BYTES = "2025-03-10T22:14".length;
const MAX_THREAD_DIGITS = 20;
const MAX_LEAD_BYTES = 24;
/** A byte order mark, or the colour codes of a terminal. */
const LEAD = /^(?:\xef\xbb\xbf)?(?:\x1b\[[\d;]*m)*/;
/** The commonest first. */
const LEVEL_WORDS = ["info", "trace", "debug", ...LOG_LEVELS].map((word) => ({
  bytes: Buffer.from(word),
  level: LOG_LEVELS.indexOf(parseLogLevel(word)!),
}));

/**
 * Reads `<time> [<thread>] <level>: <CC-NNNN>` from bytes. It runs on every line of a log, so it makes no object and
 * leaves what it found in its fields.
 */
export class PrefixReader {
  time: Micros = NaN;
  /** A position in `LOG_LEVELS`. */
  level = 0;
  /** Where the time begins. */
  start = 0;
  /** Neighbouring lines nearly always share a minute, so its text is compared, four bytes at a time, and not parsed. */
  readonly #minuteWords = new Int32Array(MINUTE_BYTES / 4);
  #minute: Micros = NaN;
  #viewed: Buffer = Buffer.alloc(0);
  #view: DataView = new DataView(new ArrayBuffer(0));

  /** Whether a whole prefix begins at `from` and ends within the bytes. */
  read(bytes: Buffer, from: number): boolean {
    if (bytes.length - from < SHORTEST) return false;
    const start = bytes[from] === 0xef || bytes[from] === ESCAPE ? afterLead(bytes, from) : from;
    if (bytes.length - start < SHORTEST || bytes[start + MINUTE_BYTES] !== COLON) return false;
    this.start = start;
    let at = afterSpace(bytes, this.#readTime(bytes, start));
    if (at < 0 || bytes[at] !== OPEN) return false;
    const threadStart = ++at;
    while (isDigit(bytes[at]) && at - threadStart < MAX_THREAD_DIGITS) at++;
    if (at === threadStart || bytes[at] !== CLOSE) return false;
    at = afterSpace(bytes, this.#readLevel(bytes, afterSpace(bytes, at + 1)));
    if (at < 0 || !isHex(bytes[at]) || !isHex(bytes[at + 1]) || bytes[at + 2] !== DASH) return false;
    return (twoDigits(bytes, at + 3) | twoDigits(bytes, at + 5)) >= 0;
  }

  /** Gives where the time ends, or -1. */
  #readTime(bytes: Buffer, from: number): number {
    const second = twoDigits(bytes, from + MINUTE_BYTES + 1);
    if (second < 0 || second > 60) return -1;

    let at = from + MINUTE_BYTES + 3;
    let fraction = 0;
    if (bytes[at] === DOT || bytes[at] === COMMA) {
      const first = ++at;
      for (let place = 0; place < 6; place++) fraction = fraction * 10 + (isDigit(bytes[at]) ? bytes[at++] - ZERO : 0);
      while (isDigit(bytes[at]) && at - first < 9) at++;
    }

    let minutesAhead = 0;
    const sign = bytes[at++];
    if (sign === PLUS || sign === DASH) {
      const hours = twoDigits(bytes, at);
      at += bytes[at + 2] === COLON ? 3 : 2;
      const minutes = twoDigits(bytes, at);
      at += 2;
      if ((hours | minutes) < 0 || hours > 23 || minutes > 59) return -1;
      minutesAhead = sign === PLUS ? hours * 60 + minutes : 0 - hours * 60 - minutes;
    } else if (sign !== Z) {
      return -1;
    }
    if (!this.#isSameMinute(bytes, from)) this.#readMinute(bytes, from);
    this.time = this.#minute - minutesAhead * MICROS_PER_MINUTE + second * 1e6 + fraction;
    return Number.isNaN(this.time) ? -1 : at;
  }

  #isSameMinute(bytes: Buffer, from: number): boolean {
    if (bytes !== this.#viewed) {
      this.#viewed = bytes;
      this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const words = this.#minuteWords;
    for (let nth = 0; nth < words.length; nth++)
      if (this.#view.getInt32(from + nth * 4, true) !== words[nth]) return false;
    return true;
  }

  #readMinute(bytes: Buffer, from: number): void {
    const parts = MINUTE.exec(bytes.toString("latin1", from, from + MINUTE_BYTES));
    this.#minute = (parts ? clockMicros([...parts.slice(1), "0"]) : undefined) ?? NaN;
    this.#minuteWords.forEach((_, nth, words) => (words[nth] = bytes.readInt32LE(from + nth * 4)));
  }

  /** Gives where the level and its colon end, or -1. */
  #readLevel(bytes: Buffer, from: number): number {
    if (from < 0) return -1;
    for (let nth = 0; nth < LEVEL_WORDS.length; nth++) {
      const word = LEVEL_WORDS[nth].bytes;
      let length = 0;
      while (length < word.length && (bytes[from + length] | LOWER_CASE_BIT) === word[length]) length++;
      if (length < word.length) continue;
      this.level = LEVEL_WORDS[nth].level;
      return bytes[from + length] === COLON ? from + length + 1 : -1;
    }
    return -1;
  }
}

function afterLead(bytes: Buffer, from: number): number {
  return from + LEAD.exec(bytes.toString("latin1", from, from + MAX_LEAD_BYTES))![0].length;
}

/** -1 unless a space is there. One that does not break, as in lines pasted from a mail, counts too. */
function afterSpace(bytes: Buffer, at: number): number {
  if (at < 0) return -1;
  if (bytes[at] === SPACE) return at + 1;
  return bytes[at] === 0xc2 && bytes[at + 1] === 0xa0 ? at + 2 : -1;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isHex(byte: number): boolean {
  return isDigit(byte) || ((byte | LOWER_CASE_BIT) >= 0x61 && (byte | LOWER_CASE_BIT) <= 0x66);
}

/** -1 unless both are digits. */
function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -1;
}
