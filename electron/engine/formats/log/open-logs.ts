import { join, resolve } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted } from "../../../../shared/contract/rpc.ts";
import { Holders } from "../../base/jobs/holders.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { ServerLog } from "./server-log.ts";

/** The server logs that are open, for any feature to read. Those who open the same paths share one index. */
export class OpenLogs {
  readonly #byPaths = new Map<string, { readonly log: ServerLog; readonly holders: Holders }>();

  constructor(private readonly home: string) {}

  /** Returns at once, and holds the log open until `signal` aborts. `log.indexed` tells of a failure. */
  open(paths: readonly string[], signal: AbortSignal): ServerLog {
    throwIfCancelled(signal);
    const key = JSON.stringify(paths.map((path) => resolve(path)).sort());
    let shared = this.#byPaths.get(key);
    if (!shared) {
      const holders = new Holders();
      const log = new ServerLog(paths, join(this.home, "scratch"), holders.signal);
      const forget = (): void => void (this.#byPaths.get(key)?.log === log && this.#byPaths.delete(key));
      holders.signal.addEventListener("abort", forget);
      log.indexed.catch(forget);
      this.#byPaths.set(key, (shared = { log, holders }));
    }
    void shared.holders.during(() => untilAborted(signal));
    return shared.log;
  }

  all(): ServerLog[] {
    return [...this.#byPaths.values()].map(({ log }) => log);
  }

  get(id: string): ServerLog {
    const log = this.all().find((each) => each.id === id);
    if (!log) throw new AmmeterError("cancelled", "That log has been closed.");
    return log;
  }
}
