import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { connectClient } from "../../../../test/support/client.ts";
import { startSandbox } from "../../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";

const line = (second, text) => `2026-03-05T03:00:0${second}Z [1] info: 01-0001 ${text}`;

async function openLog(path) {
  const { engine, call, watch, connect } = bareEngine();
  const view = watch("log.open", { viewId: "v", paths: [path] });
  await expect.poll(() => view.latest()?.log.state).toBe("complete");
  const [log] = engine.serverLogs.all();
  const rows = engine.tables.get(view.latest().tableId);
  const column = (id) => Array.from({ length: rows.rowCount }, (_, index) => rows.cellsAt(index, [id])[0].text);
  return { engine, call, watch, connect, view, log, rows, column };
}

test("a search keeps up with late and half-written entries, and its rows can be saved", async () => {
  const path = join(scratchFolder(), "a.log");
  writeFileSync(path, `${line(2, "wanted 2")}\n${line(3, "other")}\n${line(4, "wan")}`);
  const { engine, call, view, log, rows, column } = await openLog(path);
  await call("log.show", { viewId: "v", query: { text: "wanted" } });
  expect(column("message")).toEqual(["wanted 2"]);

  appendFileSync(path, "ted 4\n");
  await log.catchUp();
  expect(column("message")).toEqual(["wanted 2", "wanted 4"]);
  appendFileSync(path, `${line(1, "wanted 1")}\n`);
  await log.catchUp();
  expect(column("message")).toEqual(["wanted 1", "wanted 2", "wanted 4"]);
  expect(rows.state.histogram.counts.info.filter(Boolean)).toEqual([1, 1, 1]);
  expect(await call("log.keyAt", { viewId: "v", time: Date.UTC(2026, 2, 5, 3, 0, 3) * 1000 })).toBe(rows.keyAt(2));

  await expect(call("log.save", { viewId: "v", path })).rejects.toThrow(/own files/);
  expect(await call("log.save", { viewId: "v", path: `${path}.saved` })).toBe(3);
  expect(readFileSync(`${path}.saved`, "utf8")).toBe([1, 2, 4].map((n) => `${line(n, `wanted ${n}`)}\n`).join(""));
  view.close();
  await expect.poll(() => engine.serverLogs.all()).toEqual([]);
});

test("the sandbox logs what happens to its clients, and a backdated drop takes its place in time", async () => {
  const past = { spanMs: 7_200_000, episodes: [] };
  const admin = { past, intervalMs: 60_000 };
  const sandbox = await startSandbox({ logFolder: scratchFolder(), logLevel: "trace", admin });
  const first = await connectClient(sandbox.uri, { name: "px", reconnect: false });
  await first.publish("t", '{"id":1}');
  await first.flush();
  await connectClient(sandbox.uri, { name: "px", reconnect: false });
  await sandbox.control("setAddress", { address: "first", up: false });
  await sandbox.control("logPast", { events: [{ agoMs: 3_600_000, clientName: "night", what: "slow client" }] });

  const { column, call, connect } = await openLog(sandbox.logFile);
  expect(column("id").join(" ")).toBe("00-0015 70-0004 07-0013 12-0001 02-0025 07-0013 07-0047 07-0013");
  expect(column("client")).toEqual(["", "night", "night", "px", "px", "px", "", "px"]);
  expect(column("explanation")).not.toContain("");
  expect(Date.now() - Number(column("time")[1]) / 1000).toBeCloseTo(3_600_000, -5);
  const connection = await connect(sandbox.secondUri, { adminUrl: sandbox.adminUrl });
  await expect.poll(() => call("log.targets", { connectionId: connection.id })).toEqual([sandbox.logFile]);
});
