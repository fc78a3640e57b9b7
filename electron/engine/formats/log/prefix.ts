import { LOG_LEVELS, parseLogLevel } from "../../../../shared/amps/server-log.ts";
import { clockMicros, MICROS_PER_MINUTE, type Micros } from "../../../../shared/base/time.ts";

export const NEWLINE = 0x0a;
/** No prefix is longer, so this much of a line tells whether it begins an entry. */
export const MAX_PREFIX_BYTES = 128;

const [SPACE, PLUS, COMMA, DASH, DOT, ZERO, COLON, OPEN, CLOSE, T, Z] = Buffer.from(" +,-.0:[]TZ");
const LOWER_CASE_BIT = 0x20;
const SHORTEST = "2025-03-10T22:14:05Z [1] info: 00-0015".length;
const MAX_THREAD_DIGITS = 20;
const LEVEL_WORDS = ["info", "debug", ...LOG_LEVELS].map((word) => ({
  bytes: Buffer.from(word),
  level: LOG_LEVELS.indexOf(parseLogLevel(word)!),
}));

/**
 * Reads `<time> [<thread>] <level>: <CC-NNNN>` from bytes. It runs on every line of a log, so it makes no object and
 * leaves what it found in its fields.
 */
export class PrefixReader {
  time: Micros = 0;
  /** A position in `LOG_LEVELS`. */
  level = 0;
  /** Where the time begins: after a byte order mark, if there is one. */
  start = 0;
  threadStart = 0;
  threadEnd = 0;
  idStart = 0;
  #dayDigits = -1;
  #dayStart: Micros = NaN;

  /** Whether a whole prefix begins at `from` and ends within the bytes. */
  read(bytes: Buffer, from: number): boolean {
    if (bytes.length - from < SHORTEST) return false;
    const hasMark = bytes[from] === 0xef && bytes[from + 1] === 0xbb && bytes[from + 2] === 0xbf;
    this.start = hasMark ? from + 3 : from;
    let at = this.#readTime(bytes, this.start);
    if (at < 0 || bytes[at] !== SPACE || bytes[at + 1] !== OPEN) return false;
    this.threadStart = at += 2;
    while (isDigit(bytes[at]) && at - this.threadStart < MAX_THREAD_DIGITS) at++;
    this.threadEnd = at;
    if (at === this.threadStart || bytes[at] !== CLOSE || bytes[at + 1] !== SPACE) return false;
    at = this.#readLevel(bytes, at + 2);
    if (at < 0 || bytes[at] !== COLON || bytes[at + 1] !== SPACE) return false;
    this.idStart = at += 2;
    const isCategory = isHex(bytes[at]) && isHex(bytes[at + 1]) && bytes[at + 2] === DASH;
    return isCategory && twoDigits(bytes, at + 3) >= 0 && twoDigits(bytes, at + 5) >= 0;
  }

  /** Gives where the time ends, or -1. */
  #readTime(bytes: Buffer, from: number): number {
    if (bytes[from + 4] !== DASH || bytes[from + 7] !== DASH) return -1;
    if (bytes[from + 10] !== T && bytes[from + 10] !== SPACE) return -1;
    if (bytes[from + 13] !== COLON || bytes[from + 16] !== COLON) return -1;
    const hour = twoDigits(bytes, from + 11);
    const minute = twoDigits(bytes, from + 14);
    const second = twoDigits(bytes, from + 17);
    if ((hour | minute | second) < 0 || hour > 23 || minute > 59 || second > 60) return -1;
    let micros = ((hour * 60 + minute) * 60 + second) * 1e6;

    let at = from + 19;
    if (bytes[at] === DOT || bytes[at] === COMMA) {
      const first = ++at;
      for (let worth = 100_000; isDigit(bytes[at]) && at - first < 9; worth = (worth / 10) | 0) {
        micros += (bytes[at++] - ZERO) * worth;
      }
    }

    const sign = bytes[at++];
    if (sign === PLUS || sign === DASH) {
      const hours = twoDigits(bytes, at);
      at += bytes[at + 2] === COLON ? 3 : 2;
      const minutes = twoDigits(bytes, at);
      at += 2;
      if ((hours | minutes) < 0 || hours > 23 || minutes > 59) return -1;
      micros += (sign === PLUS ? -1 : 1) * (hours * 60 + minutes) * MICROS_PER_MINUTE;
    } else if (sign !== Z) {
      return -1;
    }
    this.time = this.#readDay(bytes, from) + micros;
    return Number.isNaN(this.time) ? -1 : at;
  }

  /** NaN if there is no such day. */
  #readDay(bytes: Buffer, from: number): Micros {
    const century = twoDigits(bytes, from);
    const year = twoDigits(bytes, from + 2);
    const month = twoDigits(bytes, from + 5);
    const day = twoDigits(bytes, from + 8);
    if ((century | year | month | day) < 0) return NaN;
    const digits = ((century * 100 + year) * 100 + month) * 100 + day;
    if (digits !== this.#dayDigits) {
      this.#dayDigits = digits;
      this.#dayStart = clockMicros([century * 100 + year, month, day, 0, 0, 0].map(String)) ?? NaN;
    }
    return this.#dayStart;
  }

  /** Gives where the level ends, or -1. */
  #readLevel(bytes: Buffer, from: number): number {
    for (const { bytes: word, level } of LEVEL_WORDS) {
      let length = 0;
      while (length < word.length && (bytes[from + length] | LOWER_CASE_BIT) === word[length]) length++;
      if (length < word.length) continue;
      this.level = level;
      return from + length;
    }
    return -1;
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isHex(byte: number): boolean {
  return isDigit(byte) || ((byte | LOWER_CASE_BIT) >= 0x61 && (byte | LOWER_CASE_BIT) <= 0x66);
}

/** -1 unless both are digits. */
function twoDigits(bytes: Buffer, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO : -1;
}
