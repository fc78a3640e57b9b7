import { expect, test } from "vitest";
import type { Choice } from "../../../shared/contract/queues.ts";
import type { QueueSettings } from "../../../shared/amps/statistics.ts";
import { actionWarnings, moveWarnings, takeWarnings, type Warning } from "./warnings.ts";

const sublet: QueueSettings = { underlyingTopic: "jobs", semantics: "at-least-once", leasing: "sublet" };
const choice = (source: Choice["source"], ...holders: string[]) => ({
  choiceId: "",
  source,
  count: 1,
  samples: [],
  holders,
});
const grave = (warnings: Warning[]) => warnings.flatMap(({ text, grave }) => (grave ? text : [])).join(" ");

test("Take warns as for at-most-once until the settings say otherwise", () => {
  expect(grave(takeWarnings(undefined))).toMatch(/unknown.*removes it for good/);
  expect(grave(takeWarnings({ underlyingTopic: "jobs" }))).toMatch(/unknown.*removes it for good/);
  expect(grave(takeWarnings({ ...sublet, semantics: "at-most-once" }))).toMatch(
    /is at-most-once: .*removes it for good/,
  );
  expect(grave(takeWarnings(sublet))).toBe("");
  expect(grave(takeWarnings({ ...sublet, maxDeliveries: 1, deadLetterTopic: "dead" }))).toMatch(
    /MaxDeliveries is 1.*goes to dead/,
  );
});

test("a holder is named, with what the queue's leasing makes of that", () => {
  const ack = (settings: QueueSettings) => grave(actionWarnings("ack", choice("head", "worker-3"), settings, false));
  expect(ack(sublet)).toMatch(/worker-3, which may still be working on it. Sublet/);
  expect(ack({ ...sublet, leasing: "strict", leasePeriodMs: 30_000 })).toMatch(/strict, so expect a refusal.*30 s/);
  expect(grave(actionWarnings("ack", choice("pasted"), undefined, false))).toMatch(/may still be working on it/);
});

test("a return warns of MaxCancels unless the queue is known to have none", () => {
  expect(grave(actionWarnings("cancel", choice("take"), undefined, true))).toMatch(/MaxCancels/);
  expect(grave(actionWarnings("cancel", choice("take"), { ...sublet, maxCancels: 2 }, true))).toMatch(
    /MaxCancels is 2/,
  );
  expect(grave(actionWarnings("cancel", choice("take"), sublet, true))).toBe("");
});

test("only a move without a lease warns that a consumer may get both", () => {
  expect(grave(moveWarnings(choice("browse"), sublet, "parked", false))).toMatch(/may get both/);
  expect(grave(moveWarnings(choice("take"), sublet, "parked", true))).toBe("");
});
