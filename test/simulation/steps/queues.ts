import fc from "fast-check";
import { watchAdminAction } from "../judge/admin-actions.ts";
import { judgeFree, judgeMove, judgeSettle, watchWrite } from "../judge/outcomes.ts";
import { clock } from "../machine/clock.ts";
import { CONNECTION } from "../operator.ts";
import { MOVE_TARGETS } from "../setup.ts";
import { WORKER } from "../worker-client.ts";
import type { World } from "../world.ts";
import { adminMishap } from "./admin.ts";
import { outcomesOf, type Step } from "./step.ts";
import { thinkMs } from "./writes.ts";

const DESK = { deskId: "desk" };
/** Time for the deliveries to come in, and for the desk to say so. */
const ARRIVAL_MS = 8;

const choice = {
  list: fc.constantFrom("take", "take", "browse", "head"),
  count: fc.integer({ min: 1, max: 3 }),
  thenStop: fc.boolean(),
  thinkMs,
};

const stopping = fc.constantFrom("button", "closing the tab");

function settleStep(name: string, action: "ack" | "cancel" | "expire", weight: number, more: string[] = []): Step {
  return {
    weight,
    lane: "desk",
    args: choice,
    reaches: [...outcomesOf(name), ...more],
    async run(world, args) {
      const { call } = world.operator;
      const { choiceId } = await choose(world, args);
      const act = () => call("queue.act", { ...DESK, choiceId, action, thenStop: args.thenStop });
      await watchWrite(world, name, judgeSettle(action), act);
    },
  };
}

export const queueSteps: Record<string, Step> = {
  take: {
    weight: 3,
    lane: "desk",
    args: { count: choice.count },
    reaches: ["take: taking"],
    run: (world, { count }) => take(world, count),
  },

  /** It has no lane, so that it can come in the middle of an ack or a move. */
  stopTaking: {
    weight: 3,
    args: { how: stopping },
    reaches: ["stop taking: button", "stop taking: closing the tab"],
    run: stopTaking,
  },

  takeAndStop: {
    weight: 2,
    lane: "desk",
    args: { count: choice.count, how: stopping, afterMs: fc.nat(ARRIVAL_MS) },
    reaches: [],
    async run(world, { count, how, afterMs }) {
      await take(world, count);
      await clock.sleep(afterMs);
      stopTaking(world, { how });
    },
  },

  ack: settleStep("ack", "ack", 5),
  return: settleStep("return", "cancel", 5, ["return: expired-by-return"]),
  expire: settleStep("expire", "expire", 3),

  free: {
    weight: 8,
    lane: "desk",
    args: {
      comesBack: fc.boolean(),
      mishap: adminMishap,
      isAckCut: fc.constantFrom(false, false, false, true),
      thinkMs,
    },
    reaches: [...outcomesOf("free"), "free: leased-again"],
    async run(world, { comesBack, mishap, isAckCut, thinkMs }) {
      const { call } = world.operator;
      const site = world.current;
      site.worker.start({ takes: true, comesBack });
      const { choiceId } = await choose(world, { list: "head", count: 1, thinkMs: 0 });
      const [{ name, key }] = (await call("queue.planFree", { ...DESK, choiceId })).holders;
      if (name !== WORKER || world.current !== site) return;
      await clock.sleep(thinkMs);
      site.adminMishap = mishap;
      if (isAckCut) world.traps.push({ mishap: "cut-after", from: "next write", skip: 0 });
      const freeing = call("queue.free", { ...DESK, choiceId, key });
      await Promise.all([
        watchWrite(world, "free", judgeFree, () => freeing),
        watchAdminAction(world, { site, verb: "disconnect", key }, async () => (await freeing).disconnect),
      ]);
    },
  },

  move: {
    weight: 7,
    lane: "desk",
    args: { ...choice, to: fc.constantFrom(...MOVE_TARGETS), evenIfInDoubt: fc.constantFrom(true, true, false) },
    reaches: [...outcomesOf("move"), "move: copied-not-removed"],
    async run(world, args) {
      const { call } = world.operator;
      const { choiceId } = await choose(world, args);
      const move = () =>
        call("queue.move", {
          ...DESK,
          choiceId,
          topic: args.to,
          thenStop: args.thenStop,
          evenIfInDoubt: args.evenIfInDoubt,
        });
      await watchWrite(world, "move", judgeMove(args.to), move);
    },
  },
};

/** As the window does, it reads the queue's settings before each question. */
async function openDesk({ operator }: World) {
  const { call, tabs } = operator;
  const desk = (tabs.desk ??= operator.watch("queue.open", { ...DESK, connectionId: CONNECTION, topic: "jobs" }));
  await desk.until(() => true);
  await call("queue.readFacts", DESK);
  return desk;
}

async function take(world: World, backlog: number): Promise<void> {
  const { call, link } = world.operator;
  const desk = await openDesk(world);
  if (desk.latest.take.status === "taking") return;
  await call("queue.take", { ...DESK, generation: link.generation, filter: "", backlog });
  world.reach("take: taking");
}

function stopTaking(world: World, { how }): void {
  const { operator } = world;
  if (!["starting", "taking"].includes(operator.tabs.desk?.latest?.take.status)) return;
  world.reach(`stop taking: ${how}`);
  if (how === "button") operator.call("queue.stopTaking", DESK).catch(() => {});
  else operator.closeTab("desk");
}

/** Lists the messages, selects the newest rows of Take or the oldest of the queue, and thinks. */
async function choose(world: World, { list, count, thinkMs }) {
  const { operator } = world;
  const { call } = operator;
  const desk = await openDesk(world);
  if (list === "take") await take(world, count).then(() => clock.sleep(ARRIVAL_MS));
  else if (list === "head") await call("queue.listHead", DESK);
  else await call("queue.browse", { ...DESK, filter: "" });
  const { keys } = await operator.read(desk.latest[list].tableId);
  const selected = list === "take" ? keys.slice(-count) : keys.slice(0, count);
  const chosen = await call("queue.choose", { ...DESK, list, keys: selected });
  await clock.sleep(thinkMs);
  return chosen;
}
