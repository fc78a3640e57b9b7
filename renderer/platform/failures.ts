let show: (error: unknown) => void = (error) => reportError(error);

/** This folder draws nothing, so the window says how a failure is shown. */
export function showFailuresWith(shower: (error: unknown) => void): void {
  show = shower;
}

/** For a failure that has no caller left to hear of it. */
export function reportFailure(error: unknown): void {
  show(error);
}
