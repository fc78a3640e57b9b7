import timers from "node:timers/promises";

const real = { setImmediate, setTimeout, Date };
const START_MS = Date.UTC(2030, 0, 1);
/** A closed socket says so one turn late, so one calm turn proves nothing. */
const CALM_TURNS = 2;
const TURNS_BEFORE_DOZING = 50;
const MAX_DOZES = 5000;

/** What `setTimeout` returns here. */
class Timer {
  dueMs = 0;

  constructor(
    readonly fire: () => void,
    readonly delayMs: number,
    readonly repeats: boolean,
    /** It belongs to the simulated world, and so outlives an engine. */
    readonly lasts: boolean,
  ) {}

  refresh(): this {
    return clock.start(this);
  }
  ref(): this {
    return this;
  }
  unref(): this {
    return this;
  }
}

/**
 * Time that stands still while there is work to do, and then jumps to the next timer. A 15 s time-out therefore costs
 * nothing, and the order of events does not depend on how busy the computer is.
 */
class Clock {
  nowMs = START_MS;
  /** Goes up whenever work is put off to a later turn of the event loop, or taken up again. */
  activity = 0;
  #timers = new Set<Timer>();
  #makesLasting = false;

  reset(): void {
    this.#timers.clear();
    this.nowMs = START_MS;
  }

  get elapsedMs(): number {
    return this.nowMs - START_MS;
  }

  /** For the world's own use. With 0, it fires once all is quiet, and no time has passed. */
  after(delayMs: number, fire: () => void): void {
    this.start(new Timer(fire, delayMs, false, true));
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Whether the promise settled in time. */
  within(limitMs: number, promise: Promise<unknown>): Promise<boolean> {
    return Promise.race([promise.then(() => true), this.sleep(limitMs).then(() => false)]);
  }

  /** The timers that `make` starts are the world's. */
  lasting<Made>(make: () => Made): Made {
    this.#makesLasting = true;
    const made = make();
    this.#makesLasting = false;
    return made;
  }

  dropEngineTimers(): void {
    for (const timer of this.#timers) if (!timer.lasts) this.#timers.delete(timer);
  }

  start<Started extends Timer>(timer: Started): Started {
    timer.dueMs = this.nowMs + timer.delayMs;
    this.#timers.add(timer);
    return timer;
  }

  /** Lets time pass until `story` has ended. */
  async run<Result>(story: Promise<Result>, isInFlight: () => boolean): Promise<Result> {
    let hasEnded = false;
    story.finally(() => (hasEnded = true)).catch(() => {});
    for (;;) {
      await this.#quiet(isInFlight);
      if (hasEnded) return story;
      this.#fireNext();
    }
  }

  /** Replaces this process's timers and clocks for good. */
  install(): void {
    const starter =
      (repeats: boolean) =>
      (callback, delayMs = 1, ...args) =>
        this.start(new Timer(() => callback(...args), Math.max(1, Math.ceil(delayMs)), repeats, this.#makesLasting));
    const clear = (timer: Timer) => this.#timers.delete(timer);
    const counted = (callback, ...args) => {
      this.activity++;
      return real.setImmediate(() => {
        this.activity++;
        callback(...args);
      });
    };
    Object.assign(globalThis, {
      setTimeout: starter(false),
      setInterval: starter(true),
      clearTimeout: clear,
      clearInterval: clear,
      setImmediate: counted,
      Date: new Proxy(real.Date, { construct: (_, args) => new real.Date(...(args.length > 0 ? args : [this.nowMs])) }),
    });
    real.Date.now = () => this.nowMs;
    performance.now = () => this.elapsedMs;
    timers.setImmediate = (value) => new Promise((resolve) => setImmediate(resolve, value));
    timers.setTimeout = abortableSleep;
    AbortSignal.timeout = (delayMs) => {
      const controller = new AbortController();
      setTimeout(() => controller.abort(new DOMException("The operation timed out.", "TimeoutError")), delayMs);
      return controller.signal;
    };
  }

  async #quiet(isInFlight: () => boolean): Promise<void> {
    for (let calm = 0, turns = 0; calm < CALM_TURNS; turns++) {
      if (turns > TURNS_BEFORE_DOZING + MAX_DOZES) throw new Error("The sockets or the engine never came to rest.");
      const { activity } = this;
      await new Promise((resolve) => (turns < TURNS_BEFORE_DOZING ? real.setImmediate : real.setTimeout)(resolve));
      calm = activity === this.activity && !isInFlight() ? calm + 1 : 0;
    }
  }

  #fireNext(): void {
    let next: Timer | undefined;
    for (const timer of this.#timers) if (!next || timer.dueMs < next.dueMs) next = timer;
    if (!next) throw new Error("The simulation waits for something that no timer will bring.");
    this.#timers.delete(next);
    this.nowMs = next.dueMs;
    if (next.repeats) this.start(next);
    next.fire();
  }
}

function abortableSleep(delayMs: number, value?: unknown, { signal }: { signal?: AbortSignal } = {}) {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      clearTimeout(timer);
      reject(Object.assign(new Error("The operation was aborted"), { name: "AbortError", code: "ABORT_ERR" }));
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    }, delayMs);
    if (signal?.aborted) abort();
    else signal?.addEventListener("abort", abort, { once: true });
  });
}

export const clock = new Clock();
