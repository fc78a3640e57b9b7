import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Statistics } from "../../../../shared/amps/figures.ts";
import { Listeners } from "../../base/listeners.ts";
import type { Admin } from "./admin.ts";
import { readHost, readInstance } from "./statistics.ts";

const LEAST_POLL_MS = 1000;
const MOST_POLL_MS = 60_000;
/** For a server that did not answer, or does not say how often it samples. */
const RETRY_MS = 5000;

/** A server whose sample keeps its time for this long, and for this many intervals, has stopped sampling. */
const STALE_AFTER = { ms: 60_000, intervals: 5 };

export function isStale(sampleAgeMs: number, intervalMs = 0): boolean {
  return sampleAgeMs >= Math.max(STALE_AFTER.ms, STALE_AFTER.intervals * intervalMs);
}

/** While `failure` is set, the statistics are those of `updatedMs`. */
export interface Reading extends Statistics {
  readonly url?: string;
  readonly updatedMs?: number;
  readonly failure?: Failure;
  readonly hostFailure?: Failure;
}

export interface PollWish {
  /** The host's figures too, which take a request of their own. */
  readonly host?: boolean;
}

/** Polls one admin interface, once for all who listen, and only while they do. */
export class Poll {
  #reading: Reading;
  readonly #listeners = new Listeners<Reading>();
  readonly #wishes = new Set<PollWish>();
  #round: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly admin: Admin) {
    this.#reading = { url: admin.url };
  }

  /** The listener is told what is known at once, even if that is only the URL. */
  listen(listener: (reading: Reading) => void, signal: AbortSignal, { host = false }: PollWish = {}): void {
    if (signal.aborted) return;
    const needsRound = this.#wishes.size === 0 || (host && !this.#wantsHost);
    const wish = { host };
    this.#wishes.add(wish);
    this.#listeners.add(listener, signal);
    signal.addEventListener("abort", () => {
      this.#wishes.delete(wish);
      if (this.#wishes.size > 0) return;
      this.#halt();
      this.#reading = { url: this.admin.url };
    });
    if (needsRound) this.restart();
    listener(this.#reading);
  }

  /** Reads at once, in place of the round that is due or under way. */
  restart(): void {
    this.#halt();
    if (this.#wishes.size === 0) return;
    this.#round = new AbortController();
    void this.#read(this.#round.signal);
  }

  get #wantsHost(): boolean {
    return [...this.#wishes].some(({ host }) => host);
  }

  async #read(signal: AbortSignal): Promise<void> {
    const { admin } = this;
    let reading: Reading;
    try {
      const instance = await readInstance(admin, signal);
      reading = { url: admin.url, instance, updatedMs: Date.now() };
      if (this.#wantsHost) reading = { ...reading, ...(await hostOf(admin, signal)) };
    } catch (error) {
      reading = { ...this.#reading, failure: toFailure(error) };
    }
    if (signal.aborted) return;
    // Nothing can change that answer but the operator, who restarts the poll.
    if (reading.failure?.code !== "admin-unauthorized") {
      const sampleMs = Math.max(reading.instance?.intervalMs ?? RETRY_MS, LEAST_POLL_MS);
      const waitMs = Math.min(sampleMs, reading.failure ? RETRY_MS : MOST_POLL_MS);
      this.#timer = setTimeout(() => this.restart(), waitMs);
    }
    this.#reading = reading;
    this.#listeners.emit(reading);
  }

  #halt(): void {
    clearTimeout(this.#timer);
    this.#round?.abort();
  }
}

/** A user may be entitled to the instance's figures but not to the host's. */
async function hostOf(admin: Admin, signal: AbortSignal): Promise<Pick<Reading, "host" | "hostFailure">> {
  try {
    return { host: await readHost(admin, signal) };
  } catch (error) {
    return { hostFailure: toFailure(error) };
  }
}
