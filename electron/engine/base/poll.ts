import { setTimeout as delay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { untilAborted, type CallContext } from "../../../shared/contract/rpc.ts";
import type { Listeners } from "./listeners.ts";
import { throttled } from "./throttle.ts";

/** Sends a state at once, and the latest after each burst of changes, until the call is aborted. */
export function sendOnChange<State>(read: () => State, changes: Listeners, caller: CallContext<State>): Promise<void> {
  const send = throttled(() => caller.update(read()));
  changes.add(send, caller.signal);
  send();
  return untilAborted(caller.signal);
}

/** `sendOnChange` for a state that tells nobody when it changes. */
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
