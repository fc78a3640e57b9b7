import { parseAmpsTime, type Micros } from "../../../shared/base/time.ts";

const STAMP_BYTES = "20240131T093000.123456Z".length;
const MAX_KNOWN_DAYS = 10_000;
const microsByDay = new Map<number, Micros>();
/** The eight bytes of the last date, since most rows share it. */
const last = { year: 0, monthAndDay: 0, midnight: 0 };

/**
 * Reads a time in exactly the form that the server usually sends, without making a string.
 * 0 for any other, so `formatAmpsTime` gives back the same text whenever this succeeds.
 */
export function readStamp(view: DataView, start: number, end: number): Micros {
  if (end - start !== STAMP_BYTES) return 0;
  if (view.getUint8(start + 8) !== 0x54 || view.getUint8(start + 15) !== 0x2e || view.getUint8(start + 22) !== 0x5a)
    return 0;
  const year = view.getInt32(start);
  const monthAndDay = view.getInt32(start + 4);
  if (year !== last.year || monthAndDay !== last.monthAndDay) learnDay(year, monthAndDay);
  // These overlap, so that each is four digits.
  const hoursAndMinutes = fourDigits(view.getInt32(start + 9));
  const minutesAndSeconds = fourDigits(view.getInt32(start + 11));
  const high = fourDigits(view.getInt32(start + 16));
  const low = fourDigits(view.getInt32(start + 18));
  if ((hoursAndMinutes | minutesAndSeconds | high | low) < 0) return 0;
  const hours = hoursAndMinutes >> 16;
  const minutes = minutesAndSeconds >> 16;
  const seconds = minutesAndSeconds & 0xff;
  if (hours > 23 || minutes > 59 || seconds > 59) return 0;
  const fraction = ((high >> 16) * 100 + (high & 0xff)) * 100 + (low & 0xff);
  return last.midnight && last.midnight + ((hours * 60 + minutes) * 60 + seconds) * 1e6 + fraction;
}

function learnDay(year: number, monthAndDay: number): void {
  const [high, low] = [year, monthAndDay]
    .map(fourDigits)
    .map((pairs) => (pairs < 0 ? NaN : (pairs >> 16) * 100 + (pairs & 0xff)));
  const day = high * 10_000 + low;
  if (microsByDay.size === MAX_KNOWN_DAYS) microsByDay.clear();
  if (!microsByDay.has(day))
    microsByDay.set(day, day > 1970_01_01 && day < 2250_00_00 ? (parseAmpsTime(`${day}T0000`) ?? 0) : 0);
  last.year = year;
  last.monthAndDay = monthAndDay;
  last.midnight = microsByDay.get(day)!;
}

/** The number of the first two digits in the high half, and that of the other two in the low. -1 unless all are digits. */
function fourDigits(word: number): number {
  if (((word | (word - 0x30303030) | (word + 0x46464646)) & 0x80808080) !== 0) return -1;
  return ((word >> 8) & 0x000f000f) * 10 + (word & 0x000f000f);
}
