// Each message type against JSON with the same fields, in a table fed with frames. There is no socket and no window,
// whose costs are the same for each byte of every type. Every result is checked against a plain list of prices.
import { deepStrictEqual, strictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { setImmediate as nextTurn } from "node:timers/promises";
import { parseArgs } from "node:util";
import { encodeFrame, encodeSowBatch, MessageCursor, PREFIX_BYTES } from "../../electron/amps/wire/index.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { formatCount } from "../../shared/base/format.ts";
import { compileFilter } from "../../shared/filter/index.ts";
import { resolveDecoding } from "../../shared/message-types/decoder.ts";
import { markdownTable } from "./support.ts";
import { bodiesOf, TYPES, type BenchType, type Bodies } from "./types/bodies.ts";

const { values: flags } = parseArgs({
  options: {
    rows: { type: "string", default: "50000" },
    runs: { type: "string", default: "3" },
    measure: { type: "string" },
    only: { type: "string", default: TYPES.join() },
  },
});
const ROWS = Number(flags.rows);
const RUNS = Number(flags.runs);
const types = TYPES.filter((type) => type === "json" || flags.only.split(",").includes(type));
if (![ROWS, RUNS].every((count) => Number.isInteger(count) && count > 0)) {
  throw new Error("--rows and --runs take a whole number above 0.");
}

const TARGET_RATIO = 1.5;
const BATCH_ROWS = 100;
const PRICE_LIMIT = 5000;
const STEPS = ["load", "sort", "updates", "filter"] as const;
/** Microseconds of CPU time for each row. */
type Costs = Record<(typeof STEPS)[number], number>;

const priceOf = (id: number, version: number): number => (((id + 1) * 7919 + version * 104_729) % 1_000_003) / 100;
const ids = Array.from({ length: ROWS }, (_, id) => id);
/** Each row is updated once, in an order that is not that of their storage. */
const updateOrder = ids.toSorted((a, b) => priceOf(a, 7) - priceOf(b, 7));
const sortedIds = [0, 1].map((version) => ids.toSorted((a, b) => priceOf(a, version) - priceOf(b, version)));
const matchingIds = ids.filter((id) => priceOf(id, 1) > PRICE_LIMIT);

/** Frames as a socket's reads would bring them: many to a buffer. */
function framesOf({ bodyOf }: Bodies): { load: Buffer[]; updates: Buffer[] } {
  const load: Buffer[] = [];
  const updates: Buffer[] = [];
  for (let first = 0; first < ROWS; first += BATCH_ROWS) {
    const records = ids
      .slice(first, first + BATCH_ROWS)
      .map((id) => ({ header: { sowKey: `${id}` }, body: bodyOf(id, priceOf(id, 0)) }));
    load.push(encodeSowBatch({ topic: "orders" }, records));
    const publishes = updateOrder
      .slice(first, first + BATCH_ROWS)
      .map((id) => encodeFrame({ command: "publish", topic: "orders", sowKey: `${id}` }, bodyOf(id, priceOf(id, 1))));
    updates.push(Buffer.concat(publishes));
  }
  return { load, updates };
}

async function feed(table: Table, reads: readonly Buffer[]): Promise<void> {
  const cursor = new MessageCursor();
  for (const read of reads) {
    for (let at = 0; at < read.length;) {
      const start = at + PREFIX_BYTES;
      at = start + read.readUInt32BE(at);
      cursor.open(read, start, at);
      while (cursor.next()) table.putRaw(cursor);
    }
    await nextTurn();
  }
  await table.columnsSettled();
}

async function costOf(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / ROWS;
}

function shownIds({ shown }: Table): number[] {
  return Array.from({ length: shown.rowCount }, (_, index) => Number(shown.cellsAt(index, ["row:key"])[0].text));
}

async function run(
  type: BenchType,
  width: number,
  bodies: Bodies,
  frames: ReturnType<typeof framesOf>,
): Promise<Costs> {
  const table = new Table({ messageType: type, decodeOptions: resolveDecoding(type, bodies.decoding).options });
  const load = await costOf(() => feed(table, frames.load));
  strictEqual(table.columns.filter(({ meta }) => !meta).length, width);
  const sort = await costOf(() => table.shown.sort({ columnId: bodies.priceId, descending: false }));
  deepStrictEqual(shownIds(table), sortedIds[0]);
  const updates = await costOf(() => feed(table, frames.updates));
  deepStrictEqual(shownIds(table), sortedIds[1]);
  await table.shown.sort(undefined);
  const filter = await costOf(() => table.shown.filter(compileFilter(`${bodies.priceId} > ${PRICE_LIMIT}`)));
  deepStrictEqual(shownIds(table), matchingIds);
  table.dispose();
  return { load, sort, updates, filter };
}

async function leastCosts(type: BenchType, width: number): Promise<Costs> {
  const bodies = bodiesOf(type, width);
  const frames = framesOf(bodies);
  const least: Costs = { load: Infinity, sort: Infinity, updates: Infinity, filter: Infinity };
  for (let done = 0; done < RUNS; done++) {
    globalThis.gc?.();
    const costs = await run(type, width, bodies, frames);
    for (const step of STEPS) least[step] = Math.min(least[step], costs[step]);
  }
  return least;
}

function against(cost: number, base: number, target: number): string {
  return `${cost.toFixed(2)} (${(cost / base).toFixed(2)}×${cost / base > target ? ", NO" : ""})`;
}

/** In one process, the first type would have code that was compiled for it alone, and the others would not. */
function costsInOwnProcess(type: BenchType, width: number): Costs {
  const args = [...process.execArgv, ...process.argv.slice(1), `--measure=${type}:${width}`];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" })) as Costs;
}

function report(): void {
  console.log(
    `${formatCount(ROWS)} rows${ROWS < 1e6 ? ", although the targets are for a million (--rows 1000000)" : ""}. ` +
      `Microseconds of CPU time for each row, the least of ${RUNS} runs. ` +
      `The targets are ${TARGET_RATIO}× JSON, and for the filter 1× the type's own sort.`,
  );
  for (const width of [10, 60]) {
    const lines = [[`${width} fields`, "Load", "Sort", "Sorted update", "Local filter, against the sort"]];
    let json: Costs | undefined;
    for (const type of types) {
      const costs = costsInOwnProcess(type, width);
      const base = (json ??= costs);
      const compared = (["load", "sort", "updates"] as const).map((step) =>
        against(costs[step], base[step], TARGET_RATIO),
      );
      lines.push([type, ...compared, against(costs.filter, costs.sort, 1)]);
    }
    console.log(`\n${markdownTable(lines)}`);
  }
}

if (flags.measure) {
  const [type, width] = flags.measure.split(":");
  console.log(JSON.stringify(await leastCosts(type as BenchType, Number(width))));
} else report();
