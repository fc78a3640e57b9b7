import { setTimeout as delay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { CallContext } from "../../../shared/contract/rpc.ts";

/** Sends a state at once, and again whenever it has changed, until the call is aborted. */
export async function poll<State>(
  read: () => State,
  everyMs: number,
  { signal, update }: CallContext<State>,
): Promise<void> {
  let sent: State | undefined;
  while (!signal.aborted) {
    const state = read();
    if (!isDeepStrictEqual(state, sent)) update(state);
    sent = state;
    await delay(everyMs, undefined, { signal }).catch(() => undefined);
  }
}
