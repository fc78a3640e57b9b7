import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { argumentsFor, runCli, scratchFolder, startCli } from "../../test/support/cli.ts";
import { type Sandbox, startSandbox } from "../../test/support/sandbox.ts";
import { scriptedServer } from "../../test/support/scripted-server.ts";
import { encodeSowBatch } from "../amps/wire/index.ts";
import { ActionLog } from "../engine/formats/action-log.ts";

const RECORDS = ['{"id":9007199254740993,"px":1.10}', '{"id":2, "px":3,"n":"Zoë"}', '{"id":3,"px":2}'];
let sandbox: Sandbox;
const on = argumentsFor(() => sandbox);
const received = async (command: string, topic: string) =>
  (await sandbox.commands()).filter((each) => each.command === command && each.topic === topic);
const numbered = (...ids: number[]) => ids.map((id) => `{"id":${id}}`);

beforeAll(async () => {
  sandbox = await startSandbox({
    topics: ["orders", "live", "a.b"].map((name) => ({ name, keys: ["/id"], logged: true })),
    queues: [
      { name: "once", semantics: "at-most-once", maxPerSubscriptionBacklog: 10 },
      { name: "jobs", maxPerSubscriptionBacklog: 10 },
      { name: "a-b" },
    ],
    logged: ["log"],
  });
  await sandbox.publish("orders", ...RECORDS);
});
afterAll(() => sandbox.stop());

test("sow prints exact bodies, and obeys spark's flags", async () => {
  const copy = await scriptedServer();
  const [all, chosen, csv, refused] = await Promise.all([
    runCli(on("sow", "orders", "-copy", copy.server)),
    runCli(
      on(
        "sow",
        "orders",
        "-filter",
        "-1 < /px",
        "-orderby",
        "/px DESC",
        "-topn",
        "2",
        "-batchsize",
        "1",
        "-format",
        '{"t":"{topic}"} {command} {length} {data}',
      ),
    ),
    runCli(on("sow", "orders", "-output", "csv", "-orderby", "/px", "-n", "2")),
    runCli(on("sow", "orders", "-filter", "/px = = 1")),
  ]);
  expect(all.lines.toSorted()).toEqual(RECORDS.toSorted());
  expect(all).toMatchObject({ code: 0, stderr: expect.stringMatching(/^total messages received: 3 \(/) });
  expect(copy.commands("publish").map(({ topic, data }) => `${topic}${data}`)).toEqual(
    all.lines.map((line) => `orders${line}`),
  );
  expect(chosen.lines).toEqual([`{"t":"orders"} sow 27 ${RECORDS[1]}`, `{"t":"orders"} sow 15 ${RECORDS[2]}`]);
  expect(csv.stdout).toBe("id,px\n9007199254740993,1.10\n3,2\n");
  expect(refused).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("bad filter") });
});

test("a query that is cut exits 1 and says that it is incomplete", async () => {
  await sandbox.control("cutAt", { command: "sow", topic: "orders", when: 250 });
  const result = await runCli(on("sow", "orders", "-batchsize", "1"));
  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/^ammeter: .*incomplete/) });
  expect(result.lines.length).toBeLessThan(3);
});

test("a slow pipe holds the server back and loses nothing, and a closed one ends the command quietly", async () => {
  const BATCHES = 600;
  const records = Array.from({ length: 100 }, () => ({ header: { sowKey: "1" }, body: "x".repeat(999) }));
  const { server, peers } = await scriptedServer({
    sow({ queryId }, peer) {
      const batch = encodeSowBatch({ queryId }, records);
      for (let count = 0; count < BATCHES; count++) peer.socket.write(batch);
      peer.send({ command: "group_end", queryId });
    },
  });
  const slow = startCli(["sow", "-server", server, "-topic", "t"]);
  slow.child.stdout.pause();
  await expect.poll(() => slow.child.stdout.readableLength).toBeGreaterThan(0);

  const head = startCli(["sow", "-server", server, "-topic", "t"]);
  head.child.stdout.once("data", () => head.child.stdout.destroy());
  expect(await head.exited).toMatchObject({ code: 0, stderr: "" });

  expect(peers[0].socket.writableLength).toBeGreaterThan(0);
  slow.child.stdout.resume();
  expect((await slow.exited).bytes.length).toBe(BATCHES * 100 * 1000);
});

test("sow_and_subscribe prints the records first, starts again after a lost link, and closes cleanly on Ctrl-C", async () => {
  await sandbox.publish("live", { id: 1, a: 1, b: 1 });
  const trace = join(scratchFolder(), "live.pcapng");
  const cli = startCli(on("sow_and_subscribe", "live", "-delta", "-trace", trace));
  await expect.poll(cli.stdout).toBe('{"id":1,"a":1,"b":1}\n');
  await sandbox.publish("live", { id: 1, a: 1, b: 2 });
  await expect.poll(cli.stdout).toMatch(/\n\{"id":1,"b":2\}\n$/);
  await sandbox.control("dropLinks");
  await expect.poll(cli.stdout).toMatch(/\n\{"id":1,"a":1,"b":2\}\n$/);
  cli.child.kill("SIGINT");
  expect(await cli.exited).toMatchObject({ code: 0, stderr: expect.stringMatching(/printed again[^]*received: 3/) });
  expect(readFileSync(trace, "latin1")).toContain('"c":"unsubscribe"');
});

test("a stored replay resumes after the last message written out, and a range ends by itself", async () => {
  await sandbox.publish("log", ...numbered(1, 2, 3, 4, 5));
  const stored = on("subscribe", "log", "-store", join(scratchFolder(), "bookmarks"), "-sub-id", "s", "-n", "2");
  expect((await runCli([...stored, "-bookmark", "epoch"])).lines).toEqual(numbered(1, 2));
  expect((await runCli([...stored, "-bookmark", "recent"])).lines).toEqual(numbered(3, 4));
  const afresh = await runCli([...stored, "-bookmark", "2020-01-01T00:00Z"]);
  expect(afresh).toMatchObject({
    lines: numbered(1, 2),
    stderr: expect.stringMatching(/no longer resumes from \d+\|\d+\|/),
  });
  const log = await sandbox.control("log", { topic: "log" });
  const range = await runCli(on("subscribe", "log", "-bookmark", `(${log[0].bookmark}:${log[2].bookmark}]`));
  expect(range).toMatchObject({ code: 0, lines: numbered(2, 3) });
});

test("-ack with -n takes exactly that many, even from an at-most-once queue", async () => {
  for (const queue of ["once", "jobs"]) await sandbox.publish(queue, ...numbered(1, 2, 3, 4, 5, 6));
  await Promise.all(
    ["once", "jobs"].map(async (queue) => {
      const result = await runCli(on("subscribe", queue, "-ack", "-backlog", "2", "-n", "3"));
      expect(result).toMatchObject({ code: 0, lines: numbered(1, 2, 3) });
      expect(await sandbox.bodies(queue)).toEqual(numbered(4, 5, 6));
    }),
  );
});

test("a queue subscription is not renewed after a lost link", async () => {
  await sandbox.publish("jobs", { id: 7 });
  const cli = startCli(on("subscribe", "jobs"));
  await expect.poll(cli.stdout).not.toBe("");
  const before = (await received("subscribe", "jobs")).length;
  await sandbox.control("dropLinks");
  expect(await cli.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("not renewed") });
  expect(await received("subscribe", "jobs")).toHaveLength(before);
});

test("a plain subscription to a queue is in the action log, and so is its refusal", async () => {
  await sandbox.publish("jobs", { id: 7 });
  const logOf = async (...args) => {
    const { home } = await runCli(on("subscribe", "jobs", "-n", "1", ...args));
    return (await new ActionLog(join(home, "action-log.jsonl")).read()).actions;
  };
  const take = { kind: "take", topic: "jobs", server: sandbox.server };
  expect(await logOf()).toMatchObject([{ ...take, outcome: { status: "confirmed" } }]);
  expect(await logOf("-read-only", "-admin", sandbox.adminUrl)).toMatchObject([
    { ...take, outcome: { status: "refused", detail: expect.stringContaining("is or matches a queue") } },
  ]);
});

test("under -read-only no write and no possible queue subscription reaches the wire", async () => {
  const before = (await sandbox.commands()).length;
  const admin = ["-admin", sandbox.adminUrl];
  const attempts = [
    on("publish", "orders"),
    on("publish", "orders", "-store", join(scratchFolder(), "outbox")),
    on("sow_delete", "orders", "-filter", "1=1"),
    on("sow", "orders", "-copy", sandbox.secondUri),
    on("subscribe", "orders"),
    on("subscribe", "orders", "-ack", ...admin),
    on("subscribe", "^o", ...admin),
    on("sow_and_subscribe", "once", ...admin),
  ];
  const results = await Promise.all(attempts.map((args) => runCli([...args, "-read-only"], { input: "{}" })));
  for (const result of results)
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("read-only") });
  const sent = (await sandbox.commands()).slice(before).map(({ command }) => command);
  expect(new Set(sent)).toEqual(new Set(["logon", "heartbeat"]));

  // As a pattern, a.b would match the queue a-b.
  for (const topic of ["a.b", "a-b"]) await sandbox.publish(topic, { id: 1 });
  const [known, tail] = await Promise.all([
    runCli(on("sow_and_subscribe", "a.b", "-n", "1", "-read-only", ...admin)),
    runCli(on("subscribe", "a-b", "-bookmark", "epoch", "-n", "1", "-read-only")),
  ]);
  expect([known.lines, tail.lines]).toEqual([numbered(1), numbered(1)]);
  expect((await received("sow_and_subscribe", "a.b"))[0].header.o).toBe("non_regex_topic");
});

test("doctor only reads, says what held, and saves a trace without the password", async () => {
  await sandbox.publish("jobs", { id: 8 });
  const before = (await sandbox.commands()).length;
  const trace = join(scratchFolder(), "doctor.pcapng");
  const lax = await scriptedServer({
    heartbeat: (_, peer) => peer.send({ command: "heartbeat" }),
    flush: (_, peer) => [peer.ack(), peer.ack({ ackType: "persisted" })],
    sow: (_, peer) => peer.ack({ ackType: "completed" }),
    subscribe: (_, peer) => peer.ack({ status: "failure", reason: "no log" }),
  });
  const ticker = setInterval(() => void sandbox.publish("orders", RECORDS[2]), 100);
  const [good, odd] = await Promise.all([
    runCli([
      "doctor",
      "-server",
      `canary:p@ss/7@${sandbox.server}`,
      "-topic",
      "orders",
      "-queue",
      "jobs",
      "-trace",
      trace,
    ]),
    runCli(["doctor", "-server", lax.server, "-topic", "t", "-trace", `${trace}.2`]),
  ]).finally(() => clearInterval(ticker));
  expect(good).toMatchObject({ code: 0, stdout: expect.stringContaining("12 held, 0 differ, 0 failed, 0 skipped") });
  expect(odd.stdout).toMatch(/differs +empty result +no group markers[^]*differs +refusal +a bad filter was accepted/);
  expect(readFileSync(trace, "latin1")).toContain("9007199254740993");
  expect(readFileSync(trace, "latin1")).not.toContain("p@ss");
  const sent = (await sandbox.commands()).slice(before).map(({ command, header }) => (header.bm ? "replay" : command));
  expect(new Set(sent)).toEqual(new Set(["logon", "heartbeat", "flush", "sow", "replay", "unsubscribe"]));
});

test("a stray line end is dropped, a stray space is named, and a time is echoed", async () => {
  const [lineEnd, space, replay] = await Promise.all([
    runCli(on("sow", "orders\r")),
    runCli(on("sow", "orders ")),
    runCli(on("subscribe", "orders", "-bookmark", "2020-03-05 09:30:00,123", "-n", "1")),
  ]);
  expect(lineEnd.stdout).toContain(RECORDS[0]);
  expect(space.stderr).toContain('The topic ends with a space, so to the server it is not "orders".');
  expect(replay.stderr).toContain("-bookmark was read as 2020-03-05 09:30:00Z.");
  expect(replay.stdout).toContain(RECORDS[0]);
});
