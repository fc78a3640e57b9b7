import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { Listeners } from "../../base/listeners.ts";
import { Admin } from "./admin.ts";
import type { PollWish, Reading } from "./poll.ts";

export type { Reading } from "./poll.ts";

export const NO_ADMIN: Failure = {
  code: "no-admin",
  message: "This address has no admin URL. Add one to the profile.",
};

const monitors = new WeakMap<Connection, AdminMonitor>();

export function monitorOf(connection: Connection): AdminMonitor {
  const monitor = monitors.get(connection) ?? new AdminMonitor(connection);
  monitors.set(connection, monitor);
  return monitor;
}

/** Gives the readings of whichever server a connection is on, moving from one poll to another as it fails over. */
export class AdminMonitor {
  readonly #refreshes = new Listeners();

  constructor(private readonly connection: Pick<Connection, "admin" | "changes">) {}

  listen(listener: (reading: Reading) => void, signal: AbortSignal, wish: PollWish = {}): void {
    if (signal.aborted) return;
    let followed: { readonly source: Admin | Failure; readonly stop: AbortController } | undefined;
    const follow = (): void => {
      const source = this.#source();
      if (source === followed?.source) return;
      followed?.stop.abort();
      followed = { source, stop: new AbortController() };
      if (source instanceof Admin) source.poll.listen(listener, followed.stop.signal, wish);
      else listener({ failure: source });
    };
    signal.addEventListener("abort", () => followed?.stop.abort());
    this.connection.changes.add(follow, signal);
    this.#refreshes.add(follow, signal);
    follow();
  }

  /** The operator asks for a reading at once. */
  refresh(): void {
    const source = this.#source();
    if (source instanceof Admin) source.tryAgain();
    this.#refreshes.emit();
  }

  /** There may be no admin URL, and reaching one fails if, say, the profile's CA file is gone. */
  #source(): Admin | Failure {
    try {
      return this.connection.admin ?? NO_ADMIN;
    } catch (error) {
      return toFailure(error);
    }
  }
}
