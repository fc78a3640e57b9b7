// Exports the grid's million rows in each format, reads the CSV back, and filters the bodies with the command line.
import { strictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { exportTable } from "../../electron/engine/features/export/export-table.ts";
import { readMessages } from "../../electron/engine/formats/input/read-messages.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { EXPORT_FORMATS, exportCalls } from "../../shared/contract/export.ts";
import { measureFloor } from "./grid/measure.ts";
import { bundleParts, Feeder } from "./grid/setup.ts";
import { bodyOf, centsOf, sowKeyOf } from "./grid/workload.ts";
import { markdownTable, TARGET_HEADER, targetRow, times } from "./support.ts";

const ROWS = Number(process.argv[2] ?? 1_000_000);
const HEADER_LINES = { csv: 1, jsonl: 0, raw: 0, messages: 1 };
/** Each comes with a pattern for the records that it should pass. */
const FILTERS = [
  ["/px >= 10000 AND /side = 'buy'", /"side":"buy".*"px":\d{5}/],
  ["/px LIKE '^999'", /"px":999/],
] as const;
const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));

function record(id: number): string {
  return bodyOf(id, centsOf(id, 0));
}

function lineCount(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

function print(task: string, ms: number, stall: string): void {
  console.log(
    `| ${task} | ${(ms / 1000).toFixed(1)} s | ${Math.round((ROWS / ms) * 1000).toLocaleString("en-US")} | ${stall} |`,
  );
}

async function floorMs(): Promise<number> {
  await bundleParts();
  const feeder = await Feeder.start(ROWS);
  return measureFloor(feeder).finally(() => feeder.stop());
}

/** Reads the CSV into records, as publishing it does. A second reading, which is not timed, compares their bytes. */
async function importMs(dialect?: "ammeter"): Promise<number> {
  const batches = (): ReturnType<typeof readMessages> =>
    readMessages(join(folder, "csv"), { format: "csv", csv: { dialect } });
  const startMs = performance.now();
  let count = 0;
  for await (const batch of batches()) count += batch.length;
  const ms = performance.now() - startMs;
  strictEqual(count, ROWS);
  let id = 0;
  for await (const batch of batches()) for (const { body } of batch) strictEqual(String(body), record(id++));
  return ms;
}

try {
  const table = new Table({ messageType: "json" });
  for (let id = 0; id < ROWS; id++) table.put({ topic: "orders", sowKey: sowKeyOf(id), body: Buffer.from(record(id)) });
  await table.columnsSettled();
  console.log(
    `| ${ROWS.toLocaleString("en-US")} rows of 10 fields | Time | Rows/s | Longest stall |\n| --- | --- | --- | --- |`,
  );

  const floor = await floorMs();
  print("The floor's load", floor, "");
  const targets = [TARGET_HEADER];
  const compare = (task: string, ms: number): number =>
    targets.push(targetRow(`${task} against the floor's load`, ms / floor, "≤", 1, times));

  for (const format of EXPORT_FORMATS) {
    const path = join(folder, format);
    const request = exportCalls["export.run"].args.parse({ tableId: "", path, format, server: "", topic: "orders" });
    const stalls = monitorEventLoopDelay({ resolution: 1 });
    stalls.enable();
    const startMs = performance.now();
    await exportTable(table, request);
    const ms = performance.now() - startMs;
    if (format === "csv") compare("CSV export", ms);
    print(`Export as ${format}`, ms, `${Math.round(stalls.max / 1e6)} ms`);
    stalls.disable();
    strictEqual(lineCount(readFileSync(path)), ROWS + HEADER_LINES[format]);
  }

  for (const [task, dialect] of [
    ["CSV import", undefined],
    ["CSV import, as an export", "ammeter"],
  ] as const) {
    const ms = await importMs(dialect);
    print(task, ms, "");
    compare(task, ms);
  }

  for (const [filter, matches] of FILTERS) {
    const args = [
      join(import.meta.dirname, "../../dist/cli.cjs"),
      "filter",
      "-filter",
      filter,
      "-file",
      join(folder, "raw"),
    ];
    const startMs = performance.now();
    const { stdout } = spawnSync(process.execPath, args);
    print(`\`ammeter filter\` with \`${filter}\``, performance.now() - startMs, "");
    let count = 0;
    for (let id = 0; id < ROWS; id++) if (matches.test(record(id))) count++;
    strictEqual(lineCount(stdout), count);
  }
  console.log(`\n${markdownTable(targets)}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
