import { expect, test } from "vitest";
import { connectClient } from "../../../test/support/client.ts";
import { scriptedServer } from "../../../test/support/scripted-server.ts";
import type { ClientOptions } from "./client-options.ts";
import { Client } from "./client.ts";

/** A queue that grants `backlog`, and at once delivers five messages whose bodies are 1 to 5. */
async function setUp(options: ClientOptions, backlog = 10) {
  const server = await scriptedServer({
    subscribe: ({ subId, topic, bookmark }, peer) => {
      peer.ack({ options: bookmark ? undefined : `max_backlog=${backlog}` });
      for (const n of "12345") peer.send({ command: "p", topic, subIds: subId, bookmark: `7|${n}|` }, n);
    },
  });
  const client = await connectClient(server.uri, options);
  const acks = () =>
    server.commands("sow_delete").map(({ bookmark, options = "" }) => options + bookmark!.replace(/7\||\|/g, ""));
  return { server, client, acks };
}

test("acks are batched within the granted backlog, and the rest go before the unsubscribe", async () => {
  const { server, client, acks } = await setUp({ ackBatchSize: 100, ackTimeoutMs: 600_000 }, 2);
  const stream = client.subscribe("jobs.eu", { options: "max_backlog=100" });
  for await (const message of stream) {
    client.ack(message);
    if (message.data === "5") break;
  }
  await client.flush();
  expect(stream.handle.grantedBacklog).toBe(2);
  expect(acks()).toEqual(["1,2", "3,4", "5"]);
  expect(server.received.slice(-3, -1)).toMatchObject([{ topic: "^jobs[.]eu$" }, { command: "unsubscribe" }]);
});

test("a batch goes at its timeout, while cancel and expire go at once", async () => {
  const { client, acks } = await setUp({ ackBatchSize: 10, ackTimeoutMs: 20 });
  const stream = client.subscribe("jobs");
  await client.flush();
  for (const action of ["ack", "cancel", "ack", "expire"] as const) client.ack((await stream.next()).value!, action);
  await expect.poll(acks).toEqual(["cancel2", "expire4", "1,3"]);
});

test("auto-ack waits for the handler, and cancels when it throws", async () => {
  const { client, acks } = await setUp({ autoAck: true });
  let finishFirst!: () => void;
  await client.executeAsync({ command: "subscribe", topic: "jobs" }, async ({ data }) => {
    if (data === "1") await new Promise<void>((resolve) => (finishFirst = resolve));
    if (data === "3") throw new Error("poison");
  });
  await expect.poll(() => acks().sort()).toEqual(["2", "4", "5", "cancel3"]);
  finishFirst();
  await expect.poll(acks).toContain("1");
});

test("a stream auto-acks a message only when the next is asked for", async () => {
  const { client, acks } = await setUp({ autoAck: true });
  for await (const { data } of client.subscribe("jobs")) if (data === "3") break;
  await client.close();
  expect(acks()).toEqual(["1", "2"]);
});

test("acking a replayed message does nothing", async () => {
  const { client, acks } = await setUp({});
  client.ack((await client.subscribe("jobs", { bookmark: "0" }).next()).value!);
  await client.flush();
  expect(acks()).toEqual([]);
});

test("a batch size without a timeout is misuse", () => {
  expect(() => new Client({ ackBatchSize: 2, ackTimeoutMs: 0 })).toThrow(/ackTimeoutMs/);
});
