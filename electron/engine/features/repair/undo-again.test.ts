import { describe, expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";
import { openRepair, runRepair } from "../../../../test/support/repair.ts";

const options = { topics: [{ name: "parked", keys: ["/id"] }], queues: [{ name: "jobs" }] };
const start = (settings = {}) => startEngine(options, settings);
const orders = (count: number) => Array.from({ length: count }, (_, id) => `{"id":${id},"status":"new"}`);
const all = (topic: string) => ({ topic, messageType: "json", selection: { filter: "1 = 1" } });

test("a repair that is taken up after an undo says that what counts as done may not be", async () => {
  const engine = await start();
  await engine.sandbox.publish("parked", ...orders(2));
  const { run } = await openRepair(engine, { kind: "set", ...all("parked"), set: ["/status='held'"] });
  await runRepair(engine, { kind: "undo", actionId: (await run({ limit: 1 })).actionId });
  expect((await run()).outcome.detail).toMatch(/^2 done\. It was undone at .* may have been taken back/);
  expect((await engine.sandbox.bodies("parked")).filter((body) => body.includes("held"))).toHaveLength(1);
});

test.each(["undo", "redrive"])(
  "a half-done redrive and its undo lose nothing between them, with the %s run first",
  async (first) => {
    const engine = await start();
    const { sandbox } = engine;
    await sandbox.publish("parked", ...orders(1));
    const redrive = await openRepair(engine, { kind: "redrive", ...all("parked"), to: "jobs" });
    await sandbox.control("deny", { topic: "parked", access: "write" });
    const { actionId, counts } = await redrive.run();
    expect(counts["half-done"]).toBe(1);
    await sandbox.control("deny", { topic: "parked", access: "none" });
    const undo = await openRepair(engine, { kind: "undo", actionId });
    const [earlier, later] = first === "undo" ? [undo, redrive] : [redrive, undo];
    await earlier.run();
    const { skipped } = (await later.run()).counts;
    expect([...(await sandbox.bodies("parked")), ...(await sandbox.bodies("jobs"))]).toEqual(orders(1));
    expect(skipped).toBe(1);
  },
);

describe("the undo of a delete from a queue", () => {
  /** Only without the admin interface does the window delete from a queue. */
  async function deleted() {
    const engine = await start({ admin: false });
    const { sandbox, watch, call, connectionId, connection } = engine;
    await sandbox.publish("jobs", ...orders(3));
    const what = { connectionId, topic: "jobs", messageType: "json", selector: { filter: "1 = 1" } };
    await watch("delete.preview", { previewId: "p", ...what }, ({ complete }) => complete);
    const { backupPath: path } = await call("delete.commit", { previewId: "p" });
    const { actionId } = await call("actionLog.savedIn", { path });
    return {
      sandbox,
      plan: () => openRepair(engine, { kind: "undo", actionId }),
      restore: () => call("delete.restore", { connectionId, generation: connection.generation, path }),
    };
  }

  test.each(["before", "after"] as const)(
    "planned twice and cut %s a publish, each message comes once",
    async (when) => {
      const { sandbox, plan, restore } = await deleted();
      const [one, other] = [await plan(), await plan()];
      await sandbox.control("cutAt", { command: "publish", when });
      expect((await one.run({ limit: 1 })).counts.unknown).toBe(1);
      expect((await other.run({ limit: 1 })).counts).toMatchObject({ skipped: 1, done: 1 });
      expect((await one.run()).counts).toMatchObject({ done: 2, untouched: 1 });
      await expect(restore()).rejects.toMatchObject({ code: "may-duplicate" });
      expect((await sandbox.bodies("jobs")).sort()).toEqual(orders(3));
    },
  );

  test("is refused once the backup has been restored, even if it was planned before", async () => {
    const { sandbox, plan, restore } = await deleted();
    const { run } = await plan();
    await restore();
    await expect(run()).rejects.toMatchObject({ code: "may-duplicate" });
    await expect(plan()).rejects.toMatchObject({ code: "may-duplicate" });
    expect(await sandbox.bodies("jobs")).toEqual(orders(3));
  });
});
