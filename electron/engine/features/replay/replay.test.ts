import { expect, test } from "vitest";
import { timestampBookmark } from "../../../../shared/amps/bookmark.ts";
import { startEngine, type TestEngine } from "../../../../test/support/engine.ts";

function run({ watch, connectionId }: TestEngine, request: object, phase: string, replayId = "replay") {
  const whole = { topic: "orders", messageType: "", filter: "", bookmark: "0", ...request };
  return watch("replay.run", { replayId, connectionId, request: whole }, (status) => status.phase === phase);
}

const texts = ({ rows }: TestEngine, { value }) => rows(value.tableId).map(({ text }) => text);

test("a replay catches up, pauses at the server, and misses nothing across a failover", async () => {
  const it = await startEngine({ logged: ["orders"] });
  await it.sandbox.publish("orders", "1", "2");
  const replay = await run(it, { rate: "1000x" }, "caught-up");
  await it.call("replay.pause", { replayId: "replay", isPaused: true });
  await it.sandbox.publish("orders", "3");
  await it.failOver();
  await expect.poll(() => it.received("subscribe")).toHaveLength(3);
  const options = (await it.received("subscribe")).map(({ header }) => header.o);
  expect(options).toEqual([
    "timestamp,rate=1000X,rate_max_gap=5s",
    "pause",
    "timestamp,rate=1000X,rate_max_gap=5s,pause",
  ]);
  await expect.poll(() => replay.value).toMatchObject({ phase: "replaying", isPaused: true, received: 2 });
  await it.call("replay.pause", { replayId: "replay", isPaused: false });
  await expect.poll(() => replay.value).toMatchObject({ phase: "caught-up", received: 3 });
  expect(texts(it, replay)).toEqual(["1", "2", "3"]);
});

test("a range of a queue's log ends, and takes nothing from the queue", async () => {
  const it = await startEngine({ queues: [{ name: "orders", semantics: "at-most-once" }] }, { readOnly: true });
  await it.sandbox.publish("orders", "1", "2", "3", "4");
  const log = await it.sandbox.control("log", { topic: "orders" });
  const replay = await run(it, { bookmark: `[${log[1].bookmark}:${log[2].bookmark}]` }, "complete");
  expect(texts(it, replay)).toEqual(["2", "3"]);
  expect(await it.sandbox.bodies("orders")).toHaveLength(4);
  const unknown = await run(it, { bookmark: "1|1|", ifUnknown: "fail" }, "failed", "other");
  expect(unknown.value.failure).toMatchObject({ reason: "invalid bookmark" });
});

test("a durable replay resumes, whatever the form says, until its store is purged", async () => {
  const it = await startEngine({ logged: ["orders"] });
  const durable = { name: "audit", byHand: false };
  await it.sandbox.publish("orders", "1", "2");
  const first = await run(it, { durable }, "caught-up");
  const purge = () =>
    it.call("stores.change", {
      path: first.value.store.path,
      connectionId: it.connectionId,
      change: { kind: "purge" },
    });
  expect(await purge()).toMatchObject({ status: "refused", detail: expect.stringContaining("Stop it") });
  expect((await run(it, { durable }, "failed", "other")).value.failure).toMatchObject({ code: "store-locked" });
  first.close();

  await it.sandbox.publish("orders", "3");
  const second = await run(it, { durable, bookmark: "0|1|" }, "caught-up");
  expect(texts(it, second)).toEqual(["3"]);
  await it.call("replay.stop", { replayId: "replay" });
  expect(await purge()).toMatchObject({ status: "confirmed" });
  second.close();
  expect(texts(it, await run(it, { durable }, "caught-up"))).toEqual(["1", "2", "3"]);
});

test("a SOW is read as of a past time, and a topic without history is found out", async () => {
  const topics = [
    { name: "orders", keys: ["/id"], history: true },
    { name: "prices", keys: ["/id"] },
  ];
  const it = await startEngine({ topics });
  for (const { name } of topics) await it.sandbox.publish(name, { id: 1 });
  const before = { sowAsOf: true, bookmark: timestampBookmark(Date.now() - 60_000) };
  expect((await run(it, before, "complete")).value).toMatchObject({ received: 0, warnings: [] });
  const after = await run(it, { sowAsOf: true, bookmark: timestampBookmark(Date.now() + 60_000) }, "complete");
  expect(texts(it, after)).toEqual(['{"id":1}']);
  const ignored = await run(it, { ...before, topic: "prices" }, "complete");
  expect(ignored.value).toMatchObject({ received: 1, warnings: [expect.stringContaining("keeps no history")] });
});

test("a durable replay does not keep the start of a first run that was refused", async () => {
  const it = await startEngine({ logged: ["orders"] });
  await it.sandbox.publish("orders", "1");
  const durable = { name: "mine", byHand: false };
  const refused = await run(it, { durable, bookmark: "20990101T000000Z", filter: "/a ==== " }, "failed");
  refused.close();
  await expect.poll(() => it.engine.stores.bookmarkFiles.isHeld(refused.value.store.path)).toBe(false);
  const replay = await run(it, { durable }, "caught-up", "again");
  expect(texts(it, replay)).toEqual(["1"]);
  expect(it.engine.tables.provenanceOf(replay.value.tableId)).toMatchObject({
    source: { server: it.sandbox.server, topic: "orders" },
    caveats: [],
  });
});
