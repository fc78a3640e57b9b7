import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../../shared/base/errors.ts";
import type { WatchStatus } from "../../../../shared/contract/watches.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { Alarm } from "./alarm.ts";
import type { Probe } from "./probes.ts";

const CHECK_MS = 250;
/** The time that a new watch has to get its link and its rows, before it says that it cannot be checked. */
const START_MS = 1500;

/** Runs until Stop, or until the probe fails, as with a pattern that runs away. Its last status is then `unchecked`. */
export function watchJob(
  title: string,
  startProbe: (signal: AbortSignal) => Probe,
  onStatus: (status: WatchStatus) => void,
): JobSpec<never> {
  return {
    kind: "watch",
    title,
    async run({ signal }) {
      const ended = new AbortController();
      const alarm = new Alarm();
      const startedMs = performance.now();
      let timesRaised = 0;
      try {
        const probe = startProbe(AbortSignal.any([signal, ended.signal]));
        for (;;) {
          const observation = await probe();
          const isStarting = observation?.finding === "cannot-tell" && performance.now() - startedMs < START_MS;
          const status = observation && !isStarting ? alarm.observe(observation, Date.now()) : undefined;
          if (status) onStatus(status);
          timesRaised = status?.timesRaised ?? timesRaised;
          await sleep(CHECK_MS, undefined, { signal });
        }
      } catch (error) {
        const detail = signal.aborted ? "It was stopped." : messageOf(error);
        onStatus({ state: "unchecked", sinceMs: Date.now(), detail, timesRaised, notify: !signal.aborted });
        throw error;
      } finally {
        ended.abort();
      }
    },
    ending: (never) => never,
  };
}
