import { toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Statistics } from "../../../../shared/amps/figures.ts";
import { Listeners } from "../../base/listeners.ts";
import type { Admin } from "./admin.ts";
import { Freshness } from "./freshness.ts";
import { readHost, readInstance } from "./statistics.ts";

const LEAST_POLL_MS = 1000;
const MOST_POLL_MS = 60_000;
/** For a server that did not answer, or does not say how often it samples. */
const RETRY_MS = 5000;

/** While `failure` is set, the statistics are those of `updatedMs`. */
export interface Reading extends Statistics {
  readonly url?: string;
  readonly updatedMs?: number;
  readonly failure?: Failure;
  readonly hostFailure?: Failure;
  /** The sample may be an old one, which will be known by `untilMs`. No verdict may rest on it. */
  readonly doubt?: { readonly message: string; readonly untilMs: number };
}

/** The time from this reading to the next. */
export function pollMsAfter({ instance, failure, doubt }: Reading): number {
  const sampleMs = Math.max(instance?.intervalMs ?? RETRY_MS, LEAST_POLL_MS);
  return Math.min(sampleMs, failure || doubt ? RETRY_MS : MOST_POLL_MS);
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
  readonly #freshness = new Freshness();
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
      reading = this.#freshness.judge({ url: admin.url, instance, updatedMs: Date.now() });
      if (this.#wantsHost) reading = { ...reading, ...(await hostOf(admin, signal)) };
    } catch (error) {
      reading = { ...this.#reading, doubt: undefined, failure: toFailure(error) };
    }
    if (signal.aborted) return;
    // Nothing can change that answer but the operator, who restarts the poll.
    if (reading.failure?.code !== "admin-unauthorized") {
      this.#timer = setTimeout(() => this.restart(), pollMsAfter(reading));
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
