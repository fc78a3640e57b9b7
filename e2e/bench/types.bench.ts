// Each message type against JSON with the same fields, in a table fed with frames. There is no socket and no window,
// whose costs are the same for each byte of every type. Every result is checked against a plain list of prices.
import { ok, strictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { setImmediate as nextTurn } from "node:timers/promises";
import { parseArgs } from "node:util";
import { MessageCursor, PREFIX_BYTES } from "../../electron/amps/wire/index.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { formatCount } from "../../shared/base/format.ts";
import { compileFilter } from "../../shared/filter/index.ts";
import { resolveDecoding } from "../../shared/message-types/decoder.ts";
import { mix } from "./grid/workload.ts";
import { markdownTable } from "./support.ts";
import { bodiesOf, TYPES, type BenchType, type Bodies } from "./types/bodies.ts";

const { values: flags } = parseArgs({
  options: {
    rows: { type: "string", default: "1000000" },
    runs: { type: "string", default: "1" },
    fields: { type: "string", default: "10,60" },
    measure: { type: "string" },
    only: { type: "string", default: TYPES.join() },
  },
});
const ROWS = Number(flags.rows);
const RUNS = Number(flags.runs);
const WIDTHS = flags.fields.split(",").map(Number);
const types = TYPES.filter((type) => type === "json" || flags.only.split(",").includes(type));
if (![ROWS, RUNS].every((count) => Number.isInteger(count) && count > 0)) {
  throw new Error("--rows and --runs take a whole number above 0.");
}
if (!WIDTHS.every((width) => width >= 4 && width <= 200 && width % 2 === 0)) {
  throw new Error("--fields takes a list of even numbers from 4 to 200.");
}

const TARGET_RATIO = 1.5;
const BATCH_ROWS = 100;
/** Sorting and filtering are quick, so each is done this often, and the least counts. */
const REPEATS = 3;
const PRICE_LIMIT = 5000;
const STEPS = ["load", "sort", "updates", "filter"] as const;
/** Microseconds of CPU time for each row. */
type Costs = Record<(typeof STEPS)[number], number>;

const priceOf = (id: number, version: number): number => (((id + 1) * 7919 + version * 104_729) % 1_000_003) / 100;

/** The ids in the order of their prices, with ties in order of arrival. */
function idsByPrice(version: number): Int32Array {
  const packed = new Float64Array(ROWS).map((_, id) => Math.round(priceOf(id, version) * 100) * ROWS + id);
  return new Int32Array(packed.sort().map((each) => each % ROWS));
}

function framed(text: string): string {
  const { length } = text;
  return String.fromCharCode(length >>> 24, (length >> 16) & 0xff, (length >> 8) & 0xff, length & 0xff) + text;
}

function batchOf({ bodyOf }: Bodies, ids: Int32Array): string {
  let records = "";
  for (const id of ids) {
    const body = bodyOf(id, priceOf(id, 0));
    records += `{"k":"${id}","l":${body.length}}${body}`;
  }
  return framed(`{"c":"sow","t":"orders","bs":${ids.length}}${records}`);
}

function updatesOf({ bodyOf }: Bodies, ids: Int32Array): string {
  let frames = "";
  for (const id of ids) frames += framed(`{"c":"p","t":"orders","k":"${id}"}${bodyOf(id, priceOf(id, 1))}`);
  return frames;
}

async function costOf(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / ROWS;
}

/** Frames come as a socket's reads would bring them: many at a time, in one buffer. Making them is not counted. */
async function feed(table: Table, ids: Int32Array, framesOf: (ids: Int32Array) => string): Promise<number> {
  const cursor = new MessageCursor();
  const read = Buffer.alloc(2 ** 20);
  let cost = 0;
  for (let first = 0; first < ROWS; first += BATCH_ROWS) {
    const length = read.write(framesOf(ids.subarray(first, first + BATCH_ROWS)), "latin1");
    cost += await costOf(() => {
      for (let at = 0; at < length;) {
        const start = at + PREFIX_BYTES;
        at = start + read.readUInt32BE(at);
        cursor.open(read, start, at);
        while (cursor.next()) table.putRaw(cursor);
      }
      return nextTurn();
    });
  }
  return cost + (await costOf(() => table.columnsSettled()));
}

function checkShown({ shown }: Table, ids: Int32Array): void {
  strictEqual(shown.rowCount, ids.length);
  ok(
    ids.every((id, index) => Number(shown.cellsAt(index, ["row:key"])[0].text) === id),
    "The rows are not the model's.",
  );
}

async function leastOf(undo: () => Promise<void>, work: () => Promise<void>): Promise<number> {
  let least = Infinity;
  for (let done = 0; done < REPEATS; done++) {
    await undo();
    least = Math.min(least, await costOf(work));
  }
  return least;
}

async function run(type: BenchType, width: number): Promise<Costs> {
  const bodies = bodiesOf(type, width);
  const ids = new Int32Array(ROWS).map((_, id) => id);
  const table = new Table({ messageType: type, decodeOptions: resolveDecoding(type, bodies.decoding).options });
  const { shown } = table;
  table.reserve(ROWS);
  const load = await feed(table, ids, (some) => batchOf(bodies, some));
  strictEqual(table.columns.filter(({ meta }) => !meta).length, width);
  const sort = await leastOf(
    () => shown.sort(undefined),
    () => shown.sort({ columnId: bodies.priceId, descending: false }),
  );
  checkShown(table, idsByPrice(0));
  // Each row is updated once, in an order that is not that of their storage.
  const shuffled = ids.slice();
  for (let at = 1; at < ROWS; at++) {
    const other = mix(at) % (at + 1);
    [shuffled[at], shuffled[other]] = [shuffled[other], shuffled[at]];
  }
  const updates = await feed(table, shuffled, (some) => updatesOf(bodies, some));
  checkShown(table, idsByPrice(1));
  await shown.sort(undefined);
  const filter = await leastOf(
    () => shown.filter(undefined),
    () => shown.filter(compileFilter(`${bodies.priceId} > ${PRICE_LIMIT}`)),
  );
  checkShown(
    table,
    ids.filter((id) => priceOf(id, 1) > PRICE_LIMIT),
  );
  table.dispose();
  return { load, sort, updates, filter };
}

async function leastCosts(type: BenchType, width: number): Promise<Costs> {
  const least: Costs = { load: Infinity, sort: Infinity, updates: Infinity, filter: Infinity };
  for (let done = 0; done < RUNS; done++) {
    globalThis.gc?.();
    const costs = await run(type, width);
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
    `${formatCount(ROWS)} rows${ROWS < 1e6 ? ", although the targets are for a million" : ""}. ` +
      `Microseconds of CPU time for each row${RUNS > 1 ? `, the least of ${RUNS} runs` : ""}. ` +
      `The targets are ${TARGET_RATIO}× JSON, and for the filter 1× the type's own sort.`,
  );
  for (const width of WIDTHS) {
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
