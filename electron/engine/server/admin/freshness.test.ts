import { expect, test } from "vitest";
import { formatAmpsTime } from "../../../../shared/base/time.ts";
import { Freshness } from "./freshness.ts";

const START_MS = Date.UTC(2026, 0, 1);

/** Each reading is the second at which it was read, and the second that its sample bears. */
function verdicts(...readings: [number, number][]) {
  const freshness = new Freshness();
  return readings.map(([read, sampled]) => {
    const instance = { timestamp: formatAmpsTime((START_MS + sampled * 1000) * 1000), intervalMs: 10_000 };
    const { failure, doubt } = freshness.judge({ instance, updatedMs: START_MS + read * 1000 });
    if (failure) return "stale";
    return doubt ? "doubt" : "fresh";
  });
}

test("a sample that keeps its time goes stale, and the next is fresh", () => {
  expect(verdicts([0, 0], [59, 0], [60, 0], [900, 895])).toEqual(["fresh", "fresh", "stale", "fresh"]);
});

test.each([-3600, 3600])("a sample that is %i s off is in doubt until the next is due", (off) => {
  expect(verdicts([0, off], [14, off], [15, off], [20, 20])).toEqual(["doubt", "doubt", "stale", "fresh"]);
  expect(verdicts([0, off], [10, off + 10], [20, off + 20])).toEqual(["doubt", "fresh", "fresh"]);
});

test("a server that stopped sampling while it was out of reach is not fresh on its return", () => {
  expect(verdicts([0, 0], [600, 30], [615, 30])).toEqual(["fresh", "doubt", "stale"]);
});
