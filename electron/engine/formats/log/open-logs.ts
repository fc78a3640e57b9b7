import { join, resolve } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted } from "../../../../shared/contract/rpc.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { ServerLog } from "./server-log.ts";

/** The server logs that are open, for any feature to read. Those who open the same paths share one index. */
export class OpenLogs {
  readonly #byPaths = new Map<string, ServerLog>();

  constructor(private readonly home: string) {}

  /** Returns at once, and holds the log open until `signal` aborts. `log.indexed` tells of a failure. */
  open(paths: readonly string[], signal: AbortSignal): ServerLog {
    throwIfCancelled(signal);
    const key = JSON.stringify(paths.map((path) => resolve(path)).sort());
    const log = this.#byPaths.get(key) ?? this.#start(key, paths);
    void log.holders.during(() => untilAborted(signal));
    return log;
  }

  all(): ServerLog[] {
    return [...this.#byPaths.values()];
  }

  get(id: string): ServerLog {
    const log = this.all().find((each) => each.id === id);
    if (!log) throw new AmmeterError("cancelled", "That log has been closed.");
    return log;
  }

  #start(key: string, paths: readonly string[]): ServerLog {
    const log = new ServerLog(paths, join(this.home, "scratch"));
    const forget = (): void => {
      if (this.#byPaths.get(key) === log) this.#byPaths.delete(key);
    };
    log.signal.addEventListener("abort", forget);
    log.indexed.catch(forget);
    this.#byPaths.set(key, log);
    return log;
  }
}
