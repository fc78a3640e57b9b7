import { clockMicros, formatIsoTime, isShowable, parseOffset, MICROS_PER_MINUTE, type Micros } from "./time.ts";

/** A time that a field holds. */
export interface FieldTime {
  readonly micros: Micros;
  /** Writes another time as this one is written, so that the two compare in a filter. */
  readonly spell: (micros: Micros) => { readonly text: string; readonly isNumber: boolean };
}

/** Seconds, milliseconds, microseconds or nanoseconds, from 1973 to 2286. Smaller numbers are rarely times. */
const EPOCH = /^([1-9]\d{8,9}?)((?:\d{3}){0,3})(?:\.(\d+))?$/;
const FIX = /^(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):(\d\d)(?:\.(\d+))?()$/;
const AMPS = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(?:\.(\d+))?(Z?)$/;
const ISO = /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/;
const DIGITS_TO_SECONDS = 14;
const FRACTION_DIGITS = 6;

/** Reads an epoch number, or a FIX, AMPS or ISO time. Undefined for anything else. */
export function readFieldTime(text: string): FieldTime | undefined {
  const time = readEpoch(text) ?? readClock(text);
  return time && isShowable(time.micros) ? time : undefined;
}

function readEpoch(text: string): FieldTime | undefined {
  const match = EPOCH.exec(text);
  if (!match) return undefined;
  const [, seconds, subSeconds, fraction = ""] = match;
  const micros = Number(seconds + (subSeconds + fraction).padEnd(FRACTION_DIGITS, "0").slice(0, FRACTION_DIGITS));
  return { micros, spell: (other) => ({ text: epochText(other, subSeconds.length), isNumber: true }) };
}

/** In a unit with this many digits to the second. */
export function epochText(micros: Micros, unitDigits: number): string {
  const nanos = `${Math.abs(micros)}000`.padStart(10, "0");
  const point = nanos.length - 9 + unitDigits;
  const fraction = nanos.slice(point).replace(/0+$/, "");
  return `${micros < 0 ? "-" : ""}${BigInt(nanos.slice(0, point))}${fraction && `.${fraction}`}`;
}

function readClock(text: string): FieldTime | undefined {
  const match = FIX.exec(text) ?? AMPS.exec(text) ?? ISO.exec(text);
  const wallMicros = match ? clockMicros(match.slice(1, 8)) : undefined;
  if (!match || wallMicros === undefined) return undefined;
  const zone = match[8];
  const offsetMicros = zone.length > 1 ? parseOffset(zone) * MICROS_PER_MINUTE : 0;
  const spell: FieldTime["spell"] = (other) => {
    const digits = formatIsoTime(other + offsetMicros).replace(/\D/g, "");
    const clock = text.slice(0, text.length - zone.length);
    let next = 0;
    const wanted = digits.padEnd(DIGITS_TO_SECONDS + (match[7]?.length ?? 0), "0");
    return { text: clock.replace(/\d/g, () => wanted[next++]) + zone, isNumber: false };
  };
  return { micros: wallMicros - offsetMicros, spell };
}
