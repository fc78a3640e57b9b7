import { deferred } from "../../../amps/transport/deferred.ts";

/** Also the most that a crash can lose. */
const GATHER_MS = 200;

/** Turns a burst of requests into one write, and runs one write at a time. */
export class WriteBehind {
  #gathering: { readonly start: () => void; readonly written: Promise<void> } | undefined;
  #lastWrite: Promise<void> = Promise.resolve();
  #hasFailed = false;

  constructor(private readonly write: () => Promise<void>) {}

  /** Settles as the write that covers this request does. */
  request(): Promise<void> {
    if (this.#gathering) return this.#gathering.written;
    const due = deferred();
    const timer = setTimeout(() => due.resolve(), GATHER_MS);
    const written = Promise.all([due.promise, this.#lastWrite]).then(() => {
      clearTimeout(timer);
      this.#gathering = undefined;
      return this.write();
    });
    this.#gathering = { start: () => due.resolve(), written };
    this.#lastWrite = written.then(
      () => void (this.#hasFailed = false),
      () => void (this.#hasFailed = true),
    );
    return written;
  }

  /** Writes without delay, and tries a failed write once more. Failures go only to those who requested the write. */
  flush(): Promise<void> {
    if (this.#hasFailed) void this.request();
    this.#gathering?.start();
    return this.#lastWrite;
  }
}
