import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";

async function start() {
  const app = await startEngine({ topics: [{ name: "orders", keys: ["/id"] }] });
  const { connectionId, connection, call, home } = app;
  const to = { connectionId, generation: connection.generation, topic: "orders", messageType: "json" };
  const previewOf = async (name: string, text: string) => {
    const path = join(home, name);
    writeFileSync(path, text);
    const preview = await call("publish.preview", { path, messageType: "json" });
    return { preview, request: { ...to, path, jobId: "job", fingerprint: preview.fingerprint } };
  };
  return { ...app, to, previewOf };
}

const lines = (count: number) => Array.from({ length: count }, (_, id) => `{"id":${id}}\n`).join("");

test("a message goes with its delta, expiration and correlation id, and a refusal has the server's reason", async () => {
  const { call, to, sandbox, received } = await start();
  await sandbox.publish("orders", { id: 1, px: 5 });
  const message = {
    ...to,
    body: Buffer.from('{"id":1,"qty":2}'),
    delta: true,
    expirationSeconds: 60,
    correlationId: "YQ==",
  };
  expect(await call("publish.message", message)).toMatchObject({ status: "confirmed" });
  expect(await sandbox.bodies("orders")).toEqual(['{"id":1,"px":5,"qty":2}']);
  expect(await received("delta_publish")).toMatchObject([{ header: { e: "60", x: "YQ==" } }]);
  await sandbox.control("deny", { topic: "orders", access: "write" });
  expect(await call("publish.message", message)).toMatchObject({
    status: "refused",
    detail: expect.stringMatching(/not entitled/),
  });
});

test("only a message kept in the Outbox is sent again after a cut link", async () => {
  const { call, to, sandbox } = await start();
  await sandbox.control("cutAt", { command: "publish", when: "before", times: 2 });
  expect(await call("publish.message", { ...to, body: Buffer.from('{"id":1}') })).toMatchObject({ status: "unknown" });
  await call("publish.message", { ...to, body: Buffer.from('{"id":2}'), viaOutbox: true });
  await expect.poll(() => sandbox.bodies("orders")).toEqual(['{"id":2}']);
});

test("an edit does not overwrite a record that changed meanwhile", async () => {
  const { call, to, sandbox } = await start();
  await sandbox.publish("orders", { id: 1, px: 5 });
  const [{ sowKey, bytes }] = await sandbox.control("records", { topic: "orders" });
  const edit = { ...to, body: Buffer.from('{"id":1,"px":6}'), basis: { sowKey: sowKey!, body: new Uint8Array(bytes) } };
  await sandbox.publish("orders", { id: 1, px: 7 });
  await expect(call("publish.message", edit)).rejects.toMatchObject({ code: "record-changed" });
  expect(await sandbox.bodies("orders")).toEqual(['{"id":1,"px":7}']);
});

test("a file with a bad line, or one that changed after its preview, is not sent at all", async () => {
  const { call, previewOf, received } = await start();
  const bad = await previewOf("bad.jsonl", '\ufeff{"id":1}\r\n\r\n{"id":2,}\r\n{"id":3}\r\n');
  expect(bad.preview).toMatchObject({ problemCount: 1, problems: [expect.stringMatching(/^Line 3: /)] });
  await expect(call("publish.file", bad.request)).rejects.toThrow(/nothing was sent/);
  const { request } = await previewOf("good.jsonl", lines(2));
  appendFileSync(request.path, "{");
  await expect(call("publish.file", request)).rejects.toThrow(/nothing was sent/);
  expect(await received("publish")).toEqual([]);
});

test("a file is published whole, with an exact count", async () => {
  const { call, previewOf, sandbox } = await start();
  expect(await call("publish.file", (await previewOf("many.jsonl", lines(5000))).request)).toEqual({
    status: "confirmed",
    count: 5000,
  });
  await call("publish.file", (await previewOf("zips.csv", "id;zip\r\n9007199254740993;00712\r\n")).request);
  const bodies = await sandbox.bodies("orders");
  expect(bodies).toHaveLength(5001);
  expect(bodies).toContain('{"id":9007199254740993,"zip":"00712"}');
});

test("a rate holds the next message back, and Stop reports what went", async () => {
  const { call, previewOf, sandbox, logged, engine } = await start();
  const { request } = await previewOf("slow.jsonl", lines(10));
  const onUpdate = ({ progress }) => progress?.done === 1 && void call("job.stop", { jobId: "job" });
  expect(await call("publish.file", { ...request, count: 10, perSecond: 0.001 }, { onUpdate })).toMatchObject({
    count: 1,
    detail: "Stopped before the end.",
  });
  expect(await sandbox.bodies("orders")).toEqual(['{"id":0}']);
  expect(await logged()).toMatchObject([{ kind: "publish", file: request.path, outcome: { count: 1 } }]);
  expect(engine.jobs.statuses).toMatchObject([
    { phase: { state: "stopped", summary: "The server accepted 1 of 10 messages. Stopped before the end." } },
  ]);
});

test("a publish goes on when its caller goes away", async () => {
  const { call, previewOf, sandbox, logged, engine } = await start();
  const { request } = await previewOf("many.jsonl", lines(3000));
  const tab = new AbortController();
  await expect(call("publish.file", request, { signal: tab.signal, onUpdate: () => tab.abort() })).rejects.toThrow();
  await expect.poll(() => engine.jobs.statuses).toMatchObject([{ phase: { state: "done" } }]);
  expect(await sandbox.bodies("orders")).toHaveLength(3000);
  expect(await logged()).toMatchObject([{ outcome: { status: "confirmed", count: 3000 } }]);
});

test("a publish that is not answered says so, and Stop ends it as unknown", async () => {
  const { call, previewOf, sandbox } = await start();
  const { request } = await previewOf("many.jsonl", lines(10));
  await sandbox.control("stallAcks", { acks: "all" });
  const onUpdate = ({ progress }) => progress?.waitingFor && void call("job.stop", { jobId: "job" });
  expect(await call("publish.file", request, { onUpdate })).toMatchObject({ status: "unknown", count: 0 });
});

test("a file stops at the first refusal, and a cut link makes it unknown", async () => {
  const { call, previewOf, sandbox, received } = await start();
  const { request } = await previewOf("many.jsonl", lines(100));
  await sandbox.control("deny", { topic: "orders", access: "write" });
  expect(await call("publish.file", request)).toMatchObject({
    status: "refused",
    count: 0,
    detail: expect.stringMatching(/^Line 1: .*not entitled/),
  });
  await sandbox.control("cutAt", { command: "publish", when: "before" });
  expect(await call("publish.file", request)).toMatchObject({ status: "unknown", count: 0 });
  expect(await received("publish")).toHaveLength(2);
});

test("messages that are accepted but not persisted are not confirmed, also through the Outbox", async () => {
  const { call, previewOf, sandbox, logged } = await start();
  const { request } = await previewOf("three.jsonl", lines(3));
  await sandbox.control("stallAcks", { acks: "persisted" });
  const onUpdate = ({ progress }) => /persist/.test(progress?.waitingFor) && void call("job.stop", { jobId: "job" });
  expect(await call("publish.file", request, { onUpdate })).toMatchObject({ status: "unknown", count: 3 });
  expect(await logged()).toMatchObject([{ outcome: { status: "unknown", qualifier: "stopped" } }]);
  const stored = await call("publish.file", { ...request, jobId: "stored", viaOutbox: true });
  expect([stored.status, stored.count]).toEqual(["unknown", undefined]);
});

test("a row's draft keeps the headers that the server sent", async () => {
  const { call, engine, connectionId } = await start();
  const table = engine.tables.create({ messageType: "json" });
  const tableId = engine.tables.add(table, new AbortController().signal);
  const headers = { sowKey: "YQ==", correlationId: "Yg==" };
  const key = table.put({ topic: "orders", ...headers, expiration: 60, body: Buffer.from("{}") })!;
  const draft = await call("publish.draft", { connectionId, messageType: "json", tableId, key, partial: false });
  expect(draft).toMatchObject({ ...headers, expirationSeconds: 60 });
});

test("the composer is offered the messages of pasted text, as printed and with SOH", async () => {
  const { call } = await start();
  const open = (text, messageType) => call("publish.open", { source: new TextEncoder().encode(text), messageType });
  const { bodies, withSoh } = await open("09:30 8=FIX.4.4|9=5|35=0|10=163|\n", "fix");
  expect([...bodies, ...withSoh].map((body) => Buffer.from(body).toString())).toEqual([
    "8=FIX.4.4|9=5|35=0|10=163|",
    "8=FIX.4.4\x019=5\x0135=0\x0110=163\x01",
  ]);
  expect(await open(lines(101), "json")).toMatchObject({ bodies: { length: 100 }, hasMore: true });
  expect((await open("\0\n\0", "binary")).refusal).toContain('the format "One message"');
});
