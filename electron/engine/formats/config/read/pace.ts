import { setImmediate as nextTurn } from "node:timers/promises";

const ELEMENTS_PER_TURN = 1000;

/**
 * For a walk of a tree, whose steps cannot be counted beforehand. The engine itself reads a server's running
 * configuration, so the walk gives the thread back now and then.
 */
export function pacer(): () => Promise<void> | undefined {
  let elements = 0;
  return () => (++elements % ELEMENTS_PER_TURN === 0 ? nextTurn() : undefined);
}
