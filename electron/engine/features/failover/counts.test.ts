import { expect, test } from "vitest";
import { countEvidence } from "./counts.ts";

const sample = (records: number | undefined, rate = 0) => ({
  sow: [{ topic: "t", messageType: "json", records, insertsPerSecond: rate, updatesPerSecond: 0, deletesPerSecond: 0 }],
  queues: [],
});
const verdicts = (first, later, settled: string[] = []) =>
  countEvidence(
    first.map((instance, at) => ({ label: "ab"[at], instance })),
    later,
    new Set(settled),
  ).map(({ verdict }) => verdict);

test("unequal counts are a no only when they stand still through a later sample", () => {
  const unequal = [sample(5), sample(6)];
  expect(verdicts(unequal, unequal)).toEqual(["no"]);
  expect(verdicts(unequal, [sample(6), sample(6)])).toEqual(["yes"]);
  expect(verdicts(unequal, [sample(6), sample(7)])).toEqual(["cannot tell"]);
  expect(verdicts(unequal, [sample(5), undefined])).toEqual(["cannot tell"]);
  expect(verdicts([sample(5), sample(6, 0.1)], unequal)).toEqual(["cannot tell"]);
  expect(verdicts(unequal, unequal, ["t"])).toEqual([]);
});

test("counts that were not reported are not equal", () => {
  expect(verdicts([sample(undefined), sample(undefined)], [])).toEqual(["cannot tell"]);
  expect(verdicts([{}, {}], [])).toEqual(["cannot tell", "cannot tell"]);
});
