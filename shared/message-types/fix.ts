import { concatBytes, decodeUtf8, toBytes } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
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

/** The pairs of an NVFIX body in order, repeats included. The last delimiter may be missing. */
export function parseNvfix(body: string | Uint8Array, delimiter: number = FIX_DELIMITER): FixField<string>[] {
  const data = toBytes(body);
  const fields: FixField<string>[] = [];
  const allowance = new Allowance(1);
  for (let start = 0; start < data.length;) {
    const found = data.indexOf(delimiter, start);
    const pair = data.subarray(start, found < 0 ? data.length : found);
    const equals = pair.indexOf(EQUALS);
    if (equals > 0) {
      allowance.addValue();
      const bytes = pair.subarray(equals + 1);
      fields.push({ tag: decodeUtf8(pair.subarray(0, equals)), value: decodeUtf8(bytes), bytes });
    } else if (pair.some((byte) => byte > 0x20) || (found >= 0 && pair.length > 0)) {
      throw new DecodeError(`the field at byte ${start} is not tag=value`);
    }
    start += pair.length + 1;
  }
  return fields;
}

/** As `parseNvfix`, with tags that must be numbers. */
export function parseFix(body: string | Uint8Array, delimiter: number = FIX_DELIMITER): FixField<number>[] {
  return parseNvfix(body, delimiter).map((field) => ({ ...field, tag: tagNumber(field.tag) }));
}

export function tagNumber(tag: string): number {
  if (!/^\d{1,10}$/.test(tag)) throw new DecodeError(`the tag ${JSON.stringify(tag.slice(0, 40))} is not a number`);
  return Number(tag);
}

abstract class PairBuilder<Tag> {
  #chunks: Uint8Array[] = [];

  /** `delimiter` is the byte that ends each field. */
  constructor(private readonly delimiter: number = FIX_DELIMITER) {}

  /** Refuses a value that holds the delimiter, as the format has no way to escape it. */
  append(tag: Tag, value: FixValue): this {
    const name = toBytes(this.tagText(tag));
    const bytes = typeof value === "object" ? new Uint8Array(value) : toBytes(String(value));
    if (name.includes(this.delimiter) || bytes.includes(this.delimiter)) {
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
