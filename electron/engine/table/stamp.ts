import { parseAmpsTime, type Micros } from "../../../shared/base/time.ts";

const STAMP_BYTES = "20240131T093000.123456Z".length;
const MAX_KNOWN_DAYS = 10_000;
const microsByDay = new Map<number, Micros>();
const last = { day: -1, midnight: 0 };
const DIGITS = new Int8Array(256).map((_, byte) => (byte >= 0x30 && byte <= 0x39 ? byte - 0x30 : -100));

/**
 * Reads a time in exactly the form that the server usually sends, without making a string.
 * 0 for any other, so `formatAmpsTime` gives back the same text whenever this succeeds.
 */
export function readStamp(bytes: Buffer, start: number, end: number): Micros {
  if (end - start !== STAMP_BYTES) return 0;
  if (bytes[start + 8] !== 0x54 || bytes[start + 15] !== 0x2e || bytes[start + 22] !== 0x5a) return 0;
  const century = twoDigitsAt(bytes, start);
  const year = twoDigitsAt(bytes, start + 2);
  const month = twoDigitsAt(bytes, start + 4);
  const date = twoDigitsAt(bytes, start + 6);
  const hours = twoDigitsAt(bytes, start + 9);
  const minutes = twoDigitsAt(bytes, start + 11);
  const seconds = twoDigitsAt(bytes, start + 13);
  const high = twoDigitsAt(bytes, start + 16);
  const middle = twoDigitsAt(bytes, start + 18);
  const low = twoDigitsAt(bytes, start + 20);
  if ((century | year | month | date | hours | minutes | seconds | high | middle | low) < 0) return 0;
  if (hours > 23 || minutes > 59 || seconds > 59) return 0;
  const day = ((century * 100 + year) * 100 + month) * 100 + date;
  if (day !== last.day) {
    last.day = day;
    last.midnight = microsByDay.get(day) ?? learnDay(day);
  }
  const { midnight } = last;
  return midnight && midnight + ((hours * 60 + minutes) * 60 + seconds) * 1e6 + (high * 100 + middle) * 100 + low;
}

function learnDay(day: number): Micros {
  if (microsByDay.size === MAX_KNOWN_DAYS) microsByDay.clear();
  const micros = day > 1970_01_01 && day < 2250_00_00 ? (parseAmpsTime(`${day}T0000`) ?? 0) : 0;
  microsByDay.set(day, micros);
  return micros;
}

/** Negative unless both are digits. */
function twoDigitsAt(bytes: Buffer, at: number): number {
  return DIGITS[bytes[at]] * 10 + DIGITS[bytes[at + 1]];
}
