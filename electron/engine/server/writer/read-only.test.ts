import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { QUEUE_ACTIONS } from "../../../../shared/contract/queues.ts";
import { startEngine } from "../../../../test/support/engine.ts";

const deskId = "desk";
const topics = [
  { name: "orders", keys: ["/id"] },
  { name: "blobs", messageType: "binary", keys: [] },
];

test("under read-only, no call gets a write or a queue subscription to the server", async () => {
  const options = { topics, queues: [{ name: "jobs" }], omit: ["browse-bookmarks"] } as const;
  const { call, watch, sandbox, connection, connectionId, home, logged } = await startEngine(options, {
    readOnly: true,
  });
  for (const topic of ["orders", "jobs"]) await sandbox.publish(topic, { id: 1 });
  const { generation } = connection;
  const to = { connectionId, generation, topic: "orders", messageType: "json" };
  const path = join(home, "one.jsonl");
  writeFileSync(path, '{"id":2}');
  const { fingerprint } = await call("publish.preview", { path, messageType: "json" });
  await watch("delete.preview", { ...to, previewId: "preview", selector: { filter: "1 = 1" } });
  await watch("queue.open", { deskId, connectionId, topic: "jobs" });
  await call("queue.browse", { deskId, filter: "" });
  await call("queue.listHead", { deskId });
  const choose = async (list: "browse" | "head") => ({ deskId, ...(await call("queue.choose", { deskId, list })) });

  const writes = [
    ...[false, true].flatMap((viaOutbox) => [
      () => call("publish.message", { ...to, viaOutbox, body: Buffer.from("{}") }),
      () => call("publish.file", { ...to, viaOutbox, path, fingerprint, jobId: "job", delta: true }),
    ]),
    () => call("delete.commit", { previewId: "preview", evenIfChanged: true }),
    () => call("delete.restore", { ...to, path: "test/fixtures/formats/saved-messages-v1.jsonl" }),
    () => call("queue.take", { deskId, generation, filter: "", backlog: 1 }),
    ...QUEUE_ACTIONS.map((action) => async () => call("queue.act", { ...(await choose("head")), action })),
    async () => call("queue.move", { ...(await choose("head")), topic: "orders" }),
    async () => call("queue.removeByIds", { ...(await choose("browse")), identifier: "/id" }),
  ];
  for (const write of writes) await expect(write()).rejects.toMatchObject({ code: "read-only" });

  const reads = ["logon", "heartbeat", "sow", "unsubscribe", "replay"];
  const kinds = (await sandbox.commands()).map(({ command, header }) =>
    command === "subscribe" && header.bm ? "replay" : command,
  );
  expect(kinds.filter((kind) => !reads.includes(kind))).toEqual([]);
  expect((await logged()).map(({ outcome }) => outcome.status)).toEqual(writes.map(() => "refused"));
});

test("turning a profile read-only ends a Take that is running", async () => {
  const { call, watch, sandbox, engine, connection, connectionId } = await startEngine({ queues: [{ name: "jobs" }] });
  await sandbox.publish("jobs", { id: 1 });
  const desk = await watch("queue.open", { deskId, connectionId, topic: "jobs" });
  await call("queue.take", { deskId, generation: connection.generation, filter: "", backlog: 1 });
  await expect.poll(() => desk.value.take.heldKeys).toHaveLength(1);
  engine.profiles.update("test", { readOnly: true });
  await expect.poll(() => desk.value.take).toMatchObject({ status: "stopped", heldKeys: [] });
  await expect.poll(async () => (await sandbox.control("records", { topic: "jobs" }))[0].leasedTo).toBeUndefined();
});
