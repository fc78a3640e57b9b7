import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";
import { Table } from "../../table/table.ts";
import { PlannedDelete } from "./planned-delete.ts";

const SAMPLE = "test/fixtures/formats/saved-messages-v1.jsonl";
const RECORDS = [
  '{ "id" : 9007199254740993, "px":1.10,\r\n"who":"Zo\\u00eb" }',
  '{"id":2,"px":5}',
  '{"id":3,"px":500}',
];
const topics = [
  ...["orders.eu", "orders-eu2"].map((name) => ({ name, keys: ["/id"] })),
  { name: "blobs", messageType: "binary", keys: [] },
];
const previewId = "preview";

async function start(settings = {}) {
  const app = await startEngine({ topics, queues: [{ name: "jobs" }] }, settings);
  const { sandbox, connectionId, connection, call } = app;
  for (const topic of ["orders.eu", "orders-eu2"]) await sandbox.publish(topic, ...RECORDS);
  return {
    ...app,
    preview: async (selector, topic = "orders.eu") =>
      (
        await app.watch(
          "delete.preview",
          { previewId, connectionId, topic, messageType: "json", selector },
          ({ complete }) => complete,
        )
      ).value,
    restore: (path: string, evenIfChanged = false) =>
      call("delete.restore", { connectionId, generation: connection.generation, path, evenIfChanged }),
    held: async (topic = "orders.eu") => (await sandbox.bodies(topic)).sort(),
  };
}

test("a delete takes exactly the previewed keys of one topic, and a restore gives the same bytes back", async () => {
  const { preview, call, sandbox, held, restore, received, logged } = await start();
  expect(await preview({ filter: "/px < 100" })).toMatchObject({ count: 2 });
  const late = '{"id":4,"px":1}';
  await sandbox.publish("orders.eu", late);
  const { outcome, backupPath } = await call("delete.commit", { previewId });
  expect(outcome).toMatchObject({ status: "confirmed", count: 2 });
  expect([await held(), await held("orders-eu2")]).toEqual([[RECORDS[2], late], RECORDS]);
  await expect(call("delete.commit", { previewId })).rejects.toThrow(/acted on already/);
  const [{ header }, ...others] = await received("sow_delete");
  expect([header.filter, others]).toEqual([undefined, []]);

  expect(await restore(backupPath)).toMatchObject({ status: "confirmed", count: 2 });
  expect(await held()).toEqual([...RECORDS, late]);
  const keys = header.sow_keys.split(",");
  expect(await logged()).toMatchObject([
    { kind: "sow_delete", keys, file: backupPath },
    { kind: "restore", keys },
  ]);
});

test("thousands of keys go in several commands", async () => {
  const { preview, call, sandbox, held, restore } = await start();
  await sandbox.publish("orders.eu", ...Array.from({ length: 2500 }, (_, index) => ({ id: 10 + index })));
  await preview({ filter: "1 = 1" });
  const { outcome, backupPath } = await call("delete.commit", { previewId });
  expect([outcome.count, await held()]).toEqual([2503, []]);
  expect(await restore(backupPath)).toMatchObject({ status: "confirmed", count: 2503 });
});

test("a delete goes on when its preview and its caller go away", async () => {
  const { watch, call, connectionId, engine, held, logged } = await start();
  const args = { previewId, connectionId, topic: "orders.eu", messageType: "json", selector: { filter: "1 = 1" } };
  const shown = await watch("delete.preview", args, ({ complete }) => complete);
  const tab = new AbortController();
  const closeTab = () => {
    shown.close();
    tab.abort();
  };
  await expect(call("delete.commit", { previewId }, { signal: tab.signal, onUpdate: closeTab })).rejects.toThrow();
  await expect.poll(() => engine.jobs.statuses).toMatchObject([{ phase: { summary: "Deleted 3 records." } }]);
  expect(await held()).toEqual([]);
  expect(await logged()).toMatchObject([{ outcome: { status: "confirmed", count: 3 } }]);
});

test("a delete that is stopped says how far it got, and its backup restores all of it", async () => {
  const { connection, sandbox, held, home, restore } = await start();
  await sandbox.publish("orders.eu", ...Array.from({ length: 2500 }, (_, index) => ({ id: 10 + index })));
  const plan = new PlannedDelete(connection, "orders.eu", "json", new Table({ messageType: "json" }));
  const stop = new AbortController();
  await plan.loadMatches("1 = 1", stop.signal);
  const job = plan.commitJob(home);
  const report = ({ step, done }) => step === "Deleting" && done > 0 && stop.abort();
  const result = await job.run({ signal: stop.signal, report });
  expect(job.ending(result)).toEqual({
    state: "stopped",
    summary: "Deleted 1,000 of 2,503 records. Stopped before the end.",
  });
  expect(await held()).toHaveLength(1503);
  expect(await restore(result.backupPath)).toMatchObject({ status: "confirmed", count: 2503 });
});

test("a blank filter, a bad filter and a queue get no preview", async () => {
  const { preview } = await start();
  await expect(preview({ filter: " \n" })).rejects.toMatchObject({ code: "blank-filter" });
  await expect(preview({ filter: "/px <" })).rejects.toMatchObject({ code: "bad-filter" });
  await expect(preview({ filter: "1 = 1" }, "jobs")).rejects.toMatchObject({ code: "is-queue" });
});

test("a record that changed stops a delete and a restore, until the operator insists", async () => {
  const { preview, call, sandbox, held, restore, received } = await start();
  await preview({ filter: "/id = 2" });
  await sandbox.publish("orders.eu", { id: 2, px: 6 });
  await expect(call("delete.commit", { previewId })).rejects.toMatchObject({ code: "record-changed" });
  expect(await received("sow_delete")).toEqual([]);
  const { backupPath } = await call("delete.commit", { previewId, evenIfChanged: true });

  await sandbox.publish("orders.eu", { id: 2, px: 7 });
  await expect(restore(backupPath)).rejects.toMatchObject({ code: "record-changed" });
  expect(await held()).toContain('{"id":2,"px":7}');
  await restore(backupPath, true);
  expect(await held()).toContain('{"id":2,"px":6}');
});

test("partial rows are fetched again in full for an edit and for a backup", async () => {
  const { preview, call, sandbox, engine, connectionId } = await start();
  const table = engine.tables.create({ messageType: "json" });
  const tableId = engine.tables.add(table, new AbortController().signal);
  const { sowKey } = (await sandbox.control("records", { topic: "orders.eu" })).find(
    ({ body }) => body === RECORDS[0],
  )!;
  const key = table.put({ topic: "orders.eu", sowKey, body: Buffer.from('{"px":1.10}') })!;
  const draft = () => call("publish.draft", { connectionId, messageType: "json", tableId, key, partial: true });
  expect(Buffer.from((await draft()).body).toString()).toBe(RECORDS[0]);

  table.put({ topic: "orders.eu", sowKey, body: Buffer.from('{"px":1.09}') });
  await expect(draft()).rejects.toMatchObject({ code: "record-changed" });
  expect(await preview({ tableId, keys: [key], partial: true })).toMatchObject({ count: 1, changed: 1 });
  const { backupPath } = await call("delete.commit", { previewId });
  expect(JSON.parse(readFileSync(backupPath, "utf8").split("\n")[1]).body).toBe(RECORDS[0]);
});

test("a delete whose reply is lost is unknown, keeps its backup and is not sent again", async () => {
  const { preview, call, sandbox, received, logged, failOver } = await start();
  await preview({ filter: "/id = 2" });
  await sandbox.control("cutAt", { command: "sow_delete", when: "after" });
  const { outcome, backupPath } = await call("delete.commit", { previewId });
  await failOver();
  expect([outcome.status, existsSync(backupPath)]).toEqual(["unknown", true]);
  expect(await received("sow_delete")).toHaveLength(1);
  expect(await logged()).toMatchObject([{ outcome: { status: "unknown" } }]);
});

test("nothing is deleted after a failover, or without a backup", async () => {
  const { preview, call, received, failOver, home } = await start();
  await preview({ filter: "/id = 2" });
  writeFileSync(join(home, "backups"), "in the way");
  await expect(call("delete.commit", { previewId })).rejects.toMatchObject({ code: "cannot-write" });
  await failOver();
  await expect(call("delete.commit", { previewId })).rejects.toMatchObject({ code: "not-sent" });
  expect(await received("sow_delete")).toEqual([]);
});

test("the saved version 1 backup restores with its keys; a newer, cut or foreign file sends nothing", async () => {
  const { restore, sandbox, home, received } = await start();
  const sample = readFileSync(SAMPLE, "utf8");
  const path = join(home, "other.jsonl");
  for (const [text, problem] of [
    [sample.replace('"version":1', '"version":2'), /newer Ammeter/],
    [sample.slice(0, -8), /Line 3: .* cut short/],
    ['{"id":1}\n', /not a backup/],
  ] as const) {
    writeFileSync(path, text);
    await expect(restore(path)).rejects.toThrow(problem);
  }
  expect(await received("publish")).toEqual([]);

  expect(await restore(SAMPLE)).toMatchObject({ status: "confirmed", count: 2 });
  const records = await sandbox.control("records", { topic: "blobs", messageType: "binary" });
  expect(records.map(({ sowKey, bytes }) => `${sowKey} ${Buffer.from(bytes).toString("hex")}`).sort()).toEqual([
    "YQ== 00ffc328010d0a",
    "Yg== 5a6fc3ab0d0a",
  ]);
  expect((await received("publish"))[0].header.x).toBe("Y29ycg==");
});

test("a backup that lost its last lines is not restored, and one whose record went meanwhile is whole", async () => {
  const { preview, call, sandbox, restore, received } = await start();
  await preview({ filter: "1 = 1" });
  await sandbox.control("remove", { topic: "orders.eu", filter: "/id = 2" });
  const { backupPath } = await call("delete.commit", { previewId, evenIfChanged: true });
  expect(await call("delete.readBackup", { path: backupPath })).toMatchObject({ count: 2 });
  writeFileSync(backupPath, readFileSync(backupPath, "utf8").replace(/[^\n]+\n$/, ""));
  await expect(restore(backupPath)).rejects.toThrow(/cut short: it holds 1 of its 2 messages/);
  expect(await received("publish")).toEqual([]);
});

test("a restore keeps an expiration that the server sent", async () => {
  const { restore, home, received } = await start();
  const path = join(home, "expiring.jsonl");
  writeFileSync(path, readFileSync(SAMPLE, "utf8").replace('{"sowKey":"YQ=="', '{"expiration":60,"sowKey":"YQ=="'));
  await restore(path);
  expect((await received("publish")).map(({ header }) => header.e)).toEqual(["60", undefined]);
});

test("on what may be a queue, a delete warns, and a restore counts truly and does not repeat itself unasked", async () => {
  const { preview, call, sandbox, held, restore } = await start({ admin: false });
  await sandbox.publish("jobs", { id: 1 }, { id: 2 });
  expect(await preview({ filter: "1 = 1" }, "jobs")).toMatchObject({ count: 2, mayBeQueue: true });
  const { backupPath } = await call("delete.commit", { previewId });
  expect(await restore(backupPath)).toMatchObject({
    status: "confirmed",
    count: 2,
    detail: expect.stringMatching(/queue/),
  });
  await expect(restore(backupPath)).rejects.toMatchObject({ code: "may-duplicate" });
  expect(await held("jobs")).toHaveLength(2);
});

test("a restore to another address asks first, since it cannot look for newer records by their keys", async () => {
  const { preview, call, restore, failOver, received } = await start();
  await preview({ filter: "/id = 2" });
  const { backupPath } = await call("delete.commit", { previewId });
  await failOver();
  await expect(restore(backupPath)).rejects.toMatchObject({ code: "record-changed" });
  expect(await received("publish")).toEqual([]);
  expect(await restore(backupPath, true)).toMatchObject({ status: "confirmed", count: 1 });
});
