const INTERVAL_MS = 100;

/** Passes on the first call at once and then the latest at intervals, so that updates cannot flood the window. */
export function throttled<Args extends unknown[]>(call: (...args: Args) => void): (...args: Args) => void {
  let isResting = false;
  let latest: Args | undefined;
  const pass = (...args: Args): void => {
    latest = isResting ? args : undefined;
    if (isResting) return;
    isResting = true;
    call(...args);
    setTimeout(() => {
      isResting = false;
      if (latest) pass(...latest);
    }, INTERVAL_MS).unref();
  };
  return pass;
}
