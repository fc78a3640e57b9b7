import { concatBytes, toBytes, viewOf } from "../base/bytes.ts";

const LENGTH_BYTES = 4;

export interface CompositeParts {
  /** Views of the parsed body, not copies. */
  readonly parts: Uint8Array[];
  /** What follows the last whole part. */
  readonly rest: Uint8Array;
}

/** Splits a composite body. It stops after `maxParts`, or at a length that overruns the body. */
export function parseComposite(body: Uint8Array, maxParts = Infinity): CompositeParts {
  const view = viewOf(body);
  const parts: Uint8Array[] = [];
  let at = 0;
  while (parts.length < maxParts && at + LENGTH_BYTES <= body.length) {
    const end = at + LENGTH_BYTES + view.getUint32(at);
    if (end > body.length) break;
    parts.push(body.subarray(at + LENGTH_BYTES, end));
    at = end;
  }
  return { parts, rest: body.subarray(at) };
}

export class CompositeBuilder {
  #chunks: Uint8Array[] = [];

  append(part: string | Uint8Array): this {
    const bytes = new Uint8Array(toBytes(part));
    const length = new Uint8Array(LENGTH_BYTES);
    viewOf(length).setUint32(0, bytes.length);
    this.#chunks.push(length, bytes);
    return this;
  }

  reset(): this {
    this.#chunks = [];
    return this;
  }

  toBytes(): Uint8Array {
    return concatBytes(this.#chunks);
  }
}
