import { Listeners } from "../../base/listeners.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { FindTarget } from "./target.ts";

/** Lets several finds share a server, one query at a time and in the order of asking. */
export class ServerTurns {
  readonly #line: FindTarget[] = [];
  readonly #changes = new Listeners();

  async take(target: FindTarget, signal: AbortSignal, onWait: () => void, query: () => Promise<void>): Promise<void> {
    const isSameServer = (other: FindTarget): boolean => target.doors.some((door) => other.isBehind(door));
    this.#line.push(target);
    try {
      while (this.#line.find(isSameServer) !== target) {
        onWait();
        await unlessAborted(this.#changes.next(), signal);
      }
      await query();
    } finally {
      this.#line.splice(this.#line.indexOf(target), 1);
      this.#changes.emit();
    }
  }
}
