/** Microseconds since 1970, UTC. A double holds them exactly until the year 2255. */
export type Micros = number;

/** A stretch of time, with both ends in it. */
export interface Span {
  readonly fromUs: Micros;
  readonly toUs: Micros;
}

/** `UTC`, `local` (this computer's zone) or an IANA name such as `America/New_York`. */
export type TimeZone = string;

export interface TimeFormat {
  /** Default `micros`. */
  readonly precision?: "seconds" | "millis" | "micros";
  /** Default true. */
  readonly date?: boolean;
}

const AMPS_TIME = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)?(?:\.(\d{1,9}))?Z?$/i;
const FRACTION_DIGITS = { seconds: 0, millis: 3, micros: 6 };
export const MICROS_PER_MINUTE = 60_000_000;
export const MICROS_PER_DAY = 24 * 60 * MICROS_PER_MINUTE;

const offsetFormats = new Map<TimeZone, Intl.DateTimeFormat>();
// Intl is slow, and neighbouring rows nearly always share a minute.
let lastOffset = { zone: "UTC", minute: 0, offsetMinutes: 0 };

export function nowMicros(): Micros {
  return Date.now() * 1000;
}

/** Reads `20261101T053000.123456Z`. The seconds, the fraction and the `Z` are optional; it is always read as UTC. */
export function parseAmpsTime(text: string): Micros | undefined {
  const match = AMPS_TIME.exec(text);
  return match ? clockMicros(match.slice(1)) : undefined;
}

/** `20261101T053000.123456Z`; with `seconds`, the form that a bookmark takes. */
export function formatAmpsTime(micros: Micros, precision: TimeFormat["precision"] = "micros"): string {
  const { date, time } = clockText(micros, precision);
  return `${date.replaceAll("-", "")}T${time.replaceAll(":", "")}Z`;
}

/** `2026-11-01T05:30:00.123456Z`, for files and other programs. */
export function formatIsoTime(micros: Micros, precision: TimeFormat["precision"] = "micros"): string {
  const { date, time } = clockText(micros, precision);
  return `${date}T${time}Z`;
}

/** `2026-11-01 01:30:00.000000 -04:00`. The offset tells apart the hour that a zone lives twice. */
export function formatTime(micros: Micros, zone: TimeZone = "UTC", format: TimeFormat = {}): string {
  if (!isShowable(micros)) return String(micros);
  const offset = offsetMinutes(micros, zone);
  const { date, time } = clockText(micros + offset * MICROS_PER_MINUTE, format.precision);
  return `${format.date === false ? "" : `${date} `}${time}${zone === "UTC" ? "Z" : ` ${offsetText(offset)}`}`;
}

export function isTimeZone(zone: string): boolean {
  try {
    offsetFormat(zone);
    return true;
  } catch {
    return false;
  }
}

export function timeZones(): TimeZone[] {
  return ["UTC", "local", ...Intl.supportedValuesOf("timeZone").filter((zone) => zone !== "UTC")];
}

/** How far `zone` is ahead of UTC at that moment. */
export function offsetMinutes(micros: Micros, zone: TimeZone): number {
  if (zone === "UTC") return 0;
  const minute = Math.floor(micros / MICROS_PER_MINUTE);
  if (lastOffset.zone !== zone || lastOffset.minute !== minute) {
    const offset = /[+-]\d\d:\d\d/.exec(
      offsetFormat(zone)
        .format(minute * 60_000)
        .replace("\u2212", "-"),
    );
    lastOffset = { zone, minute, offsetMinutes: offset ? parseOffset(offset[0]) : 0 };
  }
  return lastOffset.offsetMinutes;
}

/** `850 ms`, `4.2 s`, `3 min 20 s`, `2 h 5 min`, `3 d 4 h`. */
export function formatDuration(ms: number): string {
  if (ms < 0) return `-${formatDuration(-ms)}`;
  if (ms < 1000) return `${Number(ms.toFixed(ms < 10 ? 3 : 0))} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))} s`;
  const seconds = Math.round(ms / 1000);
  const pair = (large: string, small: number, unit: string): string => (small ? `${large} ${small} ${unit}` : large);
  if (seconds < 3600) return pair(`${Math.floor(seconds / 60)} min`, seconds % 60, "s");
  if (seconds < 86_400) return pair(`${Math.floor(seconds / 3600)} h`, Math.floor(seconds / 60) % 60, "min");
  return pair(`${Math.floor(seconds / 86_400)} d`, Math.floor(seconds / 3600) % 24, "h");
}

/** Whether the time has a four-digit year. */
export function isShowable(micros: Micros): boolean {
  return micros > -6.2e16 && micros < 2.534e17;
}

function offsetFormat(zone: TimeZone): Intl.DateTimeFormat {
  let format = offsetFormats.get(zone);
  if (!format) {
    format = new Intl.DateTimeFormat("en-US", {
      timeZone: zone === "local" ? undefined : zone,
      timeZoneName: "longOffset",
    });
    offsetFormats.set(zone, format);
  }
  return format;
}

/** From the digits of the year, month, day, hour, minute, second and fraction, as UTC. Undefined if there is no such time. */
export function clockMicros(parts: readonly (string | undefined)[]): Micros | undefined {
  const [year, month, day, hour, minute, second] = parts.slice(0, 6).map((digits) => Number(digits ?? 0));
  const date = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day || minute > 59 || second > 59) return undefined;
  return date.getTime() * 1000 + Number((parts[6] ?? "").padEnd(6, "0").slice(0, 6));
}

function clockText(micros: Micros, precision: TimeFormat["precision"] = "micros"): { date: string; time: string } {
  const whole = Math.floor(micros);
  const fraction = ((whole % 1e6) + 1e6) % 1e6;
  const [date, clock] = new Date((whole - fraction) / 1000).toISOString().split("T");
  const digits = String(fraction).padStart(6, "0").slice(0, FRACTION_DIGITS[precision]);
  return { date, time: clock.slice(0, 8) + (digits && `.${digits}`) };
}

/** The minutes of `+05:30`, `-0400` or `+01`. */
export function parseOffset(text: string): number {
  const match = /^([+-])(\d\d):?(\d\d)?$/.exec(text);
  return match ? (match[1] === "-" ? -1 : 1) * (Number(match[2]) * 60 + Number(match[3] ?? 0)) : 0;
}

export function offsetText(minutes: number): string {
  const pad = (value: number): string => String(value).padStart(2, "0");
  return `${minutes < 0 ? "-" : "+"}${pad(Math.floor(Math.abs(minutes) / 60))}:${pad(Math.abs(minutes) % 60)}`;
}
