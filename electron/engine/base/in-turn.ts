/** Gives a function that runs each step once the one before it has ended, well or badly. */
export function takingTurns(): (step: () => Promise<void>) => void {
  let lastStep: Promise<void> = Promise.resolve();
  return (step) => {
    const running = lastStep.then(step);
    // The failure is left unhandled on a promise of its own, so that it is logged.
    void running.then();
    lastStep = running.catch(() => undefined);
  };
}
