import { execFile } from "node:child_process";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test, vi } from "vitest";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { ActionLog } from "../../formats/action-log.ts";
import { WriteGate } from "./gate.ts";

const target = { readOnly: false, server: "tcp://amps1:9007" };
const ack = { kind: "ack", topic: "jobs", bookmarks: ["7|1|"], count: 1 } as const;
const accepted = () => ({ status: "confirmed", count: 1 }) as const;

test("an action is on the disk before it is sent, and its outcome after", async () => {
  const gate = new WriteGate(join(scratchFolder(), "new"));
  let during;
  await gate.pass(target, ack, async () => {
    during = (await gate.log.read()).actions;
    return accepted();
  });
  expect(during).toMatchObject([
    { ...ack, server: target.server, user: userInfo().username, outcome: { status: "unknown" } },
  ]);
  expect((await gate.log.read()).actions).toMatchObject([{ outcome: { status: "confirmed", count: 1 } }]);
});

test("nothing is sent under read-only, without a log, or with a newer log", async () => {
  const send = vi.fn();
  const gate = new WriteGate(scratchFolder());
  await expect(gate.pass({ ...target, readOnly: true }, ack, send)).rejects.toMatchObject({ code: "read-only" });
  expect((await gate.log.read()).actions).toMatchObject([{ outcome: { status: "refused" } }]);
  await expect(new WriteGate(gate.log.path).pass(target, ack, send)).rejects.toThrow(/Nothing was sent/);

  writeFileSync(gate.log.path, '{"version":2}\n');
  await expect(gate.pass(target, ack, send)).rejects.toThrow(/newer Ammeter/);
  await expect(gate.log.read()).rejects.toThrow(/newer Ammeter/);
  expect(readFileSync(gate.log.path, "utf8")).toBe('{"version":2}\n');
  expect(send).not.toHaveBeenCalled();
});

test("read-only that is turned on while the action is being logged still stops it", async () => {
  const send = vi.fn();
  const gate = new WriteGate(scratchFolder());
  const changing = { ...target };
  const begin = gate.log.begin.bind(gate.log);
  gate.log.begin = (...args) => begin(...args).finally(() => (changing.readOnly = true));
  expect(await gate.pass(changing, ack, send)).toMatchObject({
    status: "refused",
    detail: expect.stringContaining("read-only"),
  });
  expect(send).not.toHaveBeenCalled();
});

test("a torn line costs only itself", async () => {
  const gate = new WriteGate(scratchFolder());
  await gate.pass(target, ack, accepted);
  appendFileSync(gate.log.path, '{"version":1,"event":"act');
  await gate.pass(target, ack, accepted);
  const confirmed = { outcome: { status: "confirmed" } };
  expect(await gate.log.read()).toMatchObject({ actions: [confirmed, confirmed], damagedLines: [3] });
});

test("processes that append at once and are killed in mid-write lose nothing", async () => {
  const home = scratchFolder();
  const contents = `import { WriteGate } from "./gate.ts";
    const gate = new WriteGate(process.argv[2]);
    const action = { kind: "sow_delete", topic: "t", keys: Array(20000).fill("13877596816621223565") };
    for (let n = 1; ; n++) await gate.pass({ server: "s" }, action, () => { if (n === 10) process.kill(process.pid, "SIGKILL"); return { status: "confirmed" }; });`;
  const outfile = join(home, "writer.mjs");
  await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    platform: "node",
    format: "esm",
    outfile,
  });
  await Promise.allSettled([1, 2, 3].map(() => promisify(execFile)(process.execPath, [outfile, home])));
  const { actions, damagedLines } = await new WriteGate(home).log.read();
  expect(damagedLines).toEqual([]);
  expect(actions.map(({ keys }) => keys?.length)).toEqual(Array(30).fill(20000));
  expect(actions.filter(({ outcome }) => outcome.status === "unknown")).toHaveLength(3);
});

test("the saved version 1 log is read", async () => {
  expect((await new ActionLog("test/fixtures/formats/action-log-v1.jsonl").read()).actions).toMatchObject([
    { kind: "sow_delete", user: "oncall", keys: ["13877596816621223565"], outcome: { status: "confirmed", count: 1 } },
    { kind: "ack", bookmarks: ["7|42|"], outcome: { status: "unknown" } },
  ]);
});
