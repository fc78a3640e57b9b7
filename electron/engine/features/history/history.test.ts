import { expect, it, onTestFinished, vi } from "vitest";
import { historyCaveats } from "../../../../shared/contract/history.ts";
import { addressesOf } from "../../../../shared/amps/reach.ts";
import { runCli } from "../../../../test/support/cli.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { Client } from "../../../amps/index.ts";
import { readSampleTimes } from "../../server/admin/history.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import { ChangeTracker, describeChanges } from "./changes.ts";

const topics = [
  { name: "orders", keys: ["/id"], logged: true },
  { name: "quotes", keys: ["/id"] },
];
const queues = [{ name: "to-book", underlyingTopic: "orders" }];

/** Order 1 is placed, has its price overwritten by a second publisher, and is filled. */
async function start(settings = {}) {
  const test = await startEngine({ topics, queues, admin: { intervalMs: 100 } }, settings);
  const { sandbox } = test;
  await sandbox.publish("orders", '{"id":1,"px":101.50,"qty":9007199254740993,"note":"a"}', { id: 2, px: 7 });
  const client = new Client({ name: "pricer" });
  onTestFinished(() => client.close());
  await client.connect(sandbox.uri);
  await client.execute({ command: "delta_publish", topic: "orders", body: '{"id":1,"px":1.015}', sequence: 1n });
  await client.flush();
  await sandbox.publish("orders", '{"id":1,"px":1.015,"qty":9007199254740993,"state":"filled"}');
  const history = async (query) => {
    const args = { connectionId: test.connectionId, topic: "orders", messageType: "json", ...query };
    const { value } = await test.watch("history.run", args, ({ job }) => "summary" in job.phase);
    return { ...value, rows: test.rows(value.tableId) };
  };
  return { ...test, client, history };
}

it("lists a record's versions with what each changed, and blames each field as of any version", async () => {
  const { history, call, sandbox, received, engine } = await start({ environment: "production" });
  const { rows, tableId, lastKey, report } = await history({ filter: "/id = 1" });
  expect(rows.map(({ meta }) => meta.changed)).toEqual([
    "(first in reach)",
    "px: 101.50 → 1.015",
    "state added: filled, note removed",
  ]);
  expect(rows[1].meta.publisher).toBe("pricer");
  expect(report).toMatchObject({ count: 3, records: 1, caveats: [], now: undefined });
  const blame = async (key) => (await call("history.blame", { tableId, key })).fields;
  expect(await blame(lastKey)).toMatchObject([
    { name: "id", version: 1, mayBeOlder: true },
    {
      name: "px",
      value: "1.015",
      before: "101.50",
      mayBeOlder: false,
      rowKey: rows[1].key,
      publisher: { client: "pricer" },
    },
    { name: "qty", value: "9007199254740993", version: 1 },
    { name: "note", value: undefined, before: "a", version: 3 },
    { name: "state", value: "filled", version: 3 },
  ]);
  expect((await blame(rows[0].key)).map(({ value }) => value)).toEqual(["1", "101.50", "9007199254740993", "a"]);
  expect(engine.tables.provenanceOf(tableId).caveats[0].text).toContain("Deletes and expiries do not appear");
  expect((await received("subscribe")).map(({ header }) => header.o)).toEqual([expect.stringContaining("rate=5000")]);

  const several = await history({ filter: "/px < 50" });
  expect(several.rows.map(({ meta }) => meta.version)).toEqual([1, 1, 2]);
  expect(several.report.caveats).toEqual([expect.stringContaining("/px, which is not among the topic's keys")]);
  expect(historyCaveats((await history({ filter: "/id = 1", from: Date.now() * 1000 + 1000 })).report)[0]).toContain(
    "is in the SOW, and was last written at",
  );
  await sandbox.control("remove", { topic: "orders", filter: "/id = 1" });
  expect(historyCaveats((await history({ filter: "/id = 1" })).report)[0]).toContain("deleted or has expired");
  expect((await history({ topic: "quotes", filter: "/id = 1" })).job.phase).toMatchObject({
    state: "failed",
    summary: expect.stringContaining("not in the transaction log"),
  });
});

it("restores a version byte for byte through a repair, which can be undone", async () => {
  const { history, call, watch, connectionId, sandbox } = await start();
  const repair = async (repairId, request) => {
    await watch("repair.open", { repairId, connectionId, request }, ({ name }) => name === "ready");
    return call("repair.run", { repairId });
  };
  const bodies = async () => (await sandbox.control("records", { topic: "orders" })).map(({ body }) => body);
  const { rows, tableId } = await history({ filter: "/id = 1" });
  const { actionId } = await repair("restore", await call("history.restoring", { tableId, key: rows[0].key }));
  expect(await bodies()).toContain('{"id":1,"px":101.50,"qty":9007199254740993,"note":"a"}');
  await repair("undo", { kind: "undo", actionId });
  expect(await bodies()).toContain(rows[2].text);
});

it("names a publisher that has left, and reads a replica's row at the replica", async () => {
  const { history, sandbox, client, connection } = await start();
  const { signal } = new AbortController();
  const isListed = async () =>
    (await readInstance(connection.admin, signal)).clients.some(({ name }) => name === "pricer");
  const published = Date.now() * 1000;
  await vi.waitFor(
    async () =>
      expect(await readSampleTimes(connection.admin, { fromUs: published, toUs: published + 60e6 })).not.toEqual([]),
    5000,
  );
  await client.close();
  await vi.waitFor(async () => expect(await isListed()).toBe(false), 5000);
  const address = addressesOf(connection.profile)[1];
  const { rows, report } = await history({ filter: "/id = 1", address });
  expect(rows[1].meta.publisher).toBe("pricer");
  expect([report.server, sandbox.secondUri.includes(address)]).toEqual([address, true]);
});

it.each([
  { admin: true, topic: "orders", body: '{"px":1}', named: { filter: "/id = 1" } },
  { admin: true, topic: "to-book", body: '{"id":1}', named: { filter: "/id = 1" } },
  { admin: false, topic: "orders", body: '{"id":1}', named: { filter: "", sowKey: expect.any(String) } },
])(
  "names the record behind a row of $topic that is $body, with admin $admin",
  async ({ admin, topic, body, named }) => {
    const { history, call, engine, connection } = await start({ admin });
    const { signal } = new AbortController();
    const { value: record } = await connection.reader.records({ topic, filter: "/id = 1" }, { signal }).next();
    const source = { server: connection.server, topic, messageType: "json", filter: "" };
    const table = engine.tables.create({ messageType: "json", provenance: () => ({ source, caveats: [] }) });
    const key = table.put({ topic, sowKey: record.sowKey, body: Buffer.from(body) });
    const located = await call("history.locate", { tableId: engine.tables.add(table, signal), key });
    expect(located).toMatchObject({ topic: "orders", ...named });
    expect((await history(located)).rows).toHaveLength(3);
  },
);

it("gives no report for a replay that was cut, or for a list that is full", async () => {
  const { history, sandbox, engine } = await start();
  await sandbox.publish("orders", ...Array.from({ length: 50 }, (_, px) => ({ id: 1, px })));
  await sandbox.control("cutAt", { command: "subscribe", when: 2000 });
  const cut = await history({ filter: "/id = 1" });
  expect([cut.job.phase.state, cut.report]).toEqual(["failed", undefined]);
  expect(engine.tables.provenanceOf(cut.tableId).caveats[0].kind).toBe("loading");
  Object.assign(engine.limits, { maxTailRows: 10 });
  expect((await history({ filter: "/id = 1" })).job.phase).toMatchObject({
    summary: expect.stringContaining("list is full"),
  });
});

it.each([
  ["json", '{"a":7,"b":{"c":[1]}}', '{"a":"7","b":{"c":[1,2]}}', 'a: 7 → "7", b/c: [1] → [1,2]'],
  ["json", '{"a":1}', '{ "a": 1 }', "(no field changed)"],
  ["fix", "11=A\x0144=1.10\x01", "11=A\x0144=1.1\x01", "44: 1.10 → 1.1"],
  ["protobuf", "\x01", "\x02", "(value): 01 → 02"],
])("tells what changed in %s from %j", (type, before, after, changed) => {
  const tracker = new ChangeTracker(type);
  const [, second] = [before, after].map((text) => tracker.add({ body: Buffer.from(text) }));
  expect(describeChanges(second)).toBe(changed);
});

it("prints versions and blame on the command line", async () => {
  const { sandbox } = await start();
  const run = (...flags) =>
    runCli(["history", "-server", sandbox.server, "-admin", sandbox.adminUrl, "-topic", "orders", ...flags]);
  const [versions, blame, backwards] = await Promise.all([
    run("-filter", "/id = 1", "-json"),
    run("-filter", "/id = 1", "-blame", "-from", "-6h"),
    run("-filter", "/id = 1", "-from", "-1h", "-to", "-2h"),
  ]);
  const lines = versions.lines.map((line) => JSON.parse(line));
  expect(lines.map(({ changed }) => changed)).toEqual([["id", "px", "qty", "note"], ["px"], ["state", "note"]]);
  expect(lines[1]).toMatchObject({
    time: expect.stringMatching(/^\d{4}-.*\.\d{6}Z$/),
    publisher: "pricer",
    body: '{"id":1,"px":1.015,"qty":9007199254740993,"note":"a"}',
  });
  expect(lines[0].publisher).toBe(lines[0].bookmark.split("|")[0]);
  expect(versions.stderr).toMatch(/3 versions in the transaction log from .*Deletes/);
  expect(blame.lines[1]).toMatch(/Z {2}pricer {2}px: 1.015 {2}\(was 101.50\)$/);
  expect([versions.code, backwards.code]).toEqual([0, 2]);
});
