// A million rows a side, against the time that the engine takes to load one side into a view's table.
import { deepStrictEqual } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { openConnection } from "../../electron/engine/server/connection/open-connection.ts";
import { profileSchema } from "../../shared/contract/profile.ts";
import { Comparison } from "../../electron/engine/server/compare/comparison.ts";
import { Rules } from "../../electron/engine/server/compare/rules.ts";
import { openSnapshot, saveSnapshot } from "../../electron/engine/server/compare/snapshot.ts";
import { serverSource, type SideSource, type TopicQuery } from "../../electron/engine/server/compare/source.ts";
import { Table } from "../../electron/engine/table/table.ts";
import { DEFAULT_LIMITS as limits } from "../../shared/base/limits.ts";
import { serveReplicas } from "./compare/replicas.ts";

const ROWS = 1_000_000;
const RUNS = 3;
const { signal } = new AbortController();

/** The median run's time, and the longest that any run held the thread. */
async function measure(work: () => Promise<void>): Promise<{ ms: number; stallMs: number }> {
  const times: number[] = [];
  let stallMs = 0;
  for (let run = 0; run < RUNS; run++) {
    globalThis.gc?.();
    const stalls = monitorEventLoopDelay({ resolution: 1 });
    stalls.enable();
    const startMs = performance.now();
    await work();
    times.push(performance.now() - startMs);
    stalls.disable();
    stallMs = Math.max(stallMs, stalls.max / 1e6);
  }
  return { ms: times.sort((a, b) => a - b)[RUNS >> 1], stallMs };
}

async function benchmark(port: number, folder: string): Promise<void> {
  const addresses = [{ uri: `tcp://127.0.0.1:${port}/amps/json` }];
  const profile = profileSchema.parse({ id: "feeder", name: "feeder", addresses });
  const connections = [await openConnection(profile), await openConnection(profile)];
  const query = (side: number, topic: string): TopicQuery => ({
    reader: connections[side].reader,
    server: connections[side].server,
    messageType: "json",
    topic,
    filter: "",
  });
  const load = async (): Promise<void> => {
    const table = new Table({ messageType: "json" });
    await connections[0].reader.query(
      { topic: "primary", naming: "as-sent" },
      { signal: new AbortController().signal, onMessage: (cursor) => void table.putRaw(cursor) },
    );
    deepStrictEqual(table.rowCount, ROWS);
    table.dispose();
  };
  const against =
    (right: SideSource, ignored = "", differing = 0) =>
    async (): Promise<void> => {
      const comparison = new Comparison([serverSource(query(0, "primary")), right], new Rules("json", "/id", ignored), {
        limits,
      });
      const { same, counts, reasons } = await comparison.run(signal);
      comparison.dispose();
      deepStrictEqual(
        [same, counts.changed, counts["only-left"], reasons],
        [ROWS - 2 * differing, differing, differing, []],
      );
    };
  const path = join(folder, "snapshot.jsonl");
  await saveSnapshot(path, query(1, "replica"), { limits, signal });
  const cases = {
    "One load into a view's table": load,
    "Two servers in step": against(serverSource(query(1, "replica"))),
    "1,000 changed and 1,000 missing, checked again": against(serverSource(query(1, "drifted")), "", ROWS / 1000),
    "An ignored field differs in every row": against(serverSource(query(1, "restamped")), "/ref"),
    "A server against a snapshot file": against(await openSnapshot(path)),
  };

  console.log(
    "| 1,000,000 rows a side | Time | Loads (target: 3 or less) | Longest stall |\n| --- | --- | --- | --- |",
  );
  let loadMs: number | undefined;
  for (const [name, work] of Object.entries(cases)) {
    const { ms, stallMs } = await measure(work);
    loadMs ??= ms;
    console.log(`| ${name} | ${(ms / 1000).toFixed(2)} s | ${(ms / loadMs).toFixed(1)} | ${Math.round(stallMs)} ms |`);
  }
  await Promise.all(connections.map((connection) => connection.close()));
}

if (process.argv[2] === "--serve") {
  process.on("disconnect", () => process.exit());
  process.send!(await serveReplicas(ROWS));
} else {
  const server = fork(process.argv[1], ["--serve"]);
  const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
  try {
    const [port] = await once(server, "message");
    await benchmark(port, folder);
  } finally {
    server.kill();
    rmSync(folder, { recursive: true });
  }
}
