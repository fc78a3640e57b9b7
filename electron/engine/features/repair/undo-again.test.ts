import { existsSync, mkdirSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";
import { openRepair, runRepair } from "../../../../test/support/repair.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";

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
      engine,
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

  test("can be planned again after a run that was turned away, whose plan is not kept", async () => {
    const { engine, sandbox, plan } = await deleted();
    const setReadOnly = (readOnly) =>
      engine.call("profile.save", { profile: { ...engine.connection.profile, readOnly } });
    const refused = await plan();
    await setReadOnly(true);
    await expect(refused.run()).rejects.toMatchObject({ code: "read-only" });
    refused.tab.close();
    await expect.poll(() => existsSync(refused.summary.journal)).toBe(false);
    await setReadOnly(false);
    await (await plan()).run();
    expect(await sandbox.bodies("jobs")).toEqual(orders(3));
  });

  test("counts as begun, and so is kept, once its run is logged, even if its journal cannot be written", async () => {
    const { summary } = await (await deleted()).plan();
    const journal = await RepairJournal.open(summary.journal);
    rmSync(journal.path);
    mkdirSync(journal.path);
    expect(() => journal.beginRun("id")).toThrow("Cannot write");
    expect(journal.firstRun).toBeDefined();
  });

  test("does not count on an earlier undo that was undone in turn", async () => {
    const { engine, plan } = await deleted();
    const { actionId } = await (await plan()).run({ limit: 2 });
    await runRepair(engine, { kind: "undo", actionId }, { limit: 1 });
    const { summary, rows } = await plan();
    expect(summary.counts).toMatchObject({ skipped: 1, untouched: 1, planned: 1 });
    expect(rows()[0].meta).toMatchObject({ note: expect.stringMatching(/undone in turn/), change: orders(1)[0] });
  });

  test("that loses its link between two batches does not say that nothing was sent", async () => {
    const { engine, plan } = await deleted();
    const { run, repairId, tab } = await plan();
    const running = run({ perSecond: 2 });
    await expect.poll(() => tab.value.summary.counts.done, { interval: 5 }).toBeGreaterThan(0);
    await engine.call("repair.pause", { repairId, isPaused: true });
    await engine.failOver();
    await engine.call("repair.pause", { repairId, isPaused: false });
    expect((await running).outcome.detail).toMatch(/^\d done, \d not sent\. The link was lost, so the rest/);
  });

  test("is refused once the backup has been restored, even if it was planned before", async () => {
    const { sandbox, plan, restore } = await deleted();
    const { run } = await plan();
    await restore();
    await expect(run()).rejects.toMatchObject({ code: "may-duplicate" });
    await expect(plan()).rejects.toMatchObject({ code: "may-duplicate" });
    expect(await sandbox.bodies("jobs")).toEqual(orders(3));
  });
});
