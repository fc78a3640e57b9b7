// Exports a million-row table in each format, and filters the result with the command line.
import { strictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { exportTable } from "../../electron/engine/features/export/export-table.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { EXPORT_FORMATS, exportCalls } from "../../shared/contract/export.ts";

const ROWS = Number(process.argv[2] ?? 1_000_000);
const HEADER_LINES = { csv: 1, jsonl: 0, raw: 0, messages: 1 };
const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));

function record(id: number): string {
  const price = (id % 1000) + ".25";
  return `{"id":${2n ** 53n + BigInt(id)},"symbol":"SYM${id % 500}","side":"buy","px":${price},"qty":${id % 900},"venue":"XLON","account":"ACC-${id % 97}","status":"open","trader":"t${id % 40}","note":"partial fill"}`;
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

try {
  const table = new Table({ messageType: "json" });
  for (let id = 0; id < ROWS; id++) table.put({ topic: "orders", sowKey: `${id}`, body: Buffer.from(record(id)) });
  await table.columnsSettled();
  console.log(
    `| ${ROWS.toLocaleString("en-US")} rows of 10 fields | Time | Rows/s | Longest stall |\n| --- | --- | --- | --- |`,
  );

  for (const format of EXPORT_FORMATS) {
    const path = join(folder, format);
    const request = exportCalls["export.run"].args.parse({ tableId: "", path, format, server: "", topic: "orders" });
    const stalls = monitorEventLoopDelay({ resolution: 1 });
    stalls.enable();
    const startMs = performance.now();
    await exportTable(table, request);
    print(`Export as ${format}`, performance.now() - startMs, `${Math.round(stalls.max / 1e6)} ms`);
    stalls.disable();
    strictEqual(lineCount(readFileSync(path)), ROWS + HEADER_LINES[format]);
  }

  for (const filter of ["/px > 999 AND /side = 'buy'", "/px LIKE '^999'"]) {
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
    strictEqual(lineCount(stdout), Math.floor(ROWS / 1000));
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
