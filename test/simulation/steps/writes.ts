import { join } from "node:path";
import fc from "fast-check";
import { judgeDelete, judgeOutbox, judgePublish, judgeRestore, watchWrite } from "../judge/outcomes.ts";
import { bodiesIn, loggedActions } from "../judge/files.ts";
import { clock } from "../machine/clock.ts";
import { disk } from "../machine/disk.ts";
import { CONNECTION } from "../operator.ts";
import { OUTBOX_TOPIC } from "../setup.ts";
import type { World } from "../world.ts";
import { outcomesOf, type Step } from "./step.ts";
import { filters, loadedView } from "./views.ts";

const topic = fc.constantFrom("audit", "orders");
/** How long the operator looks at a question before answering it. */
export const thinkMs = fc.constantFrom(0, 0, 0, 5, 3000);
/** When the operator presses Stop, if at all. A paced job is under way by then. */
export const stopsAtMs = fc.constantFrom(undefined, undefined, undefined, 12, 40);

export function stopLater({ operator }: World, afterMs: number | undefined, jobId: string): void {
  const { call, tabs } = operator;
  // An engine that was killed meanwhile has lost its tabs, and must not be woken.
  if (afterMs) clock.after(afterMs, () => operator.tabs === tabs && call("job.stop", { jobId }));
}

export const writeSteps: Record<string, Step> = {
  publish: {
    weight: 4,
    lane: "write",
    args: { topic, id: fc.integer({ min: 1, max: 6 }), thinkMs },
    reaches: outcomesOf("publish"),
    async run(world, { topic, id, thinkMs }) {
      const { call, link } = world.operator;
      const body = world.newBody(id);
      const message = { ...link, topic, messageType: "json", body: new TextEncoder().encode(body) };
      await clock.sleep(thinkMs);
      await watchWrite(world, "publish", judgePublish([body]), () => call("publish.message", message));
    },
  },

  /** The Outbox may send it after any number of cuts and restarts, and must still not send it twice to one server. */
  publishViaOutbox: {
    weight: 2,
    lane: "write",
    reaches: outcomesOf("outbox"),
    async run(world) {
      const { call, link } = world.operator;
      const body = world.newBody(1);
      const message = { ...link, topic: OUTBOX_TOPIC, messageType: "json", body: new TextEncoder().encode(body) };
      await watchWrite(world, "outbox", judgeOutbox(body), () =>
        call("publish.message", { ...message, viaOutbox: true }),
      );
    },
  },

  publishFile: {
    weight: 4,
    lane: "write",
    args: { topic, count: fc.integer({ min: 2, max: 5 }), perSecond: fc.constantFrom(undefined, 100, 1), stopsAtMs },
    reaches: [...outcomesOf("publish file"), "publish file: stopped"],
    async run(world, { topic, count, perSecond, stopsAtMs }) {
      const { operator } = world;
      const { call, link } = operator;
      const bodies = Array.from({ length: count }, (_, index) => world.newBody(index + 1));
      const file = { path: join(operator.folder, `${operator.newName()}.jsonl`), messageType: "json" };
      disk.put(file.path, `${bodies.join("\n")}\n`);
      const { fingerprint } = await call("publish.preview", file);
      const request = { ...link, ...file, topic, count, fingerprint, perSecond, jobId: operator.newName() };
      stopLater(world, stopsAtMs, request.jobId);
      await watchWrite(world, "publish file", judgePublish(bodies), () => call("publish.file", request));
    },
  },

  delete: {
    weight: 6,
    lane: "write",
    args: { filter: filters, by: fc.constantFrom("filter", "rows"), evenIfChanged: fc.boolean(), thinkMs },
    reaches: outcomesOf("delete"),
    run: deleteOrders,
  },

  restore: {
    weight: 5,
    lane: "write",
    args: { evenIfChanged: fc.boolean() },
    reaches: outcomesOf("restore"),
    async run(world, { evenIfChanged }) {
      const { call, link } = world.operator;
      const lastBackup = () => loggedActions(world).findLast(({ kind, file }) => kind === "sow_delete" && file)?.file;
      if (!lastBackup()) await deleteOrders(world, { filter: "/id <= 2", by: "filter", thinkMs: 0 });
      const path = lastBackup();
      if (!path) return;
      const restore = () => call("delete.restore", { ...link, path, evenIfChanged });
      await watchWrite(world, "restore", judgeRestore(bodiesIn(path), { wasWarned: evenIfChanged }), restore);
    },
  },

  stop: {
    weight: 3,
    reaches: ["stop: a job"],
    run: async (world) => (await world.operator.stopJobs()) > 0 && world.reach("stop: a job"),
  },

  readOnly: {
    weight: 5,
    args: { turn: fc.constantFrom("on", "on", "on", "off", "off", "on for all"), forMs: fc.constantFrom(50, 3000, 0) },
    reaches: ["read-only: on", "read-only: off", "read-only: on for all", "read-only: turned a write away"],
    async run(world, { turn, forMs }) {
      await turnReadOnly(world, turn);
      if (turn === "on" && forMs > 0) clock.after(forMs, () => turnReadOnly(world, "off").catch(() => {}));
    },
  },
};

async function deleteOrders(world: World, { filter, by, evenIfChanged = false, thinkMs }): Promise<void> {
  const { operator } = world;
  const { call } = operator;
  const previewId = operator.newName();
  const selector = by === "filter" ? { filter } : await selectTwoRows(world);
  const what = { previewId, connectionId: CONNECTION, topic: "orders", messageType: "json", selector };
  const preview = operator.watch("delete.preview", what);
  try {
    const { tableId } = await preview.until(({ complete }) => complete);
    const { bodies } = await operator.read(tableId);
    await clock.sleep(thinkMs);
    const commit = async () => (await call("delete.commit", { previewId, evenIfChanged })).outcome;
    await watchWrite(world, "delete", judgeDelete(bodies), commit);
  } finally {
    preview.close();
  }
}

async function selectTwoRows(world: World) {
  const { tableId } = await loadedView(world);
  const { keys } = await world.operator.read(tableId);
  return { tableId, keys: keys.slice(0, 2), partial: false };
}

async function turnReadOnly(world: World, turn: "on" | "off" | "on for all"): Promise<void> {
  const { operator } = world;
  if (!operator.info) return;
  if (turn === "off") operator.isReadOnly = operator.isAllReadOnly && operator.isReadOnly;
  if (turn === "on for all") {
    await operator.call("connection.makeAllReadOnly", {});
    operator.isAllReadOnly = true;
  } else await operator.call("profile.save", { profile: { ...operator.info.profile, readOnly: turn === "on" } });
  world.reach(`read-only: ${turn}`);
  if (turn === "off") return;
  // What was sent before the switch arrives first, in no time at all.
  await clock.sleep(0);
  operator.isReadOnly = true;
}
