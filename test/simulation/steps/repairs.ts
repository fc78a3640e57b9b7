import fc from "fast-check";
import { deleteJob } from "../../../electron/engine/features/delete/delete-job.ts";
import { BackupSaver } from "../../../electron/engine/features/delete/delete-saver.ts";
import { loggedActions, readJournal } from "../judge/files.ts";
import { judgePurge, watchWrite } from "../judge/outcomes.ts";
import { judgeRepair } from "../judge/repairs.ts";
import { judgeRefusedPlan } from "../judge/requeues.ts";
import { clock } from "../machine/clock.ts";
import { CONNECTION, PROFILE } from "../operator.ts";
import type { World } from "../world.ts";
import { faults } from "./faults.ts";
import { outcomesOf, type Step } from "./step.ts";
import { filters } from "./views.ts";
import { stopLater, stopsAtMs, thinkMs } from "./writes.ts";

/** How a plan is run: at what pace, whether a few are tried first, and how often what is left is taken up. */
const running = {
  thinkMs,
  perSecond: fc.constantFrom(undefined, undefined, 10),
  limit: fc.constantFrom(undefined, undefined, 1),
  stopsAtMs,
  /** Someone else changes an order and acks a job between the plan and the run. */
  isMeddled: fc.constantFrom(false, false, true),
  tries: fc.constantFrom(1, 2, 3),
};
const target = fc.constantFrom("retry", "retry", "parked", "typo", "jobs");
const orders = { topic: "orders", messageType: "json" };
const NOT_RUN = { thinkMs: 0, tries: 1 };

const set = (world: World, filter: string) => ({
  ...orders,
  kind: "set",
  selection: { filter },
  set: [`/mark='${world.operator.newName()}'`],
});
const redrive = (filter: string, to: string) => ({
  kind: "redrive",
  topic: "jobs",
  messageType: "json",
  selection: { filter },
  to,
});
const isOfDesk = ({ topic }): boolean => topic === "jobs";

export const repairSteps: Record<string, Step> = {
  set: {
    weight: 4,
    lane: "write",
    args: { filter: filters, ...running },
    reaches: [...outcomesOf("repair"), "repair: stopped", "repair: skipped a record", "repaired: set"],
    run: (world, { filter, ...how }) => repair(world, "repair", set(world, filter), how),
  },

  rewind: {
    weight: 2,
    lane: "write",
    args: { removeNew: fc.boolean(), ...running },
    reaches: ["repaired: rewind"],
    async run(world, { removeNew, ...how }) {
      await clock.sleep(2);
      const toMicros = (clock.nowMs - 1) * 1000;
      const site = world.current;
      for (const id of [1, 6])
        site.as("feed", () => site.instance.publish({ topic: "orders", body: world.newBody(id) }));
      await repair(world, "repair", { ...orders, kind: "rewind", toMicros, removeNew }, how);
    },
  },

  repairFromCompare: {
    weight: 1,
    lane: "write",
    args: { change: fc.constantFrom("left", "right"), ...running },
    reaches: ["repaired: repair"],
    async run(world, { change, ...how }) {
      const { operator, sites } = world;
      for (const [id, site] of sites.entries())
        site.as("feed", () => site.instance.publish({ topic: "orders", body: world.newBody(4 + id) }));
      const [left, right] = [0, 1].map((address) => ({ profileId: PROFILE, address, topic: "orders" }));
      const jobId = operator.newName();
      await operator.call("compare.run", {
        jobId,
        left,
        right,
        messageType: "json",
        filter: "",
        keyFields: "/id",
        ignoredFields: "",
      });
      const tab = operator.watch("compare.follow", { jobId });
      const { result } = await tab.until(({ name }) => name === "compared");
      await repair(world, "repair", { kind: "compare", tableId: result.tableIds.all, change }, how).finally(tab.close);
    },
  },

  undo: {
    weight: 3,
    lane: "write",
    args: { what: fc.constantFrom("undo", "undo", "resume"), ...running },
    reaches: ["repaired: undo"],
    run: (world, { what, ...how }) => goBackTo(world, "repair", what, how),
  },

  redrive: {
    weight: 5,
    lane: "desk",
    args: { filter: filters, to: target, ...running },
    reaches: [
      ...outcomesOf("redrive"),
      "redrive: skipped a record",
      "repaired: redrive",
      "redrive: settled an unknown record",
    ],
    run: (world, { filter, to, ...how }) => repair(world, "redrive", redrive(filter, to), how),
  },

  undoRedrive: {
    weight: 3,
    lane: "desk",
    args: { what: fc.constantFrom("undo", "resume"), ...running },
    reaches: ["redrive: opened again"],
    run: (world, { what, ...how }) => goBackTo(world, "redrive", what, how),
  },

  undoQueueDelete: {
    weight: 6,
    lane: "desk",
    args: {
      filter: filters,
      /** The rival takes a message between the backup and the delete, or tries to. */
      isRaced: fc.boolean(),
      /** What else is done about the same delete: a second undo after or amid the first, or the first's own undo. */
      also: fc.constantFrom("nothing", "again", "meanwhile", "back and forth"),
      ...running,
    },
    reaches: [
      ...outcomesOf("requeue"),
      "requeue: put a message back",
      "requeue: left a message alone",
      "requeue: warned of a second delivery",
    ],
    async run(world, { filter, isRaced, also, ...how }) {
      await deleteJobs(world, filter, isRaced);
      const latest = () =>
        loggedActions(world).findLast((action) => isOfDesk(action) && (action.saved || action.journal));
      const action = latest();
      if (!action) return;
      const undo = ({ id }, more = {}) =>
        repair(world, "requeue", { kind: "undo", actionId: id }, { ...how, ...more }).catch((error) =>
          judgeRefusedPlan(world, error),
        );
      await undo(action, { meanwhile: also === "meanwhile" ? () => undo(action) : undefined });
      if (also === "again") await undo(action);
      if (also === "back and forth") await undo(latest()).then(() => undo(latest()));
    },
  },
};

/** The window refuses to delete from a queue, so this is the job of `ammeter sow_delete -filter`. */
async function deleteJobs(world: World, filter: string, isRaced: boolean): Promise<void> {
  const { engine, info, home } = world.operator;
  if (info?.link.status !== "connected") return;
  const connection = engine.connections.get(CONNECTION);
  const target = { topic: "jobs", messageType: "json" };
  const saver = new BackupSaver({ home, profile: connection.profile }, target, () => connection);
  const saveMatches = saver.saveMatches.bind(saver);
  saver.saveMatches = async (...args) => {
    await saveMatches(...args);
    if (isRaced) faults.rival.run(world, { does: "ack the oldest" });
  };
  const job = deleteJob(connection.writer, { topic: target.topic, filter, saver });
  await watchWrite(world, "purge", judgePurge, () => engine.jobs.start(job).result);
}

/** Undoes or takes up the lane's latest action that left a file for that, and makes one first if there is none. */
async function goBackTo(world: World, name: "repair" | "redrive", what: "undo" | "resume", how): Promise<void> {
  const fits = (action): boolean =>
    isOfDesk(action) === (name === "redrive") &&
    (what === "undo"
      ? action.journal || (action.kind === "sow_delete" && action.file)
      : action.journal && action.kind !== "publish") &&
    (name === "redrive" || action.topic === "orders");
  const latest = () => loggedActions(world).findLast(fits);
  if (!latest()) {
    const request = name === "redrive" ? redrive("1 = 1", "retry") : set(world, "1 = 1");
    await repair(world, name, request, { ...NOT_RUN, limit: 2 });
  }
  const action = latest();
  if (!action) return;
  if (what === "resume") world.reach(`${name}: opened again`);
  await repair(
    world,
    name,
    what === "undo" ? { kind: what, actionId: action.id } : { kind: what, journal: action.journal },
    how,
  );
}

async function repair(
  world: World,
  name: string,
  request,
  { thinkMs, tries, perSecond, limit, stopsAtMs, isMeddled, meanwhile },
): Promise<void> {
  const { operator } = world;
  const { engine } = operator;
  const repairId = operator.newName();
  const tab = operator.watch("repair.open", { repairId, connectionId: CONNECTION, request });
  try {
    const { summary } = await tab.until((state) => state.name === "ready");
    if (request.kind === "undo") world.plans.set(summary.journal, readJournal(summary.journal));
    if (isMeddled && name === "repair") faults.feed.run(world, { does: "order", id: 2 });
    if (isMeddled && name !== "repair") faults.rival.run(world, { does: "ack the oldest" });
    await meanwhile?.();
    await clock.sleep(thinkMs);
    for (let attempt = 0; attempt < tries; attempt++) {
      // After a kill the lane is free for another repair, whose writes would be put down to this one.
      if (operator.engine !== engine) return;
      const run = { path: summary.journal, before: readJournal(summary.journal), fromMs: clock.nowMs };
      if (!run.before.standings.some(({ state }) => ["planned", "refused", "unknown", "half-done"].includes(state)))
        return;
      await watchWrite(world, name, judgeRepair(name, run), async () => {
        const options = { repairId, perSecond, limit: attempt === 0 ? limit : undefined, jobId: operator.newName() };
        if (attempt === 0) stopLater(world, stopsAtMs, options.jobId);
        const report = await operator.call("repair.run", options).finally(() => (run.after = readJournal(run.path)));
        run.counts = report.counts;
        return report.outcome;
      });
      await clock.sleep(thinkMs + 1);
    }
  } finally {
    tab.close();
  }
}
