import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { startEngine, type TestEngine } from "../../../../test/support/engine.ts";
import { openRepair, runRepair } from "../../../../test/support/repair.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";

const topics = [
  { name: "orders", keys: ["/id"], logged: true },
  { name: "kept", keys: ["/id"], logged: true, history: true },
  { name: "parked", keys: ["/id"] },
  { name: "legs", keys: ["/id", "/leg"] },
];
const queues = [{ name: "dead" }, { name: "jobs" }, { name: "work", underlyingTopic: "feed" }];
const start = (settings = {}) => startEngine({ topics, queues }, settings);
const order = (id, status = "new") => `{"id":${id}, "status":"${status}","px":1.10}`;
const orders = (count, status?) => Array.from({ length: count }, (_, at) => order(at + 1, status));
const all = (topic) => ({ topic, messageType: "json", selection: { filter: "1 = 1" } });
const hold = { kind: "set", ...all("orders"), set: ["/status='held'"] } as const;
const redrive = (topic, to, more = {}) => ({ kind: "redrive", ...all(topic), to, ...more }) as const;
const undo = (engine: TestEngine, { actionId }) => runRepair(engine, { kind: "undo", actionId });
const sorted = async ({ sandbox }: TestEngine, topic) => (await sandbox.bodies(topic)).sort();
const writes = ({ received }: TestEngine) => received("publish", "sow_delete");

describe("set", () => {
  test("plans without writing, tries a few, skips what changed, and is undone but for what changed again", async () => {
    const engine = await start();
    const { sandbox, call, logged } = engine;
    await sandbox.publish("orders", ...orders(5), order(6, "held"), '{"id":7,"status":1,"status":2}');
    const repair = await openRepair(engine, hold);
    expect(repair.summary.counts).toMatchObject({ planned: 5, untouched: 1, skipped: 1 });
    const [first] = repair.rows();
    expect(first).toMatchObject({
      text: order(1, "held"),
      meta: { change: 'status "new" → "held"', action: "replace" },
    });
    const { before } = await call("repair.record", { repairId: repair.repairId, key: first.key });
    expect(Buffer.from(before).toString()).toBe(order(1));
    expect(await writes(engine)).toEqual([]);

    expect((await repair.run({ limit: 2, reason: " INC-7 " })).counts).toMatchObject({ done: 2, planned: 3 });
    await sandbox.publish("orders", order(3, "filled"));
    await sandbox.control("remove", { topic: "orders", filter: "/id = 4" });
    const report = await repair.run();
    expect(report).toMatchObject({ outcome: { status: "confirmed", count: 1 }, counts: { done: 3, skipped: 3 } });
    expect(
      repair
        .rows()
        .slice(1, 4)
        .map(({ meta }) => [meta.outcome.text, meta.note]),
    ).toEqual([
      ["done", undefined],
      ["skipped", "It has changed since the plan."],
      ["skipped", "It has gone since the plan."],
    ]);
    expect((await logged())[0]).toMatchObject({
      kind: "set",
      reason: "INC-7",
      profile: "Test",
      journal: report.journal,
    });

    await sandbox.publish("orders", order(2, "filled"));
    expect((await undo(engine, report)).counts).toMatchObject({ done: 2, skipped: 1 });
    expect((await sorted(engine, "orders")).slice(0, 4)).toEqual([
      order(1),
      order(2, "filled"),
      order(3, "filled"),
      order(5),
    ]);
  });

  test("pauses between batches, stops, and lists what is left; a plan that never ran leaves no file", async () => {
    const engine = await start();
    const { sandbox, call, connectionId } = engine;
    await sandbox.publish("orders", ...orders(50));
    const unused = await openRepair(engine, hold);
    unused.tab.close();
    await expect.poll(() => existsSync(unused.summary.journal)).toBe(false);

    const { run, repairId, tab } = await openRepair(engine, hold);
    const running = run({ perSecond: 10, jobId: "job" });
    await expect.poll(() => tab.value.summary.counts.done).toBeGreaterThan(0);
    await call("repair.pause", { repairId, isPaused: true });
    await expect
      .poll(() => tab.value)
      .toMatchObject({ name: "paused", status: { progress: { waitingFor: "Resume" } } });
    await expect(run()).rejects.toThrow("already under way");
    await call("job.stop", { jobId: "job" });
    const { outcome, counts, journal } = await running;
    expect(outcome).toMatchObject({ status: "confirmed", qualifier: "stopped", count: (await writes(engine)).length });
    expect(await call("repair.unfinished", { connectionId })).toMatchObject([{ journal, counts }]);
    await runRepair(engine, { kind: "resume", journal });
    expect(await writes(engine)).toHaveLength(50);
    expect(await call("repair.unfinished", { connectionId })).toEqual([]);
  });

  test("a key field is refused; without the admin interface a likely one is, and else the first record shows it", async () => {
    const [engine, blind] = await Promise.all([start(), start({ admin: false })]);
    await expect(openRepair(engine, { ...hold, unset: ["/id"] })).rejects.toMatchObject({ code: "key-field" });
    await expect(openRepair(engine, { ...hold, topic: "jobs" })).rejects.toMatchObject({ code: "is-queue" });
    await blind.sandbox.publish("orders", ...orders(3));
    await expect(openRepair(blind, { ...hold, set: ["/id=9"] })).rejects.toMatchObject({ code: "key-field" });
    expect((await runRepair(blind, hold)).counts.done).toBe(3);
    await blind.sandbox.publish("jobs", order(1));
    const [{ sowKey }] = await blind.sandbox.control("records", { topic: "jobs" });
    const put = { kind: "put", ...all("jobs"), records: [{ sowKey, body: Buffer.from("{}") }] } as const;
    await expect(openRepair(blind, put)).rejects.toMatchObject({ code: "is-queue" });

    // The first record that it changes lands on the last, on none, or after one that has that leg already.
    const legs = [1, 2, 3].map((seq) => `{"seq":${seq},"id":${seq},"leg":1}`).concat('{"seq":4,"id":1,"leg":2}');
    await blind.sandbox.publish("legs", ...legs);
    const onLegs = (...set: string[]) => ({ ...hold, topic: "legs", set });
    for (const [set, words] of [
      ["/leg=2", "was put back"],
      ["/leg=3", "was removed again"],
    ]) {
      const { outcome, counts } = await runRepair(blind, onLegs(set));
      expect(outcome).toMatchObject({ status: "refused", detail: expect.stringContaining(words) });
      expect([counts.done, counts.refused]).toEqual([0, 1]);
      expect((await blind.sandbox.bodies("legs")).sort()).toEqual(legs);
    }
    expect((await runRepair(blind, onLegs("/leg=1", "/x=1"))).counts).toMatchObject({ done: 1, refused: 1 });
    expect((await blind.sandbox.bodies("legs")).map((body) => JSON.parse(body).seq).sort()).toEqual([1, 2, 3, 4]);
  });

  test("refusals are told record by record, end the run, and are tried again", async () => {
    const engine = await start();
    await engine.sandbox.publish("orders", ...orders(1100));
    const { run, rows } = await openRepair(engine, hold);
    await engine.sandbox.control("deny", { topic: "orders", access: "write" });
    expect(await run()).toMatchObject({
      outcome: { status: "refused", count: 0 },
      counts: { refused: 1000, planned: 100 },
    });
    expect(rows()[7].meta.note).toContain("not entitled");
    await engine.sandbox.control("deny", { topic: "orders", access: "none" });
    expect((await run()).counts.done).toBe(1100);
  });
});

describe("redrive", () => {
  test("unwraps and edits, and an undo puts back the envelopes whose copies are still there", async () => {
    const engine = await start();
    const { sandbox } = engine;
    const letters = orders(3).map((message, id) => JSON.stringify({ id, message }));
    await sandbox.publish("parked", ...letters, '{"id":9}');
    const report = await runRepair(engine, redrive("parked", "feed", { unwrap: "/message", set: ["/status='retry'"] }));
    expect(report.counts).toMatchObject({ done: 3, skipped: 1 });
    expect(await sandbox.bodies("work")).toEqual(orders(3, "retry"));
    expect(await sandbox.bodies("parked")).toEqual(['{"id":9}']);

    const { writer } = engine.connection;
    await writer.deleteMatching({ topic: "work", filter: "/id = 1" });
    expect((await undo(engine, report)).counts).toMatchObject({ done: 2, skipped: 1 });
    expect(await sorted(engine, "parked")).toEqual([...letters.slice(1), '{"id":9}']);
    expect(await sandbox.bodies("work")).toEqual([]);
  });

  test("into a SOW it saves what it replaces and lets no copy replace another; a second undo repeats nothing", async () => {
    const engine = await start();
    const { sandbox } = engine;
    await sandbox.publish("parked", order(1, "old"));
    await sandbox.publish("dead", ...orders(2), order(2, "again"), "{}");
    const report = await runRepair(engine, redrive("dead", "parked"));
    expect(report.counts).toMatchObject({ done: 2, skipped: 2 });
    expect(await sorted(engine, "parked")).toEqual(orders(2));
    await undo(engine, report);
    expect((await undo(engine, report)).counts).toMatchObject({ done: 0, untouched: 2 });
    expect(await sandbox.bodies("parked")).toEqual([order(1, "old")]);
    expect(await sandbox.bodies("dead")).toEqual([order(2, "again"), "{}", ...orders(2)]);
  });

  test("warns of a target that feeds the source, and refuses a SOW's move onto itself", async () => {
    const engine = await start();
    await engine.sandbox.publish("feed", order(1));
    await engine.sandbox.publish("parked", order(1));
    const warnings = async (to) => (await openRepair(engine, redrive("work", to))).summary.warnings.join();
    expect(await warnings("feed")).toContain("feed feeds work");
    expect(await warnings("jobs")).not.toContain("feeds");
    expect(await warnings("jbos")).toContain("Check how it is spelt");
    await expect(openRepair(engine, redrive("parked", "parked"))).rejects.toThrow("Nothing was moved");
  });

  test("no original goes before its copy is persisted", async () => {
    const engine = await start();
    await engine.sandbox.publish("dead", ...orders(3));
    const { run } = await openRepair(engine, redrive("dead", "jobs"));
    await engine.sandbox.control("stallAcks", { acks: "persisted" });
    const running = run();
    await expect.poll(() => engine.received("flush")).not.toEqual([]);
    await engine.sandbox.control("dropLinks", { clientName: "operator" });
    expect((await running).counts.unknown).toBe(3);
    expect(await engine.received("sow_delete")).toEqual([]);
  });

  test.each([
    ["publish", "before"],
    ["publish", "after"],
    ["sow_delete", "before"],
    ["sow_delete", "after"],
  ] as const)("cut at a %s, %s it acts, each message still arrives once", async (command, when) => {
    const engine = await start({ admin: when === "after" });
    // Equal bodies, which the target has had before, must not pass for copies.
    await engine.sandbox.publish("jobs", order(1));
    await engine.sandbox.publish("dead", order(1), order(1), order(1));
    const { run } = await openRepair(engine, redrive("dead", "jobs"));
    await engine.sandbox.control("cutAt", { command, when });
    expect((await run()).outcome.status).toBe("unknown");
    expect(await run()).toMatchObject({ outcome: { status: "confirmed" }, counts: { done: 3 } });
    expect([(await engine.sandbox.bodies("jobs")).length, await engine.sandbox.bodies("dead")]).toEqual([4, []]);
  });

  test("a copy that no look can find is sent again only when asked, and no other redrive takes its original", async () => {
    const engine = await start();
    await engine.sandbox.publish("dead", order(1));
    const { run } = await openRepair(engine, redrive("dead", "plain"));
    await engine.sandbox.control("cutAt", { command: "publish", when: "after" });
    await run();
    expect((await run()).counts.unknown).toBe(1);
    expect((await openRepair(engine, redrive("dead", "jobs"))).summary.counts.skipped).toBe(1);
    expect(await writes(engine)).toHaveLength(1);
    expect((await run({ resendUnknown: true })).counts.done).toBe(1);
  });
});

describe("rewind", () => {
  /** The server's time of its latest publish, once our clock has passed it by this much. */
  async function lastChange({ connection }: TestEngine, topic, passedMs = 2) {
    const { signal } = new AbortController();
    const times = [];
    for await (const { timestamp } of connection.reader.records({ topic, options: "timestamp" }, { signal })) {
      times.push(parseAmpsTime(timestamp));
    }
    const time = Math.max(...times);
    await expect.poll(() => Date.now() * 1000, { timeout: 5000 }).toBeGreaterThan(time + passedMs * 1000);
    return time;
  }

  test("by the log: earlier versions come back, deleted records do not, and new ones go only when asked", async () => {
    const engine = await start();
    const { sandbox } = engine;
    await sandbox.publish("orders", order(1, "older"), ...orders(4));
    const rewind = { kind: "rewind", ...all("orders"), toMicros: await lastChange(engine, "orders") } as const;
    await sandbox.publish("orders", order(1, "bad"), order(1, "worse"), order(2, "bad"), order(5, "bad"));
    await sandbox.control("remove", { topic: "orders", filter: "/id = 4" });
    expect((await openRepair(engine, { ...rewind, filter: "/id = 2" })).rows()).toMatchObject([{ text: order(2) }]);

    const repair = await openRepair(engine, rewind);
    expect(repair.summary.warnings[0]).toContain("may have been deleted in between");
    expect(repair.rows()[2].meta.note).toContain("first seen after");
    await repair.run();
    expect(await sorted(engine, "orders")).toEqual([...orders(3), order(5, "bad")]);
    const removal = await runRepair(engine, { ...rewind, removeNew: true });
    expect(await sorted(engine, "orders")).toEqual(orders(3));
    await undo(engine, removal);
    expect(await sorted(engine, "orders")).toEqual([...orders(3), order(5, "bad")]);
    await expect(openRepair(engine, { ...rewind, topic: "parked" })).rejects.toMatchObject({ code: "not-in-log" });
  });

  test("for one publisher, others' changes stay", async () => {
    const engine = await start({ user: "pricer", needsPassword: false });
    const { sandbox, connection } = engine;
    const badly = (id) => connection.writer.publishOne({ topic: "orders" }, { body: Buffer.from(order(id, "bad")) });
    await sandbox.publish("orders", ...orders(4));
    const toMicros = await lastChange(engine, "orders");
    await sandbox.publish("orders", order(2, "good"), order(4, "good"));
    for (const id of [1, 2, 3]) await badly(id);
    await sandbox.publish("orders", order(3, "good"));
    const { counts } = await runRepair(engine, { kind: "rewind", ...all("orders"), toMicros, publisher: "pricer" });
    expect(counts).toMatchObject({ done: 2, skipped: 1 });
    expect(await sorted(engine, "orders")).toEqual([order(1), order(2, "good"), order(3, "good"), order(4, "good")]);
  });

  test("by the topic's history, what was deleted since comes back, and what was deleted before does not", async () => {
    const engine = await start();
    const { sandbox } = engine;
    await sandbox.publish("kept", ...orders(3));
    await sandbox.control("remove", { topic: "kept", filter: "/id = 3" });
    await lastChange(engine, "kept", 1100);
    await sandbox.publish("kept", order(1, "latest"));
    const toMicros = await lastChange(engine, "kept");
    await sandbox.publish("kept", order(1, "bad"), order(3, "bad"));
    await sandbox.control("remove", { topic: "kept", filter: "/id = 2" });
    await runRepair(engine, { kind: "rewind", ...all("kept"), toMicros, removeNew: true });
    expect(await sorted(engine, "kept")).toEqual([order(1, "latest"), order(2)]);
  });
});

test("a write is found in the log by the file that it saved, and a restore keeps to the server that it names", async () => {
  const engine = await start();
  const { sandbox, call, connection, connectionId, logged } = engine;
  await sandbox.publish("orders", ...orders(3));
  const to = { connectionId, generation: connection.generation, topic: "orders", messageType: "json" };
  const { journal } = await call("publish.message", { ...to, body: Buffer.from(order(1, "typo")) });
  await call("publish.message", { ...to, body: Buffer.from(order(2, "typo")) });
  expect((await call("actionLog.savedIn", { path: journal })).actionId).toBe((await logged())[0].id);
  await expect(call("actionLog.savedIn", { path: `${journal}.other` })).rejects.toMatchObject({ code: "no-undo" });

  const request = { kind: "put", ...to, server: "127.0.0.1:1", records: [{ body: Buffer.from(order(1)) }] };
  await expect(call("repair.open", { repairId: "put", connectionId, request })).rejects.toMatchObject({
    code: "other-server",
  });
});

test("a delete, a composer's publish, a delta and a restored version are each undone from the log", async () => {
  const engine = await start();
  const { sandbox, call, watch, connection, connectionId, logged } = engine;
  await sandbox.publish("orders", ...orders(3));
  const to = { connectionId, generation: connection.generation, topic: "orders", messageType: "json" };
  await watch(
    "delete.preview",
    { ...to, previewId: "preview", selector: { filter: "/id < 3" } },
    ({ complete }) => complete,
  );
  const actions = [
    () => call("delete.commit", { previewId: "preview" }),
    () => call("publish.message", { ...to, body: Buffer.from(order(1, "typo")) }),
    () => call("publish.message", { ...to, body: Buffer.from(order(8)) }),
    () => call("publish.message", { ...to, body: Buffer.from('{"id":2,"px":7}'), delta: true }),
    () => runRepair(engine, { kind: "put", ...to, records: [{ body: Buffer.from(order(3, "old")) }] }),
  ];
  for (const act of actions) {
    await act();
    expect(await sorted(engine, "orders")).not.toEqual(orders(3));
    await undo(engine, { actionId: (await logged()).at(-1).id });
    expect(await sorted(engine, "orders")).toEqual(orders(3));
  }
  await call("publish.message", { ...to, topic: "jobs", body: Buffer.from("{}") });
  await expect(undo(engine, { actionId: (await logged()).at(-1).id })).rejects.toMatchObject({ code: "no-undo" });
});

test("from a comparison, the other address of a profile is made equal, and undone there", async () => {
  const engine = await startEngine({
    estate: [
      { name: "A", topics },
      { name: "B", topics },
    ],
  });
  const [a, b] = ["A", "B"].map(engine.sandbox.instance);
  const addresses = [a, b].map(({ uri, adminUrl }) => ({ uri, adminUrl }));
  engine.connection.setProfile({ ...engine.connection.profile, addresses });
  engine.engine.profiles.put(engine.connection.profile);
  await a.publish("orders", ...orders(4));
  const drifted = [order(1), order(2, "stale"), order(4, "stale"), order(9)];
  await b.publish("orders", ...drifted);
  const [left, right] = [0, 1].map((address) => ({ profileId: "test", address, topic: "orders" }));
  await engine.call("compare.run", {
    jobId: "job",
    left,
    right,
    messageType: "json",
    filter: "",
    keyFields: "",
    ignoredFields: "",
  });
  const { result } = (await engine.watch("compare.follow", { jobId: "job" }, ({ name }) => name === "compared")).value;
  await b.publish("orders", (drifted[2] = order(4, "newer")));

  const report = await runRepair(engine, { kind: "compare", tableId: result.tableIds.all, change: "right" });
  expect(report).toMatchObject({ server: b.server, counts: { done: 3, skipped: 1 } });
  expect(report.warnings[0]).toContain("travels on");
  expect((await b.bodies("orders")).sort()).toEqual([...orders(3), order(4, "newer")]);
  await undo(engine, report);
  expect([await a.bodies("orders"), (await b.bodies("orders")).sort()]).toEqual([orders(4), drifted]);
});

test("a profile that requires a reason gets no write without one, and read-only none at all", async () => {
  const engine = await start({ requiresReason: true });
  const { sandbox, call, watch, connection, connectionId } = engine;
  for (const topic of ["orders", "jobs"]) await sandbox.publish(topic, ...orders(2));
  const to = { connectionId, generation: connection.generation, topic: "orders", messageType: "json" };
  const { run } = await openRepair(engine, hold);
  await watch(
    "delete.preview",
    { ...to, previewId: "preview", selector: { filter: "/id = 1" } },
    ({ complete }) => complete,
  );
  await watch("queue.open", { deskId: "desk", connectionId, topic: "jobs" });
  await call("queue.browse", { deskId: "desk", filter: "" });
  const choose = () => call("queue.choose", { deskId: "desk", list: "browse" });
  const attempts = [
    (reason) => call("delete.commit", { previewId: "preview", reason }),
    (reason) => run({ reason }),
    (reason) => call("publish.message", { ...to, body: Buffer.from(order(3)), reason }),
    async (reason) => call("queue.act", { ...(await choose()), deskId: "desk", action: "ack", reason }),
    (reason) => call("queue.take", { ...to, deskId: "desk", filter: "", backlog: 1, reason }),
  ];
  for (const attempt of attempts) await expect(attempt(" ")).rejects.toMatchObject({ code: "reason-required" });
  expect(await engine.received("publish", "sow_delete", "subscribe")).toEqual([]);
  for (const attempt of attempts) await attempt("INC-7");
  const signed = (await engine.logged())
    .slice(attempts.length)
    .map(({ reason, profile, outcome }) => [reason, profile, outcome.status]);
  expect(signed).toEqual(attempts.map(() => ["INC-7", "Test", "confirmed"]));

  connection.makeReadOnly();
  await expect(runRepair(engine, hold, { reason: "INC-7" })).rejects.toMatchObject({ code: "read-only" });
});

describe("the journal", () => {
  const sample = "test/fixtures/formats/repair-journal-v1.jsonl";
  const counts = { done: 1, unknown: 1, "half-done": 1, skipped: 1, planned: 1 };
  const copyOf = (change = (text) => text) => {
    const path = join(scratchFolder(), "journal.jsonl");
    copyFileSync(sample, path);
    writeFileSync(path, change(readFileSync(path, "utf8")));
    return path;
  };

  test.each([
    ["as written", (text) => text],
    ["with a mark, CRLF and blank lines", (text) => `\ufeff${text.replaceAll("\n", "\r\n\r\n")}`],
    ["with its keys in another order", (text) => text.replace(/^\{("name":".*?"),(.*)\}$/gm, "{$2,$1}")],
    ["without its last line break", (text) => text.trimEnd()],
    ["with half a line after a crash", (text) => `${text}{"records":[[4,4]],"sta`],
  ])("the sample of version 1 opens whole %s, and can be added to", async (_how, change) => {
    const journal = await RepairJournal.open(copyOf(change));
    expect(journal.summary).toMatchObject({ kind: "redrive", counts });
    const [copy, original] = journal.read([4])[0].changes;
    expect([[...copy.after.body], original.before.bookmark]).toEqual([[0xff, 0], "7|45|"]);
    expect(journal.read([0])[0].changes[0].after.body.toString()).toBe('{"id":1,"status":"retry","symbol":"IBM"}');
    await journal.takeUp();
    journal.mark([[4, { state: "done", stage: 2 }]]);
    expect((await RepairJournal.open(journal.path)).summary.counts).toMatchObject({ done: 2, planned: 0 });
  });

  test("any bytes before and after come back as they went in", async () => {
    const bytes = fc.uint8Array({ maxLength: 60, size: "max" }).map((array) => Buffer.from(array));
    const part = fc.oneof(
      bytes,
      fc.string({ unit: "binary", size: "medium" }).map((text) => Buffer.from(text)),
    );
    const pairs = fc.sample(fc.tuple(part, part, part, part), 300).map(([head, old, fresh, tail]) => ({
      before: { body: Buffer.concat([head, old, tail]) },
      after: { body: Buffer.concat([head, fresh, tail]) },
    }));
    const header = { kind: "set", title: "", server: "", topic: "", messageType: "json" } as const;
    const journal = RepairJournal.create(join(scratchFolder(), "journal.jsonl"), header);
    journal.add(pairs.map((change) => ({ name: "", changes: [change] })));
    journal.seal({ places: [], warnings: [] });
    const read = (await RepairJournal.open(journal.path)).read([...pairs.keys()]);
    expect(read.map(({ changes }) => changes[0])).toEqual(pairs);
  });

  test("one that is damaged, cut short or newer is refused", async () => {
    const open = (change) => RepairJournal.open(copyOf(change));
    await expect(open((text) => text.replace('"state":"unknown"', '"state":'))).rejects.toThrow("damaged");
    await expect(open((text) => text.replace("[[1,1]]", "[[1,9]]"))).rejects.toThrow("damaged");
    await expect(open((text) => text.replace(/^\{"name".*\n/m, ""))).rejects.toThrow("damaged");
    await expect(open((text) => text.slice(0, text.indexOf('{"planned"')))).rejects.toThrow("cut short");
    await expect(open((text) => text.replace('"version":1', '"version":2'))).rejects.toThrow("newer Ammeter");
    await expect(open(() => "")).rejects.toThrow("not the journal");
  });
});
