import { concatBytes, decodeUtf8, toBytes } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
import { FIX_DATA_TAGS } from "./fix-data-tags.ts";
import { Allowance, DecodeError } from "./tree.ts";

export const FIX_DELIMITER = 0x01;
const EQUALS = 0x3d;

export interface FixField<Tag> {
  readonly tag: Tag;
  /** As UTF-8 text; `bytes` is exact. */
  readonly value: string;
  /** A view of the parsed body, not a copy. */
  readonly bytes: Uint8Array;
}

export type FixValue = string | number | bigint | Uint8Array;

/** A field as it lies in its body. */
export interface Pair extends FixField<string> {
  /** The offset of its tag. */
  readonly start: number;
}

/** The pairs of an NVFIX body in order, repeats included. The last delimiter may be missing. */
export function parseNvfix(body: string | Uint8Array, delimiter: number = FIX_DELIMITER): FixField<string>[] {
  return readPairs(toBytes(body), "nvfix", delimiter).map(({ tag, value, bytes }) => ({ tag, value, bytes }));
}

/** As `parseNvfix`, with tags that must be numbers. A data field is as long as the length field before it says. */
export function parseFix(body: string | Uint8Array, delimiter: number = FIX_DELIMITER): FixField<number>[] {
  const pairs = readPairs(toBytes(body), "fix", delimiter);
  return pairs.map(({ tag, value, bytes }) => ({ tag: tagNumber(tag), value, bytes }));
}

export function readPairs(data: Uint8Array, format: "fix" | "nvfix", delimiter: number): Pair[] {
  const pairs: Pair[] = [];
  const allowance = new Allowance(1);
  for (let start = 0; start < data.length;) {
    const found = data.indexOf(delimiter, start);
    let end = found < 0 ? data.length : found;
    const field = data.subarray(start, end);
    const equals = field.indexOf(EQUALS);
    if (equals > 0) {
      allowance.addValue();
      const tag = decodeUtf8(field.subarray(0, equals));
      const valueStart = start + equals + 1;
      const length = format === "fix" ? announcedLength(pairs.at(-1), tag) : undefined;
      // A length that does not lead to a delimiter is wrong, and following it would garble the fields after it.
      if (length !== undefined && (valueStart + length === data.length || data[valueStart + length] === delimiter)) {
        end = valueStart + length;
      }
      const bytes = data.subarray(valueStart, end);
      pairs.push({ tag, value: decodeUtf8(bytes), bytes, start });
    } else if (field.some((byte) => byte > 0x20) || (found >= 0 && field.length > 0)) {
      throw new DecodeError(`the field at byte ${start} is not tag=value`);
    }
    start = end + 1;
  }
  return pairs;
}

/** The size that `previous` gives to the field after it, if the two are a length field and its data field. */
export function announcedLength(previous: { tag: string; value: string } | undefined, tag: string): number | undefined {
  if (!previous || FIX_DATA_TAGS.get(Number(previous.tag)) !== Number(tag)) return undefined;
  return /^\d+$/.test(previous.value) ? Number(previous.value) : undefined;
}

export function tagNumber(tag: string): number {
  if (!/^\d{1,10}$/.test(tag)) throw new DecodeError(`the tag ${JSON.stringify(tag.slice(0, 40))} is not a number`);
  return Number(tag);
}

abstract class PairBuilder<Tag> {
  #chunks: Uint8Array[] = [];

  /** `delimiter` is the byte that ends each field. */
  constructor(private readonly delimiter: number = FIX_DELIMITER) {}

  /** Refuses a value that holds the delimiter, unless it is FIX data that follows its length field. */
  append(tag: Tag, value: FixValue): this {
    const tagText = this.tagText(tag);
    const name = toBytes(tagText);
    const bytes = typeof value === "object" ? new Uint8Array(value) : toBytes(String(value));
    const isData = typeof tag === "number" && announcedLength(this.#lastField(), tagText) === bytes.length;
    if (name.includes(this.delimiter) || (bytes.includes(this.delimiter) && !isData)) {
      throw new AmmeterError("bad-field", `The field ${String(tag)} holds the delimiter (byte ${this.delimiter}).`);
    }
    this.#chunks.push(name, Uint8Array.of(EQUALS), bytes, Uint8Array.of(this.delimiter));
    return this;
  }

  reset(): this {
    this.#chunks = [];
    return this;
  }

  toBytes(): Uint8Array {
    return concatBytes(this.#chunks);
  }

  toString(): string {
    return decodeUtf8(this.toBytes());
  }

  protected abstract tagText(tag: Tag): string;

  #lastField(): { tag: string; value: string } | undefined {
    const [name, , value] = this.#chunks.slice(-4);
    return name && { tag: decodeUtf8(name), value: decodeUtf8(value) };
  }
}

export class FixBuilder extends PairBuilder<number> {
  protected tagText(tag: number): string {
    if (Number.isInteger(tag) && tag >= 0 && tag <= 0xffffffff) return String(tag);
    throw new AmmeterError("bad-field", `A FIX tag is a whole number, not ${tag}.`);
  }
}

export class NvfixBuilder extends PairBuilder<string> {
  protected tagText(name: string): string {
    if (name !== "" && !name.includes("=")) return name;
    throw new AmmeterError("bad-field", `An NVFIX name cannot be empty or hold "=": ${JSON.stringify(name)}.`);
  }
}
