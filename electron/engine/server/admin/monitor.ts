import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Statistics } from "../../../../shared/amps/figures.ts";
import type { Connection } from "../connection/connection.ts";
import { Listeners } from "../../base/listeners.ts";
import type { AdminClient } from "./admin-client.ts";
import { readHost, readInstance } from "./statistics.ts";

const LEAST_POLL_MS = 1000;
const MOST_POLL_MS = 5000;

export const NO_ADMIN: Failure = {
  code: "no-admin",
  message: "This address has no admin URL. Add one to the profile.",
};

/** While `failure` is set, the statistics are those of `updatedMs`. */
export interface Reading extends Statistics {
  readonly url?: string;
  readonly updatedMs?: number;
  readonly failure?: Failure;
  readonly hostFailure?: Failure;
}

const monitors = new WeakMap<Connection, AdminMonitor>();

export function monitorOf(connection: Connection): AdminMonitor {
  const monitor = monitors.get(connection) ?? new AdminMonitor(connection);
  monitors.set(connection, monitor);
  return monitor;
}

/** Polls the admin interface of a connection's current address, once for all who listen, and only while they do. */
export class AdminMonitor {
  #reading: Reading = {};
  readonly #listeners = new Listeners<Reading>();
  readonly #wishes = new Set<{ host: boolean }>();
  #admin: AdminClient | undefined;
  #round: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;
  #stopFollowing: (() => void) | undefined;

  constructor(private readonly connection: Pick<Connection, "admin" | "changes">) {}

  listen(listener: (reading: Reading) => void, signal: AbortSignal, { host = false } = {}): void {
    if (signal.aborted) return;
    const needsPoll = this.#wishes.size === 0 || (host && !this.#wantsHost);
    const wish = { host };
    this.#wishes.add(wish);
    this.#listeners.add(listener, signal);
    this.#stopFollowing ??= this.connection.changes.add(
      () => this.#currentAdmin().admin !== this.#admin && this.refresh(),
    );
    signal.addEventListener("abort", () => {
      this.#wishes.delete(wish);
      if (this.#wishes.size > 0) return;
      this.#halt();
      this.#stopFollowing?.();
      this.#stopFollowing = undefined;
      this.#reading = {};
    });
    if (needsPoll) this.refresh();
    else if (this.#reading.updatedMs ?? this.#reading.failure) listener(this.#reading);
  }

  refresh(): void {
    this.#halt();
    if (this.#wishes.size === 0) return;
    const { admin, failure = NO_ADMIN } = this.#currentAdmin();
    this.#admin = admin;
    if (!admin) return this.#publish({ failure });
    // Another address is another server, whose figures these are not.
    if (this.#reading.url !== admin.url) this.#publish({ url: admin.url });
    this.#round = new AbortController();
    void this.#poll(admin, this.#round.signal);
  }

  /** Making the client fails if, say, the profile's CA file is gone. */
  #currentAdmin(): { admin?: AdminClient; failure?: Failure } {
    try {
      return { admin: this.connection.admin };
    } catch (error) {
      return { failure: toFailure(error) };
    }
  }

  get #wantsHost(): boolean {
    return [...this.#wishes].some(({ host }) => host);
  }

  async #poll(admin: AdminClient, signal: AbortSignal): Promise<void> {
    let reading: Reading;
    try {
      const instance = await readInstance(admin, signal);
      reading = {
        url: admin.url,
        instance,
        updatedMs: Date.now(),
        ...(this.#wantsHost && (await hostOf(admin, signal))),
      };
    } catch (error) {
      reading = { ...this.#reading, failure: toFailure(error) };
    }
    if (signal.aborted) return;
    // Sending a refused password again and again could lock the account.
    if (reading.failure?.code !== "admin-unauthorized") {
      const waitMs = Math.min(Math.max(reading.instance?.intervalMs ?? MOST_POLL_MS, LEAST_POLL_MS), MOST_POLL_MS);
      this.#timer = setTimeout(() => this.refresh(), waitMs);
    }
    this.#publish(reading);
  }

  #publish(reading: Reading): void {
    this.#reading = reading;
    this.#listeners.emit(reading);
  }

  #halt(): void {
    clearTimeout(this.#timer);
    this.#round?.abort();
  }
}

/** A user may be entitled to the instance's figures but not to the host's. */
async function hostOf(admin: AdminClient, signal: AbortSignal): Promise<Pick<Reading, "host" | "hostFailure">> {
  try {
    return { host: await readHost(admin, signal) };
  } catch (error) {
    return { hostFailure: toFailure(error) };
  }
}
