import { setTimeout as sleep } from "node:timers/promises";
import type { WatchStatus } from "../../../../shared/contract/watches.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { Alarm } from "./alarm.ts";
import type { Probe } from "./probes.ts";

const CHECK_MS = 250;

/** Runs until `signal` aborts, or until the probe fails, as with a pattern that runs away. */
export async function runWatch(
  probe: Probe,
  report: (status: WatchStatus) => void,
  signal: AbortSignal,
): Promise<void> {
  const alarm = new Alarm();
  let timesRaised = 0;
  try {
    for (;;) {
      const observation = await probe();
      const status = observation && alarm.observe(observation, Date.now());
      if (status) report(status);
      timesRaised = status?.timesRaised ?? timesRaised;
      await sleep(CHECK_MS, undefined, { signal });
    }
  } catch (error) {
    if (!signal.aborted)
      report({ state: "unchecked", sinceMs: Date.now(), detail: messageOf(error), timesRaised, notify: true });
  }
}
