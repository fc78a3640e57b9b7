import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { argumentsFor, cliPath, runCli, scratchFolder, startCli } from "../../test/support/cli.ts";
import { type Sandbox, startSandbox } from "../../test/support/sandbox.ts";
import { closedPort, scriptedServer } from "../../test/support/scripted-server.ts";
import { encodeFrame } from "../amps/wire/index.ts";

let sandbox: Sandbox;
const on = argumentsFor(() => sandbox);
const numbered = (count: number, first = 1) => Array.from({ length: count }, (_, index) => `{"id":${first + index}}`);
const logged = async (topic: string) => (await sandbox.control("log", { topic })).map(({ body }) => body);

beforeAll(async () => {
  const topics = ["merged", "orders.eu", "orders-eu2", "cut", "stray", "copied", "saved"].map((name) => ({
    name,
    keys: ["/id"],
  }));
  sandbox = await startSandbox({ topics, logged: ["^log"], queues: [{ name: "full" }, { name: "relayed" }] });
});
afterAll(() => sandbox.stop());

test("publish reads a Windows file, a delimiter and deltas, prints spark's line and logs the action", async () => {
  const file = join(scratchFolder(), "windows.jsonl");
  writeFileSync(file, Buffer.from('\ufeff{"id":1,"n":"Zoë"}\r\n\r\n{"id":2}\r\n', "utf16le"));
  const result = await runCli(on("publish", "merged", "-file", file, "-rate", "1000.5"));
  expect(result).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(/^total messages published: 2 \(\d+\.\d\d\/s\)\n$/),
  });
  expect(readFileSync(join(result.home, "action-log.jsonl"), "utf8")).toMatch(/"publish"[^]*"confirmed"/);
  await runCli(on("publish", "merged", "-delta", "-delimiter", "124", "-n", "1"), { input: '{"id":1,"x":1}|{"id":3}' });
  expect((await sandbox.bodies("merged")).sort()).toEqual(['{"id":1,"n":"Zoë","x":1}', '{"id":2}']);
});

test("a bulk publish ends only once the server has all of it, in order", async () => {
  const bodies = numbered(25_123);
  const result = await runCli(on("publish", "log-bulk"), { input: bodies.join("\n") });
  expect(result.stdout).toContain("published: 25123 ");
  expect((await logged("log-bulk")).join()).toBe(bodies.join());
});

test("a refused message is named with the server's reason, and a lost link is an unknown outcome", async () => {
  const { server } = await scriptedServer({
    publish({ data, ackType }, peer) {
      if (data === "cut") peer.socket.destroy();
      else if (ackType) peer.ack(data === "bad" ? { status: "failure", reason: "parse error" } : {});
    },
  });
  const publish = (bodies: string[], ...flags: string[]) =>
    runCli(["publish", "-server", server, "-topic", "t", ...flags], { input: `${bodies.join("\n")}\n` });
  const [early, late, cut] = await Promise.all([
    publish(["{}", "bad", "{}"]),
    publish([...numbered(1500), "bad"], "-confirm"),
    publish(["{}", "cut"]),
  ]);
  expect(early).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(": 2 ("),
    stderr: expect.stringContaining("message 2 on t: parse error"),
  });
  expect(late).toMatchObject({ code: 1, stderr: expect.stringContaining("message 1501 on t") });
  expect(cut).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("unknown") });
});

/** A server that refuses the body `bad` at once, and fails to persist the body `lost`. */
async function fussyServer() {
  const fussy = await scriptedServer({
    publish({ data, ackType }, peer) {
      if (!ackType) return;
      peer.ack(data === "bad" ? { status: "failure", reason: "parse error" } : {});
      const reason = { bad: "parse error", lost: "log write failed" }[data];
      if (reason && ackType.includes("persisted")) peer.ack({ ackType: "persisted", status: "failure", reason });
    },
  });
  const publish = (bodies: string[], ...flags: string[]) =>
    runCli(["publish", "-server", fussy.server, "-topic", "t", ...flags], { input: `${bodies.join("\n")}\n` });
  return { ...fussy, publish };
}

test("an early refusal ends the sending, and the result says which arrived", async () => {
  const { publish, commands } = await fussyServer();
  const result = await publish([...numbered(2), "bad", ...numbered(47, 4)]);
  expect(result.stderr.split("\n")).toEqual([
    expect.stringMatching(/^warning: Line 3/),
    "ammeter: The server refused message 3 on t: parse error",
    "Sending ended after message 3. Refused: 3. All the others arrived.",
    "",
  ]);
  expect(commands("publish")).toHaveLength(3);
  expect(readFileSync(join(result.home, "action-log.jsonl"), "utf8")).toMatch(
    /"refused","qualifier":"partial".*"count":2/,
  );
});

test("a lone refusal among thousands is found, unless -sample is given, which says so", async () => {
  const { publish } = await fussyServer();
  const bodies = numbered(5000).with(1499, "bad");
  const [checked, sampled] = await Promise.all([publish(bodies), publish(bodies, "-sample")]);
  expect(checked).toMatchObject({ code: 1, stderr: expect.stringContaining("Refused: 1500. All the others") });
  expect(sampled).toMatchObject({ code: 0, stderr: expect.stringContaining("only each 1,000th was checked") });
  expect(readFileSync(join(sampled.home, "action-log.jsonl"), "utf8")).toContain('"qualifier":"sampled"');
});

test("a link cut inside a run of acks counts only the whole ones, and says why one was refused", async () => {
  const success = encodeFrame({ command: "ack", ackType: "processed", status: "success" });
  const failure = encodeFrame({ command: "ack", ackType: "processed", status: "failure", reason: "not entitled" });
  const run = (count: number) => Array<Buffer>(count).fill(success);
  let number = 0;
  const { server } = await scriptedServer({
    publish(_command, { socket }) {
      if (++number <= 1000) socket.write(success);
      if (number === 3000) socket.end(Buffer.concat([...run(499), failure, ...run(500), success.subarray(0, -1)]));
    },
    flush() {},
  });
  const result = await runCli(["publish", "-server", server, "-topic", "t"], { input: numbered(3000).join("\n") });
  expect(result).toMatchObject({ code: 1, stdout: "" });
  expect(result.stderr).toContain("Of the 3000 messages sent, 1999 are known to have arrived");
  expect(result.stderr).toContain("Refused: 1500.\nThe server refused message 1500 on t: not entitled");
});

test("a message that the server fails to persist is a refusal", async () => {
  const { publish } = await fussyServer();
  expect(await publish(["{}", "{}", "lost"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(": 2 ("),
    stderr: expect.stringContaining("log write failed"),
  });
});

test("an ack for each message confirms them, from a server that never says so of a flush", async () => {
  const { server } = await scriptedServer({
    publish(_command, peer) {
      peer.ack();
      setImmediate(() => peer.ack({ ackType: "persisted" }));
    },
    flush: (_command, peer) => peer.ack(),
  });
  const result = await runCli(["publish", "-server", server, "-topic", "t"], { input: numbered(20).join("\n") });
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining(": 20 (") });
});

test("a publish that cannot connect is logged as refused", async () => {
  const { server } = await closedPort();
  const result = await runCli(["publish", "-server", server, "-topic", "t"], { input: "{}" });
  expect(result).toMatchObject({ code: 1, stdout: "" });
  expect(readFileSync(join(result.home, "action-log.jsonl"), "utf8")).toMatch(/"publish"[^]*"refused"/);
});

test("a queue's message is not acked if its copy is not persisted", async () => {
  const { server } = await fussyServer();
  await sandbox.publish("relayed", "lost");
  expect((await runCli(on("subscribe", "relayed", "-ack", "-n", "1", "-copy", server))).code).toBe(1);
  expect(await sandbox.bodies("relayed")).toEqual(["lost"]);
});

test.skipIf(process.platform === "win32")("a message that a full disk cuts short is not acked", async () => {
  const body = JSON.stringify({ text: "x".repeat(20_000) });
  await sandbox.publish("full", body);
  const home = scratchFolder();
  const command = [process.execPath, cliPath, ...on("subscribe", "full", "-ack", "-n", "1")];
  const { status, stderr } = spawnSync("sh", ["-c", 'ulimit -f 8; exec "$@" >> out', "sh", ...command], {
    cwd: home,
    env: { ...process.env, AMMETER_HOME: home },
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining("Cannot write the output")]);
  expect(await sandbox.bodies("full")).toEqual([body]);
});

test("Ctrl-C ends a delete whose count never comes, as unknown", async () => {
  const slow = await scriptedServer();
  const cli = startCli(["sow_delete", "-server", slow.server, "-topic", "t", "-filter", "1=1", "-no-save"]);
  await expect.poll(() => slow.commands("sow_delete")).toHaveLength(1);
  cli.child.kill("SIGINT");
  expect(await cli.exited).toMatchObject({ code: 130, stderr: expect.stringContaining("unknown") });
});

test("a copy that is refused ends the command, and the log says so", async () => {
  await sandbox.publish("copied", ...numbered(5));
  const { server, commands } = await scriptedServer({
    publish: (_command, peer) => peer.ack({ status: "failure", reason: "not entitled" }),
  });
  const result = await runCli(on("sow", "copied", "-copy", server));
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("not entitled") });
  expect(commands("publish")).toHaveLength(1);
  expect(readFileSync(join(result.home, "action-log.jsonl"), "utf8")).toMatch(/"status":"refused".*"count":0/);
});

test("Ctrl-C ends a publish that is never answered, as unknown", async () => {
  const deaf = await scriptedServer({ publish() {}, flush() {} });
  const cli = startCli(["publish", "-server", deaf.server, "-topic", "t"], { input: "{}\n" });
  await expect.poll(() => deaf.commands("publish")).toHaveLength(1);
  cli.child.kill("SIGINT");
  expect(await cli.exited).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("unknown") });
});

test("Ctrl-C ends a publish that waits on its input, with the count so far", async () => {
  const cli = startCli(on("publish", "log-typed"), { input: "{}\n", keepInputOpen: true });
  await expect.poll(() => logged("log-typed")).toHaveLength(1);
  cli.child.kill("SIGINT");
  expect(await cli.exited).toMatchObject({ code: 130, stdout: expect.stringContaining("published: 1 ") });
});

test("with a store, what a killed run left goes first even with empty input, and a cut link loses nothing", async () => {
  const store = join(scratchFolder(), "outbox");
  const deaf = await scriptedServer();
  const killed = startCli(["publish", "-server", deaf.server, "-topic", "log-stored", "-store", store], {
    input: numbered(3).join("\n"),
  });
  await expect.poll(() => deaf.commands("publish")).toHaveLength(3);
  killed.child.kill("SIGKILL");
  await killed.exited;

  expect(await runCli(on("publish", "log-stored", "-store", store))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("published: 3 "),
    stderr: expect.stringContaining("holds 3"),
  });
  await sandbox.control("cutAt", { command: "publish", topic: "log-stored", when: "after", times: 2 });
  expect(
    (await runCli(on("publish", "log-stored", "-store", store), { input: numbered(600, 4).join("\n") })).code,
  ).toBe(0);
  expect(await logged("log-stored")).toEqual(numbered(603));
});

test("with a store, a server that is down at the start is waited for", async () => {
  await sandbox.control("setAddress", { address: "second", up: false });
  const store = join(scratchFolder(), "outbox");
  const cli = startCli(["publish", "-server", sandbox.secondUri, "-topic", "log-late", "-store", store], {
    input: "{}",
  });
  await new Promise((resolve) => cli.child.stderr.once("data", resolve));
  await sandbox.control("setAddress", { address: "second", up: true });
  expect(await cli.exited).toMatchObject({ code: 0, stderr: expect.stringContaining("Trying again") });
  expect(await logged("log-late")).toEqual(["{}"]);
});

test("a query on a dotted name says when it also matched another topic", async () => {
  await sandbox.publish("orders-eu2", { id: 99 });
  const { stderr } = await runCli(on("sow", "orders.eu", "-filter", "/id = 99"));
  expect(stderr).toContain("also matches orders-eu2. For one topic, give '^orders[.]eu$'");
  await sandbox.control("remove", { topic: "orders-eu2", filter: "/id = 99" });
});

test("someone else's file is refused as a store, untouched, and nothing is in doubt", async () => {
  const file = join(scratchFolder(), "notes.txt");
  writeFileSync(file, "my notes");
  const result = await runCli(on("publish", "log-foreign", "-store", file), { input: "{}" });
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("notes.txt") });
  expect(result.stderr).not.toMatch(/unknown|may or may not/);
  expect(readFileSync(file, "utf8")).toBe("my notes");
});

test("sow_delete keeps to one topic unless -regex is given, and takes a filter or records", async () => {
  for (const topic of ["orders.eu", "orders-eu2"]) await sandbox.publish(topic, ...numbered(5));
  const byFilter = await runCli(on("sow_delete", "orders.eu", "-filter", "/id = 1"));
  expect(byFilter).toMatchObject({ code: 0, stdout: "", stderr: "total records deleted: 1\n" });
  const byRecords = await runCli(on("sow_delete", "orders.eu"), { input: numbered(3).join("\n") });
  expect(byRecords.stderr).toBe("total records deleted: 2\n");
  expect(await sandbox.bodies("orders-eu2")).toHaveLength(5);
  await runCli(on("sow_delete", "orders.eu", "-regex", "-filter", "/id < 5"));
  expect([await sandbox.bodies("orders.eu"), await sandbox.bodies("orders-eu2")]).toEqual([
    numbered(1, 5),
    numbered(1, 5),
  ]);
});

test("sow_delete -save leaves a backup that the log names and that publishes again", async () => {
  await sandbox.publish("saved", ...numbered(3));
  const result = await runCli(on("sow_delete", "saved", "-filter", "/id > 1", "-save"));
  expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(/^saved to .*\ntotal records deleted: 2\n$/) });
  expect(await sandbox.bodies("saved")).toEqual(numbered(1));
  const { file, keys } = JSON.parse(readFileSync(join(result.home, "action-log.jsonl"), "utf8").split("\n")[0]);
  expect(keys).toHaveLength(2);
  await runCli(on("publish", "saved", "-file", file));
  expect((await sandbox.bodies("saved")).sort()).toEqual(numbered(3));
});

test("a stray line is published with a warning, but stops a delete", async () => {
  const input = '{"id":1}\n# exported on Monday\n';
  expect(await runCli(on("publish", "stray"), { input })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("warning: Line 2"),
  });
  expect(await runCli(on("sow_delete", "stray"), { input })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Line 2"),
  });
  expect(await sandbox.bodies("stray")).toContain("# exported on Monday");
});

test("a delete whose reply is lost is unknown, and is not sent again", async () => {
  await sandbox.control("cutAt", { command: "sow_delete", topic: "cut", when: "after" });
  expect(await runCli(on("sow_delete", "cut", "-filter", "1=1"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("unknown"),
  });
  const sent = (await sandbox.commands()).filter(({ topic }) => topic === "cut");
  expect(sent.map(({ command }) => command)).toEqual(["sow", "sow_delete"]);
});

test("publish reads CSV and a FIX log from stdin, and sends nothing that has two readings", async () => {
  const log = "09:30 8=FIX.4.4|9=5|35=0|10=163|\n";
  const [csv, printed, , commented] = await Promise.all([
    runCli(on("publish", "log-csv"), { input: "id,sym\n1,A\n" }),
    runCli(on("publish", "log-printed", "-type", "fix"), { input: log }),
    runCli(on("publish", "log-soh", "-type", "fix", "-soh"), { input: log }),
    runCli(on("publish", "log-commented"), { input: '// orders\n[\n{"id":1}\n]\n' }),
  ]);
  expect([csv.stderr, printed.stderr]).toEqual([
    expect.stringContaining("read as CSV"),
    expect.stringContaining("-soh"),
  ]);
  expect(commented).toMatchObject({ code: 1, stderr: expect.stringContaining("-input-format lines") });
  const received = (await sandbox.commands()).filter(
    ({ command, topic }) => command === "publish" && /^log-(?:csv|printed|soh|commented)$/.test(topic),
  );
  expect(received.map(({ topic }) => topic).sort()).toEqual(["log-csv", "log-printed", "log-soh"]);
  expect(await logged("log-csv")).toEqual(['{"id":1,"sym":"A"}']);
});

test("damage late in a file sends none of it, unless -n stops short of the damage", async () => {
  const lines = `{"pad":"${"x".repeat(1000)}"}\n`.repeat(600);
  const folder = scratchFolder();
  const [array, packed] = [join(folder, "cut.json"), join(folder, "cut.jsonl.gz")];
  writeFileSync(array, `[\n${lines.replaceAll("\n", ",\n")}{"pad":`);
  writeFileSync(packed, gzipSync(lines).subarray(0, -4));
  const refusals = await Promise.all([
    runCli(on("publish", "log-damaged", "-file", array)),
    runCli(on("publish", "log-damaged", "-file", packed)),
    runCli(on("sow_delete", "log-damaged", "-file", array)),
  ]);
  for (const refusal of refusals) {
    expect(refusal).toMatchObject({ code: 1, stderr: expect.stringContaining("None of the file was sent.") });
  }
  expect((await sandbox.commands()).filter(({ topic }) => topic === "log-damaged")).toEqual([]);
  expect(await runCli(on("publish", "log-damaged", "-file", array, "-n", "2"))).toMatchObject({ code: 0 });
  expect(await logged("log-damaged")).toHaveLength(2);
});
