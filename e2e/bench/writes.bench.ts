// How fast files are read, and how long a large delete and its restore take against the sandbox.
import { equal } from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Job } from "../../electron/engine/base/jobs/job.ts";
import { PlannedDelete } from "../../electron/engine/features/delete/planned-delete.ts";
import { restoreJob, summarizeBackup } from "../../electron/engine/features/delete/restore.ts";
import { readMessages } from "../../electron/engine/formats/input/read-messages.ts";
import { SandboxProcess } from "../../electron/engine/server/sandbox/sandbox-process.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { WriteGate } from "../../electron/engine/server/writer/gate.ts";
import { openConnection } from "../../electron/engine/server/connection/open-connection.ts";
import { profileSchema } from "../../shared/contract/profile.ts";
import { formatCount } from "../../shared/base/format.ts";

const COUNT = 200_000;
const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));

/** `work` resolves to the number of messages that it handled. */
async function measure(name: string, work: () => Promise<number | undefined>): Promise<void> {
  const startedMs = performance.now();
  equal(await work(), COUNT);
  const seconds = (performance.now() - startedMs) / 1000;
  console.log(`| ${name} | ${seconds.toFixed(2)} | ${formatCount(COUNT / seconds)} |`);
}

async function measureFiles(): Promise<void> {
  const records = Array.from({ length: COUNT }, (_, id) => ({
    id,
    symbol: `SYM${id % 500}`,
    px: id / 100,
    zip: "00712",
    note: "x".repeat(100),
  }));
  const lines = records.map((record) => JSON.stringify(record));
  const files = [
    ["a message per line", "lines.jsonl", lines.join("\n")],
    ["a JSON array", "array.json", `[${lines.join(",\n")}]`],
    ["CSV", "rows.csv", [Object.keys(records[0]), ...records.map(Object.values)].join("\n")],
  ];
  for (const [format, name, text] of files) {
    writeFileSync(join(folder, name), text);
    await measure(`Read ${format}`, async () => {
      let count = 0;
      for await (const batch of readMessages(join(folder, name))) count += batch.length;
      return count;
    });
  }
}

async function measureDelete(): Promise<void> {
  const sandbox = await SandboxProcess.start({ demo: false }, join(import.meta.dirname, "../../dist/sandbox.cjs"));
  const profile = profileSchema.parse({ id: "bench", name: "Bench", addresses: [{ uri: sandbox.addresses.uri }] });
  const gate = new WriteGate(folder);
  const connection = await openConnection(profile, { gate });
  try {
    await sandbox.control("loadRows", { topic: "executions", count: COUNT });
    const plan = new PlannedDelete(connection, "executions", "json", new Table({ messageType: "json" }));
    let backup = "";
    await measure("Preview a delete", () =>
      plan.loadMatches("1 = 1", new AbortController().signal).then(() => plan.count),
    );
    await measure("Check, back up and delete", async () => {
      const { outcome, backupPath } = await new Job(plan.commitJob(folder)).result;
      backup = backupPath;
      return outcome.count;
    });
    await measure("Check, restore and read back", async () => {
      const request = { path: backup, generation: connection.generation };
      return (await new Job(restoreJob(connection, request, await summarizeBackup(backup), gate.log)).result).count;
    });
  } finally {
    await connection.close();
    await sandbox.stop();
  }
}

console.log(`| ${formatCount(COUNT)} messages | Seconds | Messages/s |\n| --- | ---: | ---: |`);
try {
  await measureFiles();
  await measureDelete();
} finally {
  rmSync(folder, { recursive: true });
}
