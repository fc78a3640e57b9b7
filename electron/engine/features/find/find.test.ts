import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import { describeFind, describePlace, findNotes } from "../../../../shared/contract/find.ts";
import { encodeBody, parseJson } from "../../../../shared/message-types/index.ts";
import { runCli, scratchFolder } from "../../../../test/support/cli.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { Client } from "../../../amps/index.ts";
import { Job } from "../../base/jobs/job.ts";
import { findJob } from "./find-job.ts";
import { Matcher } from "./matcher.ts";
import { planFind } from "./plan.ts";
import { ServerTurns } from "./server-turns.ts";

const options = {
  name: "london",
  topics: [
    { name: "orders", keys: ["/id"], logged: true },
    { name: "fills", keys: ["/fill"] },
    { name: "big", keys: ["/n"] },
  ],
  queues: [{ name: "to-book", underlyingTopic: "work" }],
};

async function start(settings = {}) {
  const test = await startEngine(options, settings);
  const { sandbox, engine, watch } = test;
  await sandbox.publish("big", ...Array.from({ length: 30 }, (_, n) => ({ n, id: 4700 + n })));
  await sandbox.publish("orders", { id: 4711, state: "new" }, { id: 5, qty: 47110 });
  await sandbox.publish("work", { id: "4711" });
  await sandbox.publish("fills", { fill: 1, order: "ORD-4711" });
  await sandbox.publish("orders", { id: 4711, state: "filled" });
  Object.assign(engine.limits, { largeViewRows: 20 });
  const plan = async (query = {}) =>
    (await watch("find.plan", { text: "4711", wholeWord: true, profileIds: ["test"], ...query })).value;
  const run = async ({ planId, places }, isChosen = ({ whyNot }) => !whyNot) => {
    const chosen = places.filter(isChosen).map(({ id }) => id);
    const { value } = await watch("find.run", { planId, chosen }, ({ job }) => "summary" in job.phase);
    const rows = test.rows(value.tableId).toSorted((a, b) => a.timestamp.localeCompare(b.timestamp));
    return { ...value, rows, found: rows.map(({ topic, meta }) => `${topic} ${meta.source}`) };
  };
  // The statistics are sampled, so they may be behind what was just published.
  if (test.connection.admin)
    await vi.waitFor(async () => expect((await plan()).places.some(({ size }) => size === 30)).toBe(true), 5000);
  return { ...test, plan, run };
}

it("reads nothing before it is started, skips a large SOW unless it is ticked, and takes nothing from a queue", async () => {
  const { plan, run, sandbox, received, call } = await start({ environment: "production" });
  const planned = await plan();
  // The profile's two addresses lead to one server.
  expect(planned.places.map(describePlace).sort()).toEqual(
    [
      "big (SOW)",
      "fills (SOW)",
      "orders (SOW)",
      "orders (transaction log)",
      "to-book (queue)",
      "work (transaction log)",
    ].map((name) => `${name} on london`),
  );
  expect(await received("sow", "subscribe")).toEqual([]);

  const { found, report, rows, tableId } = await run(planned);
  expect(found).toEqual([
    "orders transaction log",
    "to-book queue",
    "work transaction log",
    "fills SOW",
    "orders SOW",
    "orders transaction log",
  ]);
  expect(describeFind(report)).toBe(
    "6 matches. Searched 2 SOWs, 1 queue and the transaction log of 2 topics from its start to its end. 1 place was skipped.",
  );
  expect(findNotes(report)[0]).toMatch(/^big \(SOW\) on london: skipped. It holds more than 20/);
  expect(await call("find.origin", { tableId, key: rows[0].key })).toMatchObject({
    record: { topic: "orders", filter: "/id = 4711" },
  });
  expect((await received("subscribe")).map(({ header }) => [header.bm, header.o.includes("rate=5000")])).toEqual([
    ["0", true],
    ["0", true],
  ]);
  expect((await sandbox.control("records", { topic: "to-book" })).map(({ leasedTo }) => leasedTo ?? "free")).toEqual([
    "free",
  ]);

  expect((await run(await plan(), ({ topic }) => topic === "big")).found).toEqual(["big SOW"]);
  expect((await run(await plan({ topics: ["big"] }))).found).toEqual(["big SOW"]);
});

it("lets the server filter on a field, as a number or as a string", async () => {
  const { plan, run } = await start();
  const { found, report } = await run(await plan({ field: "id" }));
  expect(found).toEqual([
    "orders transaction log",
    "to-book queue",
    "work transaction log",
    "orders SOW",
    "orders transaction log",
  ]);
  expect(report.places.reduce((total, { read }) => total + read, 0)).toBe(5);
  await expect(plan({ field: "/id = 1 OR /x" })).rejects.toThrow("not the name of one field");
});

it("goes on after a cut link, reads one place at a time, and says how far it got when stopped", async () => {
  const { plan, run, sandbox, watch, call, received } = await start({ environment: "production" });
  await sandbox.control("cutAt", { command: "sow", when: 100 });
  const { report } = await run(await plan());
  expect(report.places.map(({ state }) => state)).toEqual([
    "skipped",
    "skipped",
    "searched",
    "searched",
    "searched",
    "searched",
  ]);

  // On production a replay is paced, so this one takes two seconds.
  await sandbox.publish("orders", ...Array.from({ length: 10_000 }, (_, qty) => ({ id: 9, qty: -1 - (qty % 9) })));
  const before = (await received("subscribe")).length;
  const { planId, places } = await plan({ topics: ["orders", "work"] });
  const running = await watch("find.run", { planId, chosen: places.map(({ id }) => id) }, ({ found }) => found === 3);
  await call("job.stop", { jobId: running.value.job.id });
  await vi.waitFor(() => expect(running.value.job.phase.state).toBe("stopped"));
  expect(describeFind(running.value.report)).toBe(
    "Stopped. 3 matches. Searched 1 SOW and the transaction log of 1 topic from its start to its end. Of those, 1 place was read only in part. 1 place was skipped.",
  );
  expect(await received("subscribe")).toHaveLength(before + 1);
});

it("says that a query does not show leased messages, and tries a refused logon only once", async () => {
  const { plan, run, sandbox, received, connection } = await start();
  const consumer = new Client({ name: "booker" });
  onTestFinished(() => consumer.close());
  await consumer.connect(sandbox.uri);
  await consumer.execute({ command: "subscribe", topic: "to-book" }, () => {});
  await vi.waitFor(async () => {
    const { report } = await run(await plan({ topics: ["to-book"] }));
    expect(report.places[0]).toMatchObject({ state: "partly searched", notes: [expect.stringContaining("1 leased")] });
  }, 5000);

  const planned = await plan();
  await Promise.all([consumer.close(), connection.close()]);
  await sandbox.control("refuseLogons", { refuse: true });
  const before = (await received("logon")).length;
  const { report } = await run(planned);
  expect(describeFind(report)).toContain("Searched nothing. 6 places were skipped.");
  expect(await received("logon")).toHaveLength(before + 1);
});

it("without an admin interface, searches only the topics that are named", async () => {
  const { plan, run, sandbox } = await start({ admin: false });
  expect((await plan()).places[0]).toMatchObject({
    isUnreadable: true,
    whyNot: expect.stringContaining("no admin URL"),
  });
  const { found } = await run(await plan({ topics: ["to-book"] }), ({ server }) => server === sandbox.server);
  expect(found.sort()).toEqual(["to-book SOW", "work transaction log"]);
  expect((await sandbox.control("records", { topic: "to-book" })).map(({ leasedTo }) => leasedTo ?? "free")).toEqual([
    "free",
  ]);
});

it("prints servers' and logs' matches in time order, and finds them in an open trace", async () => {
  const { sandbox, watch, plan, run } = await start();
  const [trace, log] = ["find.pcapng", "amps.log"].map((name) => join(scratchFolder(), name));
  const time = formatIsoTime(Date.now() * 1000 - 600e6);
  writeFileSync(log, `${time.replace("Z", "0+00:00")} [1] warning: 99-0001 order 4711 was late\n`);
  const find = (...flags) => runCli(["find", ...flags, "-server", sandbox.server, "-admin", sandbox.adminUrl]);
  const [some, none, unsure] = await Promise.all([
    find("4711", "-word", "-json", "-log", log),
    find("no such id"),
    find("no such id", "-topic", "orders", "-topic", "typo"),
    runCli(["sow", "-server", sandbox.server, "-topic", "orders", "-trace", trace]),
  ]);
  const lines = some.lines.map((line) => JSON.parse(line));
  expect(lines.map(({ topic }) => topic)).toEqual([
    null,
    "big",
    "orders",
    "to-book",
    "work",
    "fills",
    "orders",
    "orders",
  ]);
  expect(lines[0]).toMatchObject({ time, server: "amps.log", source: "server-log", position: "amps.log:1" });
  expect(lines[2]).toMatchObject({ server: "london", source: "transaction-log", body: '{"id":4711,"state":"new"}' });
  expect([some.code, none.code, unsure.code]).toEqual([0, 1, 3]);
  expect(unsure.stderr).toContain("no SOW, queue or transaction log of typo");

  const opened = await watch("trace.open", { traceId: "t", source: { kind: "file", path: trace } });
  const { rows } = await run(await plan({ profileIds: [] }));
  expect(rows).toMatchObject([{ text: '{"id":4711,"state":"filled"}', meta: { server: "find.pcapng" } }]);
  opened.close();
  await vi.waitFor(async () => expect((await plan({ profileIds: [] })).places).toEqual([]));
});

it.each([
  ["4711", false, "json", '{"qty":47110}', "yes"],
  ["4711", true, "json", '{"qty":47110}', "no"],
  ["4711", true, "json", '{"note":"a\\n4711"}', "yes"],
  ["ZÜRICH/1", true, "json", '{"id":"z\\u00fcrich\\/1"}', "yes"],
  ["a&b", true, "xml", "<o><id>a&amp;b</id></o>", "yes"],
  ["a.c (", false, "json", '{"id":"abc ("}', "no"],
  ["é1", true, "fix", Buffer.from("11=é1\x01", "latin1"), "yes"],
  ["4711", true, "msgpack", encodeBody("msgpack", parseJson('{"a":[4711]}')), "yes"],
  ["4711", true, "bson", encodeBody("bson", parseJson('{"a":4712}')), "no"],
  ["4711", true, "protobuf", Buffer.from([8, 0xe7, 0x24]), "unreadable"],
])("looks for %s (whole: %s) in %s", (text, wholeWord, type, body, match) => {
  expect(new Matcher({ text, wholeWord, field: "" }).inBody(Buffer.from(body), type)).toBe(match);
});

it("two finds take turns on a server, and one that is stopped while it waits reads nothing", async () => {
  const { engine, sandbox } = await start();
  const scope = {
    members: [{ profile: engine.profiles.get("test"), secrets: {} }],
    traces: [],
    logs: [],
    admins: engine.connections.admins,
    limits: engine.limits,
  };
  const turns = new ServerTurns();
  const reading = { now: 0, most: 0, finds: new Set() };
  const begin = async (name) => {
    const query = { text: "4711", wholeWord: true, field: "", topics: [] };
    const plan = await planFind(query, scope, new AbortController().signal);
    for (const step of plan.lanes[0].steps) {
      const { search } = step;
      step.search = (tally) => {
        reading.finds.add(name);
        reading.most = Math.max(reading.most, ++reading.now);
        return search(tally).finally(() => reading.now--);
      };
    }
    return findJob(plan, { onHit: () => undefined }, turns);
  };
  const jobs = (await Promise.all(["a", "b", "c"].map(begin))).map((spec) => new Job(spec));
  await vi.waitFor(() => expect(jobs[2].status.progress?.waitingFor).toBe("another search of london"), { interval: 1 });
  jobs[2].stop();
  expect((await Promise.all(jobs.map(({ result }) => result))).map(({ found }) => found)).toEqual([6, 6, 0]);
  expect(reading).toEqual({ now: 0, most: 1, finds: new Set(["a", "b"]) });

  const streamed = await runCli([
    "find",
    "4711",
    "-word",
    "-stream",
    "-server",
    sandbox.server,
    "-admin",
    sandbox.adminUrl,
  ]);
  expect(streamed.lines).toHaveLength(7);
});

it("cannot tell of a span that the transaction log no longer has, nor of a server whose topics cannot be listed", async () => {
  const { sandbox } = await start();
  const find = (...flags: string[]) => runCli(["find", "nothing", "-server", sandbox.server, ...flags]);
  const [tooOld, unlisted] = await Promise.all([
    find("-admin", sandbox.adminUrl, "-topic", "orders", "-from", "-3h", "-to", "-2h"),
    find("-admin", `${sandbox.adminUrl}/wrong`),
  ]);
  expect(tooOld).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("partly searched. The transaction log begins"),
  });
  expect(unlisted).toMatchObject({ code: 3, stderr: expect.stringMatching(/^Searching nothing/) });
});
