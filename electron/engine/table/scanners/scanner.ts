import type { Scalar, Step } from "../../../../shared/message-types/index.ts";
import { NULL } from "../../../../shared/message-types/index.ts";
import { UNSURE } from "../json-scan.ts";

/**
 * Reads a message type on its bytes, with no tree. It leaves the judging of a body to the decoder: bodies of one
 * shape differ only in values that cannot be wrong, so if the decoder accepts one of them, it accepts them all.
 */
export interface Scanner {
  /** A hash of the body's names and nesting, or `UNSURE` if the body holds something that the scanner does not know. */
  shapeOf(bytes: Buffer, start: number, end: number): number;
  finder(steps: readonly Step[]): FieldFinder;
}

/** Looks for one field, in a body of a shape that the decoder has accepted. */
export type FieldFinder = (bytes: Buffer, start: number, end: number) => ScanResult;

/**
 * `text` (which may spell a number), `string` and `word` (JSON's unquoted values) lie from `found.start` to
 * `found.end`. An `integer` or a `float` is in `found.number`, and a `scalar` in `found.scalar`.
 */
export type ScanResult = "absent" | "unsure" | "text" | "string" | "word" | "integer" | "float" | "scalar";

/** What the last finder found. One object serves them all, so that finding allocates nothing. */
export const found = { start: 0, end: 0, number: 0.5, scalar: NULL };

export function foundBytes(finding: "text" | "string" | "word", start: number, end: number): ScanResult {
  found.start = start;
  found.end = end;
  return finding;
}

export function foundNumber(finding: "integer" | "float", number: number): ScanResult {
  found.number = number;
  return finding;
}

export function foundScalar(scalar: Scalar): ScanResult {
  found.scalar = scalar;
  return "scalar";
}

export const askTheDecoder: FieldFinder = () => "unsure";

/** Adds a byte or a small number to a hash. */
export function mix(hash: number, value: number): number {
  return Math.imul(hash ^ value, 0x01000193);
}

/** Gathers the hashes of a body's names into its shape. */
export class ShapeHash {
  #low = 0;
  #high = 0;

  reset(): void {
    this.#low = 0x811c9dc5 | 0;
    this.#high = 0x1b873593;
  }

  add(hash: number): void {
    this.#low = mix(this.#low, hash);
    this.#high = Math.imul((this.#high ^ this.#low) + (this.#high >>> 15), 0x2c1b3c6d);
  }

  /** The shape, if the walk stopped just where the body ends. */
  shapeIf(isWhole: boolean): number {
    return isWhole ? (this.#low >>> 0) * 2 ** 21 + (this.#high >>> 11) : UNSURE;
  }
}

/** Where the hash of a name begins. It is not 0, which leading zero bytes would leave unchanged. */
export const NAME_SEED = 0x2f6b1d35;
