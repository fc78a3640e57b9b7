import { cancelledError } from "../../../shared/base/errors.ts";

/** Stops waiting for work that cannot itself be cancelled. The work goes on, and its outcome is then dropped. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => reject(cancelledError());
    if (signal.aborted) cancel();
    signal.addEventListener("abort", cancel);
    void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", cancel));
  });
}
