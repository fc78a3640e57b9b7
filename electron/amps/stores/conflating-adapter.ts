import { reportingFailure, type RecoveryPoint, type RecoveryPointAdapter } from "./recovery-point.ts";

export interface ConflatingAdapterOptions {
  /** Pass a subscription's point on after this many updates. Default 10. */
  readonly updateCount?: number;
  /** Or once it has waited this long. Default 2000. */
  readonly timeoutMs?: number;
  /** How often waiting points are checked while no update comes. Default 2000. */
  readonly idleIntervalMs?: number;
  /** Hears the wrapped adapter's failed updates. Without it, each is a process warning. */
  readonly onError?: (error: unknown) => void;
}

interface Waiting {
  point: RecoveryPoint;
  updates: number;
  readonly sinceMs: number;
}

/** Spares another adapter most updates. After a crash, the messages since the last one passed on come again. */
export class ConflatingRecoveryPointAdapter implements RecoveryPointAdapter {
  readonly #inner: RecoveryPointAdapter;
  readonly #updateCount: number;
  readonly #timeoutMs: number;
  readonly #onError: ConflatingAdapterOptions["onError"];
  readonly #waiting = new Map<string, Waiting>();
  readonly #inFlight = new Set<Promise<void>>();
  readonly #timer: NodeJS.Timeout;

  constructor(inner: RecoveryPointAdapter, options: ConflatingAdapterOptions = {}) {
    this.#inner = inner;
    this.#updateCount = options.updateCount ?? 10;
    this.#timeoutMs = options.timeoutMs ?? 2000;
    this.#onError = options.onError;
    const check = (): void => this.#waiting.forEach((waiting) => this.#passOnIfDue(waiting));
    this.#timer = setInterval(check, options.idleIntervalMs ?? 2000).unref();
  }

  load(): Promise<Iterable<RecoveryPoint>> {
    return this.#inner.load();
  }

  update(point: RecoveryPoint): void {
    const waiting = this.#waiting.get(point.subId) ?? { point, updates: 0, sinceMs: Date.now() };
    waiting.point = point;
    waiting.updates++;
    this.#waiting.set(point.subId, waiting);
    this.#passOnIfDue(waiting);
  }

  /** Passes every waiting point on now. */
  async updateAll(): Promise<void> {
    for (const { point } of this.#waiting.values()) this.#passOn(point);
    await Promise.all(this.#inFlight);
  }

  async purge(subId?: string): Promise<void> {
    if (subId === undefined) this.#waiting.clear();
    else this.#waiting.delete(subId);
    await this.#inner.purge(subId);
  }

  async prune(): Promise<void> {
    await this.#inner.prune();
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.updateAll();
    await this.#inner.close();
  }

  #passOnIfDue({ point, updates, sinceMs }: Waiting): void {
    if (updates >= this.#updateCount || Date.now() - sinceMs >= this.#timeoutMs) this.#passOn(point);
  }

  #passOn(point: RecoveryPoint): void {
    this.#waiting.delete(point.subId);
    const update = reportingFailure(() => this.#inner.update(point), this.#onError);
    this.#inFlight.add(update);
    void update.then(() => this.#inFlight.delete(update));
  }
}
