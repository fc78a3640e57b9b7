import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";

const ROWS = 5000;

function startExport() {
  const { engine, call, watch } = bareEngine();
  const [tab, folder] = [new AbortController(), scratchFolder()];
  const table = engine.tables.create({ messageType: "json" });
  for (let id = 0; id < ROWS; id++) table.put({ topic: "t", sowKey: `${id}`, body: Buffer.from(`{"id":${id}}`) });
  const tableId = engine.tables.add(table, tab.signal);
  const path = join(folder, "out.csv");
  const caller = watch("export.run", { jobId: "export", tableId, path, format: "csv" });
  const closeTab = () => {
    caller.close();
    tab.abort();
    table.dispose();
  };
  const jobs = watch("jobs.list", {});
  return { engine, call, folder, path, closeTab, phase: () => jobs.latest()[0].phase };
}

test("an export keeps its rows when their tab closes, and then frees them", async () => {
  const { engine, path, closeTab, phase } = startExport();
  expect(phase()).toEqual({ state: "running" });
  closeTab();
  await expect.poll(phase).toEqual({ state: "done", summary: expect.stringContaining("Exported 5,000 rows"), path });
  expect(readFileSync(path, "utf8")).toBe(`id\n${Array.from({ length: ROWS }, (_, id) => `${id}\n`).join("")}`);
  expect(engine.tables.budget.usedBytes).toBe(0);
});

test("Stop leaves no file", async () => {
  const { call, folder, phase } = startExport();
  await call("job.stop", { jobId: "export" });
  await expect.poll(phase).toEqual({ state: "stopped", summary: "Stopped. No file was written." });
  expect(readdirSync(folder)).toEqual([]);
});
