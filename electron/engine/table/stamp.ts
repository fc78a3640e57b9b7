import { parseAmpsTime, type Micros } from "../../../shared/base/time.ts";

const STAMP_BYTES = "20240131T093000.123456Z".length;
const MAX_KNOWN_DAYS = 10_000;
const microsByDay = new Map<number, Micros>();

/**
 * Reads a time in exactly the form that the server usually sends, without making a string.
 * 0 for any other, so `formatAmpsTime` gives back the same text whenever this succeeds.
 */
export function readStamp(bytes: Buffer, start: number, end: number): Micros {
  if (end - start !== STAMP_BYTES) return 0;
  if (bytes[start + 8] !== 0x54 || bytes[start + 15] !== 0x2e || bytes[start + 22] !== 0x5a) return 0;
  const day = digitsAt(bytes, start, 8);
  const hours = digitsAt(bytes, start + 9, 2);
  const minutes = digitsAt(bytes, start + 11, 2);
  const seconds = digitsAt(bytes, start + 13, 2);
  const fraction = digitsAt(bytes, start + 16, 6);
  if ((day | hours | minutes | seconds | fraction) < 0 || hours > 23 || minutes > 59 || seconds > 59) return 0;
  const midnight = microsByDay.get(day) ?? learnDay(day);
  return midnight && midnight + ((hours * 60 + minutes) * 60 + seconds) * 1e6 + fraction;
}

function learnDay(day: number): Micros {
  if (microsByDay.size === MAX_KNOWN_DAYS) microsByDay.clear();
  const micros = day > 1970_01_01 && day < 2250_00_00 ? (parseAmpsTime(`${day}T0000`) ?? 0) : 0;
  microsByDay.set(day, micros);
  return micros;
}

function digitsAt(bytes: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
