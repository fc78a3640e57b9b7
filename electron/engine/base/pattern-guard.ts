import { Script, createContext, type Context } from "node:vm";
import { AmmeterError } from "../../../shared/base/errors.ts";

/** Long enough for a sane pattern on a large body, and short enough that no heartbeat lapses. */
export const PATTERN_TIMEOUT_MS = 1000;
const SLICE_MS = 10;

let runner: { script: Script; context: Context } | undefined;

/**
 * Runs work that may execute a pattern someone typed, and throws `pattern-timeout` if it does not end.
 * The work is stopped dead, without its `finally` blocks, so it should only read. Each call starts a
 * watchdog thread: guard a batch of messages rather than each one.
 */
export function runGuarded<Result>(work: () => Result, timeoutMs: number = PATTERN_TIMEOUT_MS): Result {
  const { script, context } = (runner ??= { script: new Script("work()"), context: createContext({}) });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: timeoutMs }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new AmmeterError(
      "pattern-timeout",
      `The pattern was stopped after ${timeoutMs} ms on one message. Avoid nested repeats such as (a+)+.`,
    );
  } finally {
    context.work = undefined;
  }
}

/** The items that pass `test`. The timeout applies to each short slice, so a long list alone never meets it. */
export function filterGuarded<Item>(items: readonly Item[], test: (item: Item) => boolean, timeoutMs?: number): Item[] {
  const passed: Item[] = [];
  let next = 0;
  const slice = (): void => {
    const deadline = performance.now() + SLICE_MS;
    do if (test(items[next])) passed.push(items[next]);
    while (++next < items.length && performance.now() < deadline);
  };
  while (next < items.length) runGuarded(slice, timeoutMs);
  return passed;
}
