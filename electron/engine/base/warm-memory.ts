import { randomFill } from "node:crypto";

export const WARM_BYTES = 1 << 20;
const SPARES = 4;

const ready: ArrayBuffer[] = [];
let warming = 0;

/**
 * A buffer of `WARM_BYTES` whose pages are most likely mapped already. It is not zeroed.
 * The first write to fresh memory is a fifth of a large load, so another thread makes it. Filling with random bytes
 * is the one way to have Node's thread pool write to a buffer on every system.
 */
export function takeWarmBuffer(): ArrayBuffer {
  const buffer = ready.pop() ?? new ArrayBuffer(WARM_BYTES);
  while (ready.length + warming < SPARES) warmAnother();
  return buffer;
}

function warmAnother(): void {
  const buffer = new ArrayBuffer(WARM_BYTES);
  warming++;
  randomFill(new Uint8Array(buffer), () => {
    warming--;
    ready.push(buffer);
  });
}
