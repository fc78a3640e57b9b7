import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { RemoteError } from "../../shared/contract/rpc.ts";
import { judgeMessages } from "./judge/messages.ts";
import { judgeActionLog } from "./judge/outcomes.ts";
import { judgeRequeues } from "./judge/requeues.ts";
import { judgeLiveView } from "./judge/rows.ts";
import { clock } from "./machine/clock.ts";
import { disk } from "./machine/disk.ts";
import { network } from "./machine/network.ts";
import { CONNECTION } from "./operator.ts";
import { setups } from "./setup.ts";
import type { SitePorts } from "./site.ts";
import { adminSteps } from "./steps/admin.ts";
import { faults } from "./steps/faults.ts";
import { queueSteps } from "./steps/queues.ts";
import { repairSteps } from "./steps/repairs.ts";
import { viewSteps } from "./steps/views.ts";
import { writeSteps } from "./steps/writes.ts";
import { World } from "./world.ts";

export const STEPS = { ...viewSteps, ...queueSteps, ...writeSteps, ...repairSteps, ...adminSteps, ...faults };

const SCRATCH = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
const LANE_PATIENCE_MS = 3000;
/** Longer than any fault lasts, and then any time-out. */
const LAST_PATIENCE_MS = 30_000;

/** A frame takes 1 ms, so most pauses end in the middle of the action before. */
const pauses = fc.oneof(
  { weight: 5, arbitrary: fc.nat(12) },
  { weight: 3, arbitrary: fc.nat(40) },
  { weight: 2, arbitrary: fc.constantFrom(100, 1000, 2500) },
);

const steps = fc.oneof(
  ...Object.entries(STEPS).map(([name, { weight, args = {} }]) => ({
    weight,
    arbitrary: fc.record({ name: fc.constant(name), args: fc.record(args), thenMs: pauses }),
  })),
);

export const scenarios = fc.record({ setup: setups, steps: fc.array(steps, { maxLength: 14, size: "max" }) });
export type Scenario = typeof scenarios extends fc.Arbitrary<infer Value> ? Value : never;

/** Takes over this process's clock, disk and dice, and gives the function that plays a scenario, one at a time. */
export async function prepare(): Promise<(scenario: Scenario) => Promise<World>> {
  const openPorts = async () => ({ amps: await network.openPort(), admin: await network.openPort() });
  const ports: SitePorts[] = [await openPorts(), await openPorts()];
  for (const part of [clock, disk, network]) part.install();
  let world: World;
  // As in the engine's own thread, a forgotten promise does no harm, and a thrown error is the end of it.
  process.on("unhandledRejection", (error) => world.tell(`unhandled rejection: ${error?.stack}`));
  process.on("uncaughtException", (error) => world.require(false, "crash", `${error.stack}`));

  return async (scenario) => {
    const folder = mkdtempSync(join(SCRATCH, "ammeter-simulation-"));
    clock.reset();
    Math.random = dice(scenario.setup.dice);
    world = new World(scenario.setup, ports, folder);
    disk.onFull = () => {
      world.diskFullAtMs.push(clock.nowMs);
      world.reach("fault: full disk");
    };
    const story = play(world, scenario).catch((error) => world.require(false, "crash", `${error.stack}`));
    try {
      await clock.run(
        story.then(() => world.operator.kill()),
        network.isInFlight,
      );
    } finally {
      disk.room = Infinity;
      rmSync(folder, { recursive: true, force: true });
    }
    return world;
  };
}

async function play(world: World, scenario: Scenario): Promise<void> {
  const { operator } = world;
  await operator.start();
  await operator.tabs.connection.until(({ link }) => link.status === "connected");
  for (const { name, args, thenMs } of scenario.steps) {
    if (operator.info?.link.status === "failed") await operator.call("connection.retry", { id: CONNECTION });
    await begin(world, name, args);
    await clock.sleep(thenMs);
  }

  const allEnd = () => clock.within(LAST_PATIENCE_MS, Promise.all(operator.lanes.values()));
  if (!(await allEnd())) await operator.stopJobs().then(allEnd);
  await judgeLiveView(world);
  await operator.quit();
  // The servers notice that the links have gone.
  await clock.sleep(1);
  for (const claim of world.claims) claim();
  judgeActionLog(world);
  judgeMessages(world);
  judgeRequeues(world);
}

async function begin(world: World, name: string, args: object): Promise<void> {
  const { lane, run } = STEPS[name];
  const { lanes } = world.operator;
  if (lanes.has(lane) && !(await clock.within(LANE_PATIENCE_MS, lanes.get(lane)!))) return;
  world.tell(`> ${name} ${JSON.stringify(args)}`);
  const running = (async () => run(world, args))().catch((error) => {
    // The engine may turn anything down. Any other error is the simulation's own.
    if (error instanceof RemoteError) world.tell(`${name} failed: ${error.message}`);
    else world.require(false, "crash", `${error.stack}`);
  });
  if (!lane) return running;
  lanes.set(
    lane,
    running.finally(() => lanes.delete(lane)),
  );
}

/** A Lehmer generator. */
function dice(seed: number): () => number {
  let state = seed + 1;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}
