/** Painting live rows in every frame leaves none for scrolling and typing. */
const TURN_MS = 33;

let last = { viewportId: "", atMs: 0 };

/** Busy grids take turns. Books this one's next, and returns how long it has to wait. A grid never waits for itself. */
export function waitForTurnMs(viewportId: string): number {
  const nowMs = performance.now();
  const atMs = last.viewportId === viewportId ? nowMs : Math.max(nowMs, last.atMs + TURN_MS);
  last = { viewportId, atMs };
  return atMs - nowMs;
}
