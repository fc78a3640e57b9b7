import { ConnectionError, misuse } from "../transport/errors.ts";
import type { Authenticator } from "./logon.ts";

/** Decides which server is tried next. */
export interface ServerChooser {
  /** `undefined` or `""` ends the attempts. */
  currentUri(): string | undefined;
  currentAuthenticator?(): Authenticator | undefined;
  /** An attempt failed, or a working connection was lost. */
  reportFailure(error: Error, uri: string): void;
  reportSuccess(uri: string): void;
}

/** Stays on a server until it fails, then moves to the next and wraps around. */
export class DefaultServerChooser implements ServerChooser {
  private readonly uris: readonly string[];
  private index = 0;

  constructor(uris: readonly string[]) {
    if (uris.length === 0) throw misuse("A server chooser needs at least one URI.");
    this.uris = [...uris];
  }

  currentUri(): string {
    return this.uris[this.index];
  }

  reportFailure(): void {
    this.index = (this.index + 1) % this.uris.length;
  }

  reportSuccess(): void {}
}

/** Decides how long to wait before each attempt. */
export interface DelayStrategy {
  /** Throws to give up. */
  delayMs(uri: string): number;
  /** Called after a success. */
  reset(): void;
}

/** What is left of the time to keep trying, of which 0 is for ever. Throws once there is none. */
function retryTimeLeftMs(retryTimeMs: number, startedAtMs: number): number {
  const leftMs = retryTimeMs > 0 ? retryTimeMs - (performance.now() - startedAtMs) : Infinity;
  if (leftMs <= 0) throw new ConnectionError("retry-time-exceeded", `Gave up connecting after ${retryTimeMs} ms.`);
  return leftMs;
}

/** Waits the same time before going back to a server that was tried. */
export class FixedDelay implements DelayStrategy {
  private readonly tried = new Set<string>();
  private startedAtMs = 0;

  /** `retryTimeMs` is how long to keep trying; 0 is for ever. */
  constructor(
    private readonly waitMs = 200,
    private readonly retryTimeMs = 0,
  ) {}

  delayMs(uri: string): number {
    if (this.tried.size === 0) this.startedAtMs = performance.now();
    const leftMs = retryTimeLeftMs(this.retryTimeMs, this.startedAtMs);
    if (this.tried.has(uri)) return Math.min(leftMs, this.waitMs);
    this.tried.add(uri);
    return 0;
  }

  reset(): void {
    this.tried.clear();
  }
}

export interface ExponentialDelayOptions {
  /** 200 unless given. */
  readonly initialMs?: number;
  /** 2 unless given. */
  readonly factor?: number;
  /** 20,000 unless given. */
  readonly maxMs?: number;
  /** How long to keep trying; 0, the default, is for ever. */
  readonly retryTimeMs?: number;
  /** Adds up to this share of `initialMs` to each wait, at random. 1 unless given. */
  readonly jitter?: number;
}

/** Tries each server once without a wait; after that the wait grows with each lap. */
export class ExponentialDelay implements DelayStrategy {
  private readonly attempts = new Map<string, number>();
  private startedAtMs = 0;

  constructor(private readonly options: ExponentialDelayOptions = {}) {}

  delayMs(uri: string): number {
    const { initialMs = 200, factor = 2, maxMs = 20_000, retryTimeMs = 0, jitter = 1 } = this.options;
    if (this.attempts.size === 0) this.startedAtMs = performance.now();
    const leftMs = retryTimeLeftMs(retryTimeMs, this.startedAtMs);
    const laps = this.attempts.get(uri) ?? 0;
    this.attempts.set(uri, laps + 1);
    if (laps === 0) return 0;
    return Math.min(leftMs, Math.min(maxMs, initialMs * factor ** (laps - 1)) + Math.random() * jitter * initialMs);
  }

  reset(): void {
    this.attempts.clear();
  }
}
