import { decodeUtf8, encodeUtf8, fromLatin1, toLatin1 } from "../base/bytes.ts";
import { isIntegerText, isNumberText } from "../message-types/numbers.ts";
import { FALSE, NULL, TRUE, floatText, scalarBytes, textScalar, type Scalar } from "../message-types/tree.ts";
import type { ArithmeticOperator } from "./syntax.ts";

/** `bigint` is an integer and `number` a float. A `string` is a byte string (see `byteChar`), and never empty. */
export type Value = null | boolean | bigint | number | string;

const MIN_INTEGER = -(2n ** 63n);
const MAX_INTEGER = 2n ** 64n - 1n;
const HIGH_BYTE_BASE = 0xf700;
const NOT_ASCII = /[^\x00-\x7f]/;

/**
 * AMPS's strings are bytes. Here each byte is one character, and those above 127 are moved to the private use area,
 * where JavaScript's case mapping, `\s` and `trim` leave them alone, and byte order still holds.
 */
export function byteChar(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : HIGH_BYTE_BASE + byte);
}

export function toByteString(data: string | Uint8Array): string {
  if (typeof data === "string" && !NOT_ASCII.test(data)) return data;
  const latin1 = toLatin1(typeof data === "string" ? encodeUtf8(data) : data);
  return latin1.replace(/[\x80-\xff]/g, (char) => byteChar(char.charCodeAt(0)));
}

export function bytesOf(byteString: string): Uint8Array {
  // Storing into a Uint8Array keeps the low byte, which undoes `byteChar`.
  return fromLatin1(byteString);
}

export function valueOfScalar(scalar: Scalar): Value {
  switch (scalar.kind) {
    case "null":
      return null;
    case "boolean":
      return scalar.text === "true";
    case "number":
      return parseNumber(scalar.text);
    case "bytes":
      return toByteString(scalarBytes(scalar)) || null;
    default:
      return toByteString(scalar.source?.format === "binary" ? scalar.source.bytes : scalar.text) || null;
  }
}

export function scalarOfValue(value: Value): Scalar {
  if (value === null || (typeof value === "number" && !Number.isFinite(value))) return NULL;
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (typeof value === "string") return textScalar(bytesOf(value), "string");
  return { kind: "number", text: typeof value === "number" ? floatText(value) : String(value) };
}

/** For people: `'IBM'`, `90.25`, `NULL`. */
export function describeValue(value: Value): string {
  if (value === null) return "NULL";
  if (typeof value === "string") return `'${decodeUtf8(bytesOf(value))}'`;
  return typeof value === "number" ? floatText(value) : String(value);
}

/** `text` must spell a number. An integer that does not fit 64 bits becomes a float. */
export function parseNumber(text: string): bigint | number {
  return text.length < 400 && isIntegerText(text) ? fit(BigInt(text)) : Number(text);
}

export function toNumber(value: NonNullable<Value>): bigint | number {
  if (typeof value === "string") return isNumberText(value) ? parseNumber(value) : NaN;
  return typeof value === "boolean" ? BigInt(value) : value;
}

export function toText(value: NonNullable<Value>): string {
  return typeof value === "boolean" ? String(Number(value)) : String(value);
}

/** Three-valued, as in SQL: `null` is unknown. */
export function truthOf(value: Value): boolean | null {
  if (value === null || typeof value === "boolean") return value;
  const number = Number(toNumber(value));
  return Number.isNaN(number) ? null : number !== 0;
}

/** Negative, zero or positive; `null` when either is NULL or NaN, which makes every comparison unknown. */
export function compareValues(a: Value, b: Value): number | null {
  if (a === null || b === null) return null;
  if (typeof a === "string" && typeof b === "string") {
    if (a === b) return 0;
    return a < b ? -1 : 1;
  }
  if (Number.isNaN(a) || Number.isNaN(b)) return null;
  const x = toNumber(a);
  const y = toNumber(b);
  // Only text can be NaN by now, and text is greater than any number.
  if (Number.isNaN(x)) return 1;
  if (Number.isNaN(y)) return -1;
  if (x < y) return -1;
  return x > y ? 1 : 0;
}

/** A total order, for sorting: NULL, numbers, NaN, strings. */
export function orderValues(a: Value, b: Value): number {
  return rankOf(a) - rankOf(b) || (compareValues(a, b) ?? 0);
}

function rankOf(value: Value): number {
  if (value === null) return 0;
  if (typeof value === "string") return 3;
  return Number.isNaN(value) ? 2 : 1;
}

export function arithmetic(operator: ArithmeticOperator, a: Value, b: Value): Value {
  if (a === null || b === null) return null;
  const x = toNumber(a);
  const y = toNumber(b);
  if ((operator === "/" || operator === "%") && Number(y) === 0) return NaN;
  if (typeof x === "bigint" && typeof y === "bigint") return fit(INTEGER_OPERATIONS[operator](x, y));
  return FLOAT_OPERATIONS[operator](Number(x), Number(y));
}

function fit(integer: bigint): bigint | number {
  return integer >= MIN_INTEGER && integer <= MAX_INTEGER ? integer : Number(integer);
}

type Operations<T> = Readonly<Record<ArithmeticOperator, (x: T, y: T) => T>>;

const INTEGER_OPERATIONS: Operations<bigint> = {
  "+": (x, y) => x + y,
  "-": (x, y) => x - y,
  "*": (x, y) => x * y,
  "/": (x, y) => x / y,
  "%": (x, y) => x % y,
};

const FLOAT_OPERATIONS: Operations<number> = {
  "+": (x, y) => x + y,
  "-": (x, y) => x - y,
  "*": (x, y) => x * y,
  "/": (x, y) => x / y,
  "%": (x, y) => x % y,
};
