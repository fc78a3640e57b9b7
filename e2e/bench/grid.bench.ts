// The built app, fed over TCP, beside two other grids and a floor. docs/performance.md has the method.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { measureFloor, measureGrid, type Figures, type Run } from "./grid/measure.ts";
import { report, type Results } from "./grid/report.ts";
import { bundleParts, Feeder } from "./grid/setup.ts";

const PARTS = ["floor", "ammeter", "no-recorder", "ag-grid", "perspective", "tenth"];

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

async function measure(part: string, feeder: Feeder, run: Omit<Run, "seconds">): Promise<Figures | undefined> {
  if (!parts.has(part)) return undefined;
  console.error(`Measuring ${part}…`);
  const screenshot = values.screenshots && join(values.screenshots, `${part}.png`);
  const figures = await measureGrid(feeder, { ...run, seconds, screenshot });
  // A whole run takes minutes, so one that is cut short should leave what it had.
  console.error(JSON.stringify(figures, (_name, value) => (typeof value === "number" ? Math.round(value) : value)));
  if (!figures.matchesModel) process.exitCode = 1;
  return figures;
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
    results.ammeter = await measure("ammeter", feeder, { subject: "ammeter", profiles: values.profiles });
    results.noRecorder = await measure("no-recorder", feeder, { subject: "ammeter", withoutRecorder: true });
    results.agGrid = await measure("ag-grid", feeder, { subject: "ag-grid" });
    results.perspective = await measure("perspective", feeder, { subject: "perspective" });
  });
}
if (parts.has("tenth")) {
  await withFeeder(Math.round(rows / 10), async (feeder) => {
    results.tenth = await measure("tenth", feeder, { subject: "ammeter", loadOnly: true });
  });
}
console.log(report(results));
