import { encodeUtf8, fromHex, fromLatin1, toHex, tryDecodeUtf8 } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
import { formatCount } from "../base/format.ts";

/** `text` is a value of a format that has no types (XML, FIX): it may or may not spell a number. */
export type ScalarKind = "string" | "number" | "boolean" | "null" | "text" | "bytes";

/** How a protobuf value that is shown differs from what was sent. JSON is written from what was sent. */
interface Shown {
  /** It was not sent, and the schema says that this is what that means. */
  readonly isDefault?: true;
  /** The fields behind a form such as a time, which are what a filter can name. */
  readonly sentAs?: ObjectNode;
}

export interface Scalar extends Shown {
  readonly kind: ScalarKind;
  /** A number's digits as sent, a string without its quotes, `true`, `false`, `null`, or bytes in hex. */
  readonly text: string;
  /** The format's own name for the type, where it has finer ones: `int64`, `ObjectId`. */
  readonly type?: string;
  /** How the value was spelled, where `text` alone would not encode to the same bytes again. */
  readonly source?: NodeSource;
  /** A sentence about a value that contradicts its message, such as a wrong FIX checksum. */
  readonly warning?: string;
}

export type NodeSource =
  | { readonly format: "json"; readonly text: string }
  | { readonly format: "bson"; readonly typeByte: number; readonly bytes: Uint8Array }
  | { readonly format: "msgpack" | "binary"; readonly bytes: Uint8Array };

export interface Entry {
  readonly name: string;
  readonly value: FieldNode;
  /** The message type of a composite's part. */
  readonly partType?: string;
  /** A MessagePack key that is not a string. */
  readonly key?: Scalar;
}

export interface ObjectNode extends Shown {
  readonly kind: "object";
  /** In the order sent, duplicates included. */
  readonly entries: readonly Entry[];
  /** XML and FIX: a repeated name forms an array. Elsewhere, filters see only the first of them. */
  readonly repeats?: true;
}

export interface ArrayNode extends Shown {
  readonly kind: "array";
  readonly items: readonly FieldNode[];
}

/** A decoded body of any message type, with nothing rounded, merged or reordered. */
export type FieldNode = Scalar | ObjectNode | ArrayNode;

/** The entry that holds the text of an XML element that also has attributes or children. */
export const XML_TEXT = "#text";

export const NULL: Scalar = { kind: "null", text: "null" };
export const TRUE: Scalar = { kind: "boolean", text: "true" };
export const FALSE: Scalar = { kind: "boolean", text: "false" };

/** Every walk of a tree recurses, so no setting may raise the nesting limit past what the stack holds. */
export const NESTING_CEILING = 1500;

/** A decoded value takes far more memory and time than its bytes, which may be just one. */
export const MAX_VALUES = 1_000_000;

const MAX_HEX_BYTES = 4096;

export class DecodeError extends AmmeterError {
  constructor(message: string) {
    super("undecodable", message);
  }
}

/** What one body may cost. Past that it stays bytes. */
export class Allowance {
  #values = 0;

  constructor(private readonly maxNesting: number) {}

  nest(depth: number): void {
    if (depth > this.maxNesting)
      throw new DecodeError(`it nests more than ${formatCount(this.maxNesting)} levels deep`);
  }

  addValue(): void {
    if (++this.#values > MAX_VALUES) throw new DecodeError(`it has more than ${formatCount(MAX_VALUES)} values`);
  }
}

export function isScalar(node: FieldNode): node is Scalar {
  return node.kind !== "object" && node.kind !== "array";
}

/** A large blob's hex is made only if someone asks for it, since it is three times the size. */
export function bytesScalar(view: Uint8Array, type?: string, source?: NodeSource): Scalar {
  // A copy, because the body may lie in a buffer that is about to be reused.
  const bytes = new Uint8Array(view);
  const facts = { kind: "bytes", source: source ?? { format: "binary", bytes }, ...(type && { type }) } as const;
  if (bytes.length <= MAX_HEX_BYTES) return { ...facts, text: toHex(bytes) };
  let hex: string | undefined;
  return {
    ...facts,
    get text(): string {
      return (hex ??= toHex(bytes));
    },
  };
}

export function scalarBytes(scalar: Scalar): Uint8Array {
  if (scalar.source?.format === "binary") return scalar.source.bytes;
  return scalar.kind === "bytes" ? fromHex(scalar.text)! : encodeUtf8(scalar.kind === "null" ? "" : scalar.text);
}

/** Text if the bytes are UTF-8, and otherwise the bytes themselves. */
export function textScalar(bytes: Uint8Array, kind: "string" | "text"): Scalar {
  const text = tryDecodeUtf8(bytes);
  return text === undefined ? bytesScalar(bytes) : { kind, text };
}

/** Text that was sent as one byte for each character. It keeps those bytes, since they are what AMPS compares. */
export function latin1Scalar(text: string): Scalar {
  if (!/[\x80-\xff]/.test(text) || /[^\0-\xff]/.test(text)) return { kind: "text", text };
  return { kind: "text", text, type: "Latin-1", source: { format: "binary", bytes: fromLatin1(text) } };
}

/** What is wrong with a message that could be read all the same. */
export function warningsOf(node: FieldNode): string[] {
  if (isScalar(node)) return node.warning ? [node.warning] : [];
  return node.kind === "array"
    ? node.items.flatMap(warningsOf)
    : node.entries.flatMap(({ value }) => warningsOf(value));
}

/** A binary format's float. It keeps a point or an exponent, so that it never reads as an integer. */
export function floatText(value: number, bits: 32 | 64 = 64): string {
  if (Object.is(value, -0)) return "-0.0";
  // The fewest digits would be padded with zeros that are not the number's own.
  if (bits === 32 && Number.isInteger(value) && Math.abs(value) < 1e21) return `${BigInt(value)}.0`;
  let shortest = value;
  for (let digits = 9; bits === 32 && digits >= 1; digits--) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) shortest = rounded;
  }
  const text = String(shortest);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}
