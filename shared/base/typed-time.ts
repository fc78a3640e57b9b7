import { AmmeterError } from "./errors.ts";
import { MICROS_PER_DAY, MICROS_PER_MINUTE, clockMicros, isTimeZone, nowMicros } from "./time.ts";
import { offsetMinutes, offsetText, parseOffset, type Micros, type TimeZone } from "./time.ts";
import { trimUnseen } from "./typed-text.ts";

type Parts = Readonly<Record<string, string | undefined>>;

const MAX_CHARACTERS = 100;
const MAX_OFFSET_MINUTES = 14 * 60;
const EXAMPLES = "Write it as 2026-11-01 05:30:00, 20261101T053000Z, 09:30, yesterday 22:00 or -15m.";
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

const SPAN = String.raw`(\d+(?:\.\d+)?) ?(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:eeks?)?)`;
const AGO = new RegExp(`^(?:(?:now ?)?- ?(?:${SPAN} ?)+|(?:${SPAN} ?)+ago)$`, "i");
/** Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their length. */
const SINCE_1970 = /^(\d{10})(?:\.(\d{1,9})|((?:\d{3}){1,3}))?$/;

const FRACTION = String.raw`(?:[.,](?<fraction>\d{1,12}))?`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)${FRACTION})?(?: ?(?<half>[ap]m))?`;
const ZONE = String.raw`(?: ?(?<zone>(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|[a-z]{1,5}|[a-z]+/[\w/+-]+))?`;
const WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
const MONTH_NAME = `(?<monthName>${MONTHS.join("|")})[a-z]*`;
const COMPACT_DATE = String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)`;

const form = (pattern: string): RegExp => new RegExp(`^${pattern}$`, "i");

/** AMPS and FIX write their times in UTC, and do not always say so. */
const UTC_FORMS = [
  form(String.raw`${COMPACT_DATE}T(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?${FRACTION}${ZONE}`),
  form(`${COMPACT_DATE}-${CLOCK}${ZONE}`),
];
const WALL_CLOCK_FORMS = [
  // ISO 8601, and the many logs that are close to it.
  form(String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:[T _]${CLOCK})?${ZONE}`),
  form(`${COMPACT_DATE} ${CLOCK}${ZONE}`),
  // Web servers and mail: 05/Mar/2026:09:30:00 +0000.
  form(String.raw`${WEEKDAY}(?<day>\d\d?)[ /-]${MONTH_NAME}[ /-](?<year>\d{4})(?:,?[ :]${CLOCK})?${ZONE}`),
  // Syslog, which has no year, and the date command, which has it last.
  form(String.raw`${WEEKDAY}${MONTH_NAME} (?<day>\d\d?) ${CLOCK}${ZONE}(?: (?<year>\d{4}))?`),
  form(String.raw`${WEEKDAY}${MONTH_NAME} (?<day>\d\d?),? (?<year>\d{4})(?:,? (?:@ )?${CLOCK})?${ZONE}`),
  form(`(?:(?<dayName>today|yesterday),? (?:at )?)?${CLOCK}${ZONE}`),
];

/**
 * Reads a time as people type it, or paste it from a log. Without an offset it is a wall-clock time in `zone`.
 * A time with no date or no year is the latest such time up to `now`. Show the result, since the text may say less.
 */
export function parseTime(typed: string, zone: TimeZone = "UTC", now: Micros = nowMicros()): Micros {
  const text = tidy(typed);
  if (text.length > MAX_CHARACTERS) throw badTime(`"${text.slice(0, 40)}…" is not a time. ${EXAMPLES}`);
  if (text.toLowerCase() === "now") return now;
  if (AGO.test(text)) return ago(text, now);
  const count = SINCE_1970.exec(text);
  if (count) return Number(count[1]) * 1e6 + Number((count[2] ?? count[3] ?? "").padEnd(6, "0").slice(0, 6));

  for (const pattern of [...UTC_FORMS, ...WALL_CLOCK_FORMS]) {
    const parts = pattern.exec(text)?.groups;
    if (!parts) continue;
    const usualZone = UTC_FORMS.includes(pattern) ? "UTC" : zone;
    return instantOf(text, parts, parts.zone ? zoneOf(text, parts.zone) : usualZone, now);
  }
  if (/^\d\d?[/.-]\d\d?[/.-]\d\d/.test(text)) {
    throw badTime(`"${text}" does not tell the day from the month. Put the year first, as in 2026-11-01 05:30:00.`);
  }
  throw badTime(`"${text}" is not a time. ${EXAMPLES}`);
}

/** Takes off what a log or a document puts around a time. */
function tidy(typed: string): string {
  return trimUnseen(typed)
    .replace(/^[[("'](.*)[\])"']$/, "$1")
    .replace(/[\u2212\u2010-\u2013]/g, "-")
    .replace(/\s+/g, " ")
    .trim();
}

function ago(text: string, now: Micros): Micros {
  let micros = now;
  for (const [, amount, unit] of text.matchAll(new RegExp(SPAN, "gi"))) {
    if (unit === "M") throw badTime(`In "${text}", M could be minutes or months. Write m for minutes, or d for days.`);
    micros -= Math.round(Number(amount) * UNIT_SECONDS[unit[0].toLowerCase()] * 1e6);
  }
  if (micros < 0) throw badTime(`"${text}" is before 1970.`);
  return micros;
}

/** A zone, or a fixed offset in minutes. */
function zoneOf(text: string, name: string): TimeZone | number {
  if (/^(?:Z|UTC|GMT)$/i.test(name)) return "UTC";
  const offset = /^(?:UTC|GMT)?([+-]\d\d:?(\d\d)?)$/i.exec(name);
  if (offset) {
    const minutes = parseOffset(offset[1]);
    if (Math.abs(minutes) <= MAX_OFFSET_MINUTES && Number(offset[2] ?? 0) < 60) return minutes;
    throw badTime(`In "${text}", ${offset[1]} is not an offset that any zone has.`);
  }
  // Short names such as CST and IST each stand for several zones.
  if (name === "local" || (name.includes("/") && isTimeZone(name))) return name;
  throw badTime(`In "${text}", ${name} does not name one zone. Give an offset, such as -05:00, or America/New_York.`);
}

function instantOf(text: string, parts: Parts, zone: TimeZone | number, now: Micros): Micros {
  const wallNow = now + (typeof zone === "number" ? zone : offsetMinutes(now, zone)) * MICROS_PER_MINUTE;
  const clock = wallClock(parts, wallNow);
  if (clock === undefined) throw badTime(`There is no such date or time as "${text}".`);
  if (typeof zone === "number") return clock - zone * MICROS_PER_MINUTE;

  const nearby = new Set([-1, 1].map((days) => offsetMinutes(clock + days * MICROS_PER_DAY, zone)));
  const fitting = [...nearby].filter((offset) => offsetMinutes(clock - offset * MICROS_PER_MINUTE, zone) === offset);
  if (fitting.length === 1) return clock - fitting[0] * MICROS_PER_MINUTE;
  if (fitting.length === 0) throw badTime(`${text} does not exist in ${zone}: the clocks went forward.`);
  throw badTime(`${text} happens twice in ${zone}. Add the offset: ${fitting.map(offsetText).join(" or ")}.`);
}

/** What a clock on the wall shows at that time, counted as if it were UTC. */
function wallClock(parts: Parts, wallNow: Micros): Micros | undefined {
  const { year, day, monthName, dayName, half } = parts;
  let hour = Number(parts.hour ?? 0);
  if (half && (hour < 1 || hour > 12)) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === "pm" ? 12 : 0);
  const time = [String(hour), parts.minute, parts.second, parts.fraction];

  if (day === undefined) {
    const sinceMidnight = clockMicros(["1970", "1", "1", ...time]);
    if (sinceMidnight === undefined) return undefined;
    const today = wallNow - (wallNow % MICROS_PER_DAY) + sinceMidnight;
    const isYesterday = dayName ? dayName.toLowerCase() === "yesterday" : today > wallNow;
    return isYesterday ? today - MICROS_PER_DAY : today;
  }
  const month = monthName ? String(MONTHS.indexOf(monthName.toLowerCase()) + 1) : parts.month;
  // JavaScript would take the year 0026 for 1926.
  if (year !== undefined) return Number(year) < 100 ? undefined : clockMicros([year, month, day, ...time]);
  const thisYear = new Date(wallNow / 1000).getUTCFullYear();
  return [thisYear, thisYear - 1]
    .map((each) => clockMicros([String(each), month, day, ...time]))
    .find((clock) => clock !== undefined && clock <= wallNow);
}

function badTime(message: string): AmmeterError {
  return new AmmeterError("bad-time", message);
}
