import { expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";

const message = (id: number) => ({ body: Buffer.from(`{"id":${id}}`) });

test("read-only stops a bulk publish at the next frame", async () => {
  const { connection, engine, received } = await startEngine({ logged: ["orders"] });
  async function* messages() {
    yield [message(1)];
    engine.connections.makeAllReadOnly();
    yield [message(2)];
  }
  expect(await connection.writer.publish({ topic: "orders", messages })).toMatchObject({ status: "refused", count: 1 });
  expect(await received("publish")).toHaveLength(1);
});

test("a write that was agreed on one link is void on the next, and the log names where the next one went", async () => {
  const { connection, failOver, received, logged } = await startEngine({ logged: ["orders"] });
  const { generation, server: first } = connection;
  const agreed = connection.writer.agreed({ generation });
  await failOver();
  await expect(agreed.publishOne({ topic: "orders" }, message(1))).rejects.toMatchObject({ code: "not-sent" });
  expect(await received("publish")).toEqual([]);

  await connection.writer.publishOne({ topic: "orders" }, message(2));
  expect(connection.server).not.toBe(first);
  expect(await logged()).toMatchObject([{ server: connection.server, outcome: { status: "confirmed" } }]);
});

test("a publish through a store that follows a failover is logged with the address that it ended on", async () => {
  const { connection, engine, failOver, logged } = await startEngine({ logged: ["orders"] });
  async function* messages() {
    await failOver();
    yield [message(1)];
  }
  await connection.writer.publish({ topic: "orders", messages, via: engine.stores.outbox(connection, "json") });
  expect(await logged()).toMatchObject([{ server: connection.server, outcome: { status: "confirmed", count: 1 } }]);
});

test("Stop leaves the rest of a settle unsent, and says so of each", async () => {
  const { connection, sandbox } = await startEngine({ queues: [{ name: "jobs" }] });
  await sandbox.publish("jobs", ...Array.from({ length: 600 }, (_, id) => ({ id })));
  const bookmarks = (await sandbox.control("records", { topic: "jobs" })).map(({ bookmark }) => bookmark!);
  const stop = new AbortController();
  const control = { signal: stop.signal, onProgress: () => stop.abort() };
  const { outcome, items } = await connection.writer.settle({ topic: "jobs", action: "ack", bookmarks }, control);
  expect(outcome).toMatchObject({ qualifier: "stopped", count: 500 });
  expect(items.filter(({ status }) => status === "refused")).toHaveLength(100);
  expect(await sandbox.bodies("jobs")).toHaveLength(100);
});

test("a stored message that is refused when it is sent again is unknown, and names where it went first", async () => {
  const { connection, engine, sandbox, received } = await startEngine({ logged: ["orders"] });
  const { server } = connection;
  async function* messages() {
    await sandbox.control("cutAt", { command: "publish", when: "before" });
    await sandbox.control("deny", { topic: "orders", access: "write" });
    yield [message(1)];
    await expect.poll(() => received("publish")).toHaveLength(2);
  }
  const via = engine.stores.outbox(connection, "json");
  expect(await connection.writer.publish({ topic: "orders", messages, via })).toMatchObject({
    status: "unknown",
    detail: expect.stringMatching(`not entitled.*sent to ${server} before`),
  });
});
