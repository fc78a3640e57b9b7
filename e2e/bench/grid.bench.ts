// The built app, fed over TCP, beside two other grids and a floor. docs/performance.md has the method.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { measureGroups } from "./grid/measure-groups.ts";
import { measureFloor, measureGrid, measureLoad, type Run } from "./grid/measure.ts";
import { report, type Results } from "./grid/report.ts";
import { bundleParts, Feeder } from "./grid/setup.ts";

const PARTS = [
  "floor",
  "ammeter",
  "no-recorder",
  "ag-grid",
  "perspective",
  "tenth",
  "loads",
  "groups",
  "perspective-groups",
];
const LOADS = 5;

const { values } = parseArgs({
  options: {
    only: { type: "string", default: PARTS.join(",") },
    rows: { type: "string", default: "1000000" },
    seconds: { type: "string", default: "10" },
    profiles: { type: "string" },
    screenshots: { type: "string" },
  },
});
const parts = new Set(values.only.split(","));
const rows = Number(values.rows);
const seconds = Number(values.seconds);
if ([...parts].some((part) => !PARTS.includes(part)) || !Number.isInteger(rows) || rows < 10_000 || !(seconds > 0)) {
  console.error(
    `Flags: --only ${PARTS.join(",")}  --rows N (10000 or more)  --seconds N  --screenshots FOLDER  --profiles FOLDER`,
  );
  process.exit(2);
}

async function measure<Figures extends { readonly matchesModel: boolean }>(
  part: string,
  steps: (feeder: Feeder, run: Run) => Promise<Figures>,
  feeder: Feeder,
  run: Omit<Run, "seconds">,
): Promise<Figures | undefined> {
  if (!parts.has(part)) return undefined;
  console.error(`Measuring ${part}…`);
  const screenshot = values.screenshots && join(values.screenshots, `${part}.png`);
  const figures = await steps(feeder, { ...run, seconds, screenshot });
  // A whole run takes minutes, so one that is cut short should leave what it had.
  console.error(JSON.stringify(figures, (_name, value) => (typeof value === "number" ? Math.round(value) : value)));
  if (!figures.matchesModel) process.exitCode = 1;
  return figures;
}

/** In turns, since the machine's speed drifts. */
async function measureLoads(feeder: Feeder): Promise<Results["loads"]> {
  console.error("Measuring loads…");
  const loads = [];
  while (loads.length < LOADS) {
    loads.push({
      floorMs: await measureFloor(feeder),
      loadMs: await measureLoad(feeder, { subject: "ammeter", seconds }),
    });
  }
  return loads;
}

async function withFeeder(count: number, use: (feeder: Feeder) => Promise<void>): Promise<void> {
  const feeder = await Feeder.start(count);
  await use(feeder).finally(() => feeder.stop());
}

const results: Results = {};
await bundleParts();
if ([...parts].some((part) => part !== "tenth")) {
  await withFeeder(rows, async (feeder) => {
    if (parts.has("floor")) results.floorMs = await measureFloor(feeder);
    results.ammeter = await measure("ammeter", measureGrid, feeder, { subject: "ammeter", profiles: values.profiles });
    results.noRecorder = await measure("no-recorder", measureGrid, feeder, {
      subject: "ammeter",
      withoutRecorder: true,
    });
    results.agGrid = await measure("ag-grid", measureGrid, feeder, { subject: "ag-grid" });
    results.perspective = await measure("perspective", measureGrid, feeder, { subject: "perspective" });
    if (parts.has("loads")) results.loads = await measureLoads(feeder);
    results.groups = await measure("groups", measureGroups, feeder, { subject: "ammeter", profiles: values.profiles });
    results.perspectiveGroups = await measure("perspective-groups", measureGroups, feeder, { subject: "perspective" });
  });
}
if (parts.has("tenth")) {
  await withFeeder(Math.round(rows / 10), async (feeder) => {
    results.tenth = await measure("tenth", measureGrid, feeder, { subject: "ammeter", loadOnly: true });
  });
}
console.log(report(results));
