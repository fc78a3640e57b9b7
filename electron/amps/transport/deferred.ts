import { ConnectionError } from "./errors.ts";

export interface Deferred<Value = void> {
  readonly promise: Promise<Value>;
  resolve(value: Value): void;
  reject(error: unknown): void;
}

/** A promise that is settled from outside. Nobody has to listen for its rejection. */
export function deferred<Value = void>(): Deferred<Value> {
  let resolve!: Deferred<Value>["resolve"];
  let reject!: Deferred<Value>["reject"];
  const promise = new Promise<Value>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  promise.catch(() => {});
  return { promise, resolve, reject };
}

export interface Deadline {
  /** 0, the default, waits for ever. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** Gives up on `promise` at the timeout or the signal. `what` completes "Timed out waiting for …". */
export async function within<Value>(promise: Promise<Value>, deadline: Deadline, what: string): Promise<Value> {
  const { timeoutMs, signal } = deadline;
  if (!timeoutMs && !signal) return promise;
  const givenUp = deferred<never>();
  const abort = (): void => givenUp.reject(signal?.reason);
  const expire = (): void =>
    givenUp.reject(new ConnectionError("timed-out", `Timed out after ${timeoutMs} ms waiting for ${what}.`));
  const timer = timeoutMs ? setTimeout(expire, timeoutMs) : undefined;
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  try {
    return await Promise.race([promise, givenUp.promise]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}
