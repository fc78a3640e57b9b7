import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { AmmeterError } from "../../shared/base/errors.ts";

// For a long run: FUZZ_SECONDS=180 FUZZ_SEED=7 npx vitest run fuzz
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const QUICK_RUNS = 300;
export const FUZZ_TIMEOUT_MS = 60_000 + SECONDS * 1000;

let state = Number(process.env.FUZZ_SEED ?? 1);
export function random(below: number) {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return Math.floor((state / 2 ** 32) * below);
}
export const pick = <Item>(items: Item[]) => items[random(items.length)];

/** Most changes keep the length, since one that does not ends a capture file there. */
export function mutated(seed: Buffer, tokens: string[]) {
  let bytes = Buffer.from(seed);
  for (let changes = 1 + random(8); changes > 0 && bytes.length > 0; changes--) {
    const [at, other, kind] = [random(bytes.length), random(bytes.length), random(12)];
    const token = Buffer.from(pick(tokens), "latin1");
    if (kind < 3) bytes[at] ^= 1 << random(8);
    else if (kind < 5) bytes[at] = random(256);
    else if (kind < 8) token.copy(bytes, at);
    else if (kind < 10) bytes.copy(bytes, at, other, other + random(64));
    else
      bytes = Buffer.concat([
        bytes.subarray(0, at),
        kind === 10 ? token : Buffer.alloc(0),
        bytes.subarray(kind === 10 ? at : other),
      ]);
  }
  return bytes;
}

/** Each input must give a result or an error of ours. One that does not is saved. */
export async function fuzz(next: () => Buffer, target: (input: Buffer) => unknown) {
  const deadline = Date.now() + SECONDS * 1000;
  let [runs, results] = [0, 0];
  for (; runs < QUICK_RUNS || Date.now() < deadline; runs++) {
    const input = next();
    try {
      await target(input);
      results++;
    } catch (error) {
      if (error instanceof AmmeterError && error.code !== "internal" && error.code !== "trace-changed") continue;
      writeFileSync(join(tmpdir(), "ammeter-fuzz-input"), input);
      throw new Error(`Input ${runs}, saved in ${tmpdir()} as ammeter-fuzz-input, broke it.`, { cause: error });
    }
  }
  if (SECONDS > 0) console.log(`${runs} inputs, of which ${results} gave a result`);
  expect(results).toBeGreaterThan(0);
}
