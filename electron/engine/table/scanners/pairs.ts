import { FIX_DATA_TAGS, type Step } from "../../../../shared/message-types/index.ts";
import { sameBytes } from "../arrays.ts";
import { UNSURE } from "../json-scan.ts";
import { askTheDecoder, foundBytes, mix, NAME_SEED, ShapeHash, type FieldFinder, type Scanner } from "./scanner.ts";

const EQUALS = 0x3d;
const IS_LENGTH_TAG = new Uint8Array(Math.max(...FIX_DATA_TAGS.keys()) + 1);
for (const tag of FIX_DATA_TAGS.keys()) IS_LENGTH_TAG[tag] = 1;

/** FIX and NVFIX. A FIX body with a data field, which may hold the delimiter, is left to the decoder. */
export class PairScanner implements Scanner {
  readonly #hash = new ShapeHash();

  constructor(
    private readonly format: "fix" | "nvfix",
    private readonly delimiter: number,
  ) {}

  shapeOf(bytes: Buffer, start: number, end: number): number {
    const { delimiter } = this;
    const isFix = this.format === "fix";
    const hash = this.#hash;
    hash.reset();
    for (let at = start; at < end; at++) {
      let name = NAME_SEED;
      let tag = 0;
      for (; at < end; at++) {
        const byte = bytes[at];
        if (byte >= 0x80) return UNSURE;
        name = mix(name, byte);
        if (byte === EQUALS || byte === delimiter) break;
        tag = (tag * 10 + (byte & 0xf)) | 0;
      }
      if (isFix && tag >>> 0 < IS_LENGTH_TAG.length && IS_LENGTH_TAG[tag] === 1) return UNSURE;
      hash.add(name);
      while (at < end && bytes[at] !== delimiter) at++;
    }
    return hash.shapeIf(true);
  }

  finder(steps: readonly Step[]): FieldFinder {
    const { delimiter } = this;
    const [{ name, repeat }] = steps;
    const prefix = Buffer.from(`${name}=`);
    if (steps.length > 1 || name.includes("=") || prefix.includes(delimiter)) return askTheDecoder;
    const { length } = prefix;
    return (bytes, start, end) => {
      for (let at = start, toSkip = repeat; at + length <= end; at++) {
        const valueStart = at + length;
        const isNamed = bytes[valueStart - 1] === EQUALS && sameBytes(bytes, at, prefix, 0, length);
        while (at < end && bytes[at] !== delimiter) at++;
        if (isNamed && toSkip-- === 0) return foundBytes("text", valueStart, at);
      }
      return "absent";
    };
  }
}
