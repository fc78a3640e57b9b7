import { crc32, crc64 } from "./checksums.ts";
import { strftime, strptime } from "./strftime.ts";
import type { MessageFacts } from "./subject.ts";
import { arithmetic, byteChar, bytesOf, orderValues, toByteString, toNumber, toText, type Value } from "./values.ts";

type Present = NonNullable<Value>;

export interface FilterFunction {
  /** As shown in completion: `SUBSTR(text, start[, length])`. */
  readonly signature: string;
  readonly summary: string;
  readonly leastArguments: number;
  readonly mostArguments: number;
  /** The vendor documents the arguments, so a wrong count is surely an error. */
  readonly confirmed?: boolean;
  /** AMPS refuses it together with out-of-focus messages, paging or aggregation. */
  readonly nonDeterministic?: boolean;
  /** It needs an optional server module. */
  readonly optional?: boolean;
  /** Only for projections. */
  readonly aggregate?: boolean;
  /** The fact about a message or a client that it gives. */
  readonly fact?: keyof MessageFacts;
  /** Takes the first value of each argument. */
  readonly call?: (values: Value[], facts?: MessageFacts) => Value;
  /** Takes every value of the first argument (over an array, or over a group), then the rest. */
  readonly reduce?: (all: Value[], rest: Value[]) => Value;
}

type Traits = Omit<FilterFunction, "signature" | "summary" | "leastArguments" | "mostArguments">;

const functions = new Map<string, FilterFunction>();

/** By name in upper case. A server can load more, so an unknown name is never an error in itself. */
export const FUNCTIONS: ReadonlyMap<string, FilterFunction> = functions;

/** The signature gives the counts: `[` starts the optional arguments, and `…` allows any more. */
function define(signature: string, summary: string, traits: Traits): void {
  const [name, list] = signature.split("(");
  const count = (text: string): number => text.match(/\w+/g)?.length ?? 0;
  const mostArguments = list.includes("…") ? Infinity : count(list);
  functions.set(name, { signature, summary, leastArguments: count(list.split("[")[0]), mostArguments, ...traits });
}

const present = (values: Value[]): Present[] => values.filter((value) => value !== null);
const float = (value: Present): number => Number(toNumber(value));
const whole = (value: number): Value => (Number.isSafeInteger(value) ? BigInt(value) : value);

/** NULL in, NULL out. */
function strict(run: (...values: Present[]) => Value): Traits {
  return { call: (values) => (values.includes(null) ? null : run(...(values as Present[]))) };
}

function onText(run: (...texts: string[]) => Value): Traits {
  return strict((...values) => run(...values.map(toText)));
}

function onFloats(run: (...numbers: number[]) => Value): Traits {
  return strict((...values) => run(...values.map(float)));
}

/** Leaves an integer as it is, since a double cannot hold them all. */
function rounding(run: (value: number) => number): Traits {
  return strict((value) => (typeof toNumber(value) === "bigint" ? toNumber(value) : run(float(value))));
}

function fact(name: Exclude<keyof MessageFacts, "previous">, divisor?: number): Traits {
  return {
    fact: name,
    call: (_, facts) => {
      const value = facts?.[name];
      if (typeof value === "number") return divisor ? value / divisor : BigInt(value);
      return value ? toByteString(value) : null;
    },
  };
}

function extreme(values: Value[], sign: 1 | -1): Value {
  const asNumber = (value: Present): Value => (Number.isNaN(toNumber(value)) ? value : toNumber(value));
  let best: Value = null;
  for (const value of present(values).map(asNumber))
    if (best === null || orderValues(value, best) * sign > 0) best = value;
  return best;
}

function sum(values: Value[]): Value {
  const terms = present(values);
  return terms.length === 0 ? null : terms.reduce<Value>((total, term) => arithmetic("+", total, term), 0n);
}

function deviation(values: Value[], lessOne: 0 | 1): Value {
  const numbers = present(values).map(float);
  if (numbers.length <= lessOne) return null;
  const mean = numbers.reduce((total, number) => total + number) / numbers.length;
  return Math.sqrt(numbers.reduce((total, number) => total + (number - mean) ** 2, 0) / (numbers.length - lessOne));
}

function substring(text: string, start: number, length = Infinity): string {
  const from = start < 0 ? Math.max(0, text.length + start) : Math.max(0, start - 1);
  return text.slice(from, length < 0 ? length : from + length);
}

function trim(text: string, characters: string, left: boolean, right: boolean): string {
  let [from, to] = [0, text.length];
  while (left && from < to && characters.includes(text[from])) from++;
  while (right && to > from && characters.includes(text[to - 1])) to--;
  return text.slice(from, to);
}

function round(value: Present, places: Present = 0n): Value {
  const digits = Math.trunc(float(places));
  if (typeof toNumber(value) === "bigint" && digits >= 0) return toNumber(value);
  const scale = 10 ** digits;
  return (Math.sign(float(value)) * Math.round(Math.abs(float(value)) * scale)) / scale;
}

function distanceMetres(...degrees: number[]): number {
  const [lat1, lon1, lat2, lon2] = degrees.map((angle) => (angle * Math.PI) / 180);
  const half = Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * 6_371_000 * Math.asin(Math.sqrt(half));
}

function widthBucket(value: number, low: number, high: number, buckets: number): Value {
  return whole(Math.max(0, Math.min(buckets + 1, Math.floor(((value - low) / (high - low)) * buckets) + 1)));
}

const joined = (all: Value[], separator: Value): string =>
  present(all)
    .map(toText)
    .join(toText(separator ?? ""));
const distinct = (all: Value[]): string[] => [...new Set(present(all).map(toText))];
const midnight = (seconds: number): Value => whole(Math.floor(seconds / 86_400) * 86_400);
const datePart = (directive: string): Traits => onFloats((time) => whole(Number(strftime(directive, time) ?? NaN)));
const BLANKS = " \t\r\n";
const confirmed = true;
const optional = true;
const aggregate = true;
const nonDeterministic = true;

// IF and the REGEXP functions are run by the evaluator, which needs their arguments unevaluated.
define("IF(condition, then, otherwise)", "The second argument if the first is true, else the third", { confirmed });
define("REGEXP_MATCH(text, pattern)", "The first text that matches", {});
define("REGEXP_REPLACE(text, pattern, new)", "Replaces what matches", {});
define("COALESCE(value, …)", "The first argument that is not NULL", {
  confirmed,
  call: (values) => present(values)[0] ?? null,
});
define("TRUE_VALUE()", "Boolean true", { confirmed, call: () => true });
define("FALSE_VALUE()", "Boolean false", { confirmed, call: () => false });
define("NAN_VALUE()", "Not a number", { confirmed, call: () => NaN });
define("CHAR_VALUE(byte)", "A string of one byte", {
  confirmed,
  ...onFloats((byte) => (byte >= 0 && byte < 256 ? byteChar(byte) : null)),
});

define("INSTR(text, part)", "The position of the part, from 1, or 0", {
  confirmed,
  ...onText((text, part) => BigInt(text.indexOf(part) + 1)),
});
define("INSTR_I(text, part)", "As INSTR, ignoring case", {
  confirmed,
  ...onText((text, part) => BigInt(text.toLowerCase().indexOf(part.toLowerCase()) + 1)),
});
define("STREQUAL_I(a, b)", "1 if equal ignoring case, else 0", {
  confirmed,
  ...onText((a, b) => BigInt(a.toLowerCase() === b.toLowerCase())),
});
define("UPPER(text)", "In upper case (ASCII only)", { confirmed, ...onText((text) => text.toUpperCase()) });
define("LOWER(text)", "In lower case (ASCII only)", { confirmed, ...onText((text) => text.toLowerCase()) });
define("REVERSE(text)", "The bytes in reverse", { confirmed, ...onText((text) => text.split("").reverse().join("")) });
define("CONCAT(value, …)", "Joins its arguments as text", { confirmed, call: (values) => joined(values, null) });
define(
  "SUBSTR(text, start[, length])",
  "Part of the text, counting from 1",
  strict((text, start, length) =>
    substring(toText(text), float(start), length === undefined ? undefined : float(length)),
  ),
);
define(
  "LENGTH(text)",
  "The length in bytes",
  onText((text) => BigInt(text.length)),
);
define(
  "LEFT(text, count)",
  "The first bytes",
  strict((text, count) => toText(text).slice(0, Math.max(0, float(count)))),
);
define(
  "RIGHT(text, count)",
  "The last bytes",
  strict((text, count) => (float(count) >= 1 ? toText(text).slice(-float(count)) : null)),
);
define(
  "TRIM(text[, characters])",
  "Trims both ends",
  onText((text, characters = BLANKS) => trim(text, characters, true, true)),
);
define(
  "LTRIM(text[, characters])",
  "Trims the start",
  onText((text, characters = BLANKS) => trim(text, characters, true, false)),
);
define(
  "RTRIM(text[, characters])",
  "Trims the end",
  onText((text, characters = BLANKS) => trim(text, characters, false, true)),
);
define("REPLACE(text, find, new)", "Replaces each occurrence", {
  call: ([text, find, replacement]) =>
    text === null || find === null
      ? text
      : toText(text)
          .split(toText(find))
          .join(toText(replacement ?? "")),
});
define("CRC32(text)", "A 32-bit checksum", { confirmed, ...onText((text) => crc32(bytesOf(text))) });
define(
  "CRC64(text)",
  "A 64-bit checksum",
  onText((text) => crc64(bytesOf(text))),
);

define(
  "ABS(number)",
  "Without its sign",
  strict((value) => arithmetic("*", value, float(value) < 0 ? -1n : 1n)),
);
define(
  "SIGN(number)",
  "-1, 0 or 1",
  onFloats((value) => whole(Math.sign(value))),
);
define("ROUND(number[, places])", "Rounded, halves away from zero", strict(round));
define("CEILING(number)", "Rounded up", rounding(Math.ceil));
define("FLOOR(number)", "Rounded down", rounding(Math.floor));
define("POWER(base, exponent)", "The base raised to the exponent", onFloats(Math.pow));
define("ATAN2(y, x)", "The angle of a point, in radians", onFloats(Math.atan2));
define("GREATEST(value, …)", "The largest argument", { call: (values) => extreme(values, 1) });
define("LEAST(value, …)", "The smallest argument", { call: (values) => extreme(values, -1) });
define(
  "WIDTH_BUCKET(number, low, high, buckets)",
  "Which of the equal buckets holds the number",
  onFloats(widthBucket),
);
define("GEO_DISTANCE(lat1, lon1, lat2, lon2)", "The distance in metres", onFloats(distanceMetres));
for (const [name, summary, run] of [
  ["SQRT", "Square root", Math.sqrt],
  ["EXP", "e raised to the number", Math.exp],
  ["LN", "Natural logarithm", Math.log],
  ["LOG2", "Logarithm to base 2", Math.log2],
  ["LOG10", "Logarithm to base 10", Math.log10],
  ["SIN", "Sine", Math.sin],
  ["COS", "Cosine", Math.cos],
  ["TAN", "Tangent", Math.tan],
  ["COT", "Cotangent", (angle: number) => 1 / Math.tan(angle)],
  ["ASIN", "Inverse sine", Math.asin],
  ["ACOS", "Inverse cosine", Math.acos],
  ["ATAN", "Inverse tangent", Math.atan],
  ["SINH", "Hyperbolic sine", Math.sinh],
  ["COSH", "Hyperbolic cosine", Math.cosh],
  ["TANH", "Hyperbolic tangent", Math.tanh],
  ["RADIANS", "Degrees as radians", (angle: number) => (angle * Math.PI) / 180],
  ["DEGREES", "Radians as degrees", (angle: number) => (angle * 180) / Math.PI],
] as const) {
  define(`${name}(number)`, summary, onFloats(run));
}

define("ARRAY_COUNT(field)", "How many elements it has", { reduce: (all) => BigInt(all.length) });
define("ARRAY_MIN(field)", "Its smallest element", { reduce: (all) => extreme(all, -1) });
define("ARRAY_MAX(field)", "Its largest element", { reduce: (all) => extreme(all, 1) });
define("ARRAY_SUM(field)", "The sum of its elements", { reduce: sum });
define("ARRAY_TO_STRING(field, separator[, ifNull])", "Its elements, joined", {
  reduce: (all, [separator, ifNull = null]) =>
    joined(
      all.map((value) => value ?? ifNull),
      separator,
    ),
});

// The server's own time zone is unknown here, so its local time is taken to be UTC.
define("UNIX_TIMESTAMP()", "Now, in epoch seconds", { confirmed, nonDeterministic, call: () => Date.now() / 1000 });
define(
  "STRFTIME(format, time)",
  "Formats epoch seconds",
  strict((format, time) => strftime(toText(format), float(time))),
);
define("STRPTIME(text, format)", "Reads a time as epoch seconds", onText(strptime));
define(
  "MKTIME(year, month, day[, hour, minute, second])",
  "A date as epoch seconds",
  onFloats(
    (year, month, day, hour = 0, minute = 0, second = 0) =>
      Date.UTC(year, month - 1, day, hour, minute) / 1000 + second,
  ),
);
define("YEAR(time)", "The year", { confirmed, optional, ...datePart("%Y") });
define("MONTH(time)", "The month, from 1", { confirmed, optional, ...datePart("%m") });
define("DAY(time)", "The day of the month", { confirmed, optional, ...datePart("%d") });
define("DATE(time)", "The start of that day", { confirmed, optional, ...onFloats(midnight) });
define("DATE_UTC(time)", "The start of that day in UTC", { confirmed, optional, ...onFloats(midnight) });
define("TODAY()", "The start of today", { confirmed, optional, call: () => midnight(Date.now() / 1000) });
define("TODAY_UTC()", "The start of today in UTC", { confirmed, optional, call: () => midnight(Date.now() / 1000) });
define("TIMEZONEOFFSET()", "The server's offset from UTC", { confirmed, optional, call: () => 0n });
define("VALUE_LOOKUP(name, …)", "A value from a table on the server", { confirmed, optional, nonDeterministic });

define("TOPIC_NAME()", "The message's topic", { confirmed, ...fact("topic") });
define("LAST_UPDATED()", "The record's last update, in epoch seconds", { confirmed, ...fact("lastUpdated", 1e6) });
define("LAST_READ()", "The record's last read, in epoch seconds", { nonDeterministic, ...fact("lastRead", 1e6) });
define("LAST_LEASED()", "The last lease, in epoch seconds", fact("lastLeased", 1e6));
define("LEASE_COUNT()", "How often it was leased", fact("leaseCount"));
define("MESSAGE_SIZE()", "The body's size in bytes", fact("messageBytes"));
define("BOOKMARK()", "The message's bookmark", fact("bookmark"));
define("SOW_KEY()", "The record's SOW key", fact("sowKey"));
define("SOW_KEY_HASH()", "The server's hash of the SOW key", {});
define("CORRELATION_ID()", "The message's correlation id", fact("correlationId"));
define("CLIENT_NAME()", "The client's name", fact("clientName"));
define("CLIENT_VERSION()", "The client's version", fact("clientVersion"));
define("CONNECTION_NAME()", "The connection's name", fact("connectionName"));
define("REMOTE_ADDRESS()", "The client's address", fact("remoteAddress"));
define("USER()", "The client's user", fact("user"));
define("AMPS_INSTANCE_NAME()", "The instance's name", { confirmed, ...fact("instanceName") });
define("AMPS_GROUP_NAME()", "The instance's group", fact("groupName"));

define("SUM(value)", "The group's total", { confirmed, aggregate, reduce: sum });
define("COUNT(value)", "How many in the group are not NULL", {
  confirmed,
  aggregate,
  reduce: (all) => BigInt(present(all).length),
});
define("AVG(value)", "The group's mean", {
  confirmed,
  aggregate,
  reduce: (all) => arithmetic("/", sum(all), present(all).length),
});
define("MAX(value)", "The group's largest", { confirmed, aggregate, reduce: (all) => extreme(all, 1) });
define("MIN(value)", "The group's smallest", { aggregate, reduce: (all) => extreme(all, -1) });
define("COUNT_DISTINCT(value)", "How many different values", {
  aggregate,
  reduce: (all) => BigInt(distinct(all).length),
});
define("STDDEV_POP(value)", "Population standard deviation", { aggregate, reduce: (all) => deviation(all, 0) });
define("STDDEV_SAMP(value)", "Sample standard deviation", { aggregate, reduce: (all) => deviation(all, 1) });
define("GROUP_CONCAT(value[, separator])", "The different values, joined", {
  aggregate,
  reduce: (all, [separator = ","]) => joined(distinct(all), separator),
});
define("UNIQUE(value)", "The group's one value, or NULL if they differ", {
  aggregate,
  reduce: (all) => (distinct(all).length === 1 ? present(all)[0] : null),
});
