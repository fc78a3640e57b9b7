import { expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";

async function setUp() {
  const harness = await startEngine({ topics: ["a", "b"].map((name) => ({ name, keys: ["/id"] })) });
  await harness.sandbox.publish("a", { id: 1, px: 1 });
  await harness.sandbox.publish("b", { id: 1, px: 2 });
  const [left, right] = ["a", "b"].map((topic) => ({ profileId: "test", address: 0, topic }));
  const request = { left, right, messageType: "json", filter: "", keyFields: "/id", ignoredFields: "" };
  const started = () => harness.watch("compare.run", { ...request, jobId: "job" });
  const ended = () => harness.watch("compare.follow", { jobId: "job" }, ({ name }) => name !== "running");
  return { ...harness, request, started, ended };
}

test("a comparison outlives its tab, and its differences last while it is listed or shown", async () => {
  const { engine, call, request, started, ended } = await setUp();
  (await started()).close();
  (await ended()).close();
  expect(engine.jobs.statuses[0].phase).toEqual({ state: "done", summary: "Different. 1 changed, 0 same." });
  expect(await call("compare.request", { jobId: "job" })).toEqual(request);

  const shown = await ended();
  await call("job.dismiss", { jobId: "job" });
  const difference = await call("compare.difference", { tableId: shown.value.result.tableIds.all, key: "changed 0" });
  expect(difference).toMatchObject({ key: "1", diff: expect.anything() });
  expect(engine.tables.budget.usedBytes).toBeGreaterThan(0);
  shown.close();
  await expect.poll(() => engine.tables.budget.usedBytes).toBe(0);
});

test("Stop gives no verdict", async () => {
  const { call, started, ended } = await setUp();
  await started();
  await call("job.stop", { jobId: "job" });
  expect((await ended()).value).toEqual({ name: "not-compared", ending: { state: "stopped", summary: "Stopped." } });
});
