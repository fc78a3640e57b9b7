import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DEFAULT_RECOVERY_TOPIC } from "../../../../shared/amps/recovery-topic.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { bookmarksOf, deliver, storePath } from "../../../../test/support/stores.ts";
import { LoggedBookmarkStore } from "../../../amps/stores/index.ts";
import { StoreFolder, subIdOf, topicOf } from "./store-folder.ts";

const publish = ({ writer }, via, ...bodies: string[]) =>
  writer.publish({ topic: "orders", via, messages: () => [bodies.map((body) => ({ body: Buffer.from(body) }))] });

test("a store is changed only through the gate, and only while nobody else has it", async () => {
  const { call, watch, engine, connectionId, logged } = await startEngine({});
  const path = storePath();
  const owner = new LoggedBookmarkStore(path);
  deliver(owner, "billing", ...bookmarksOf(7, 3));
  owner.discard("billing", 1);
  const change = (change) => call("stores.change", { path, connectionId, change });
  const discard = { kind: "discard", subId: "billing", index: 0, bookmark: "7|1|" };
  expect(await change(discard)).toMatchObject({ status: "refused", detail: expect.stringContaining("locked") });
  await owner.close();

  expect(await change({ ...discard, bookmark: "7|9|" })).toMatchObject({ status: "refused" });
  const view = await watch("stores.inspect", { path });
  expect(await change(discard)).toMatchObject({ status: "confirmed" });
  await expect
    .poll(() => view.value.report.subscriptions)
    .toMatchObject([{ resumePoint: "7|2|", ring: { active: 1 } }]);

  engine.connections.makeAllReadOnly();
  const before = readFileSync(path);
  for (const each of [{ ...discard, index: 2, bookmark: "7|3|" }, { kind: "prune" }, { kind: "purge" }]) {
    await expect(change(each)).rejects.toMatchObject({ code: "read-only" });
  }
  expect(readFileSync(path)).toEqual(before);
  const confirmed = (await logged()).filter(({ outcome }) => outcome.status === "confirmed");
  expect(confirmed).toMatchObject([{ kind: "discard", server: path, topic: "billing", bookmarks: ["7|1|"] }]);
});

test("the Outbox rides out a cut link, and lists what the server refuses", async () => {
  const { call, watch, sandbox, engine, connection, connectionId } = await startEngine({ logged: ["orders"] });
  const outbox = engine.stores.outbox(connection, "json");
  await sandbox.control("cutAt", { command: "publish", when: "before" });
  expect(await publish(connection, outbox, "1", "2")).toMatchObject({
    status: "confirmed",
    count: 2,
  });
  expect(await sandbox.control("log", { topic: "orders" })).toMatchObject([{ body: "1" }, { body: "2" }]);

  await sandbox.control("deny", { topic: "orders", access: "write" });
  expect(await publish(connection, outbox, "3")).toMatchObject({
    status: "refused",
    count: 0,
  });
  const { value } = await watch("outbox.watch", { connectionId });
  expect(value).toMatchObject([{ phase: "idle", failed: [{ sequence: "3", reason: "not entitled", excerpt: "3" }] }]);
  const draft = await call("outbox.draft", { connectionId, messageType: "json", id: value[0].failed[0].id });
  expect(draft).toMatchObject({ topic: "orders", body: Uint8Array.of(0x33) });
});

test("turning read-only stops the Outbox, and what it holds then waits for an answer", async () => {
  const { call, watch, sandbox, engine, connection, connectionId, received } = await startEngine({
    logged: ["orders"],
  });
  const outbox = engine.stores.outbox(connection, "json");
  await sandbox.control("stallAcks", { acks: "persisted" });
  const outcome = publish(connection, outbox, "1");
  await expect.poll(() => received("publish")).toHaveLength(1);
  engine.profiles.update("test", { readOnly: true });
  expect(await outcome).toMatchObject({ status: "unknown" });
  await watch("outbox.watch", { connectionId }, ([view]) => view.phase === "asking");
  const answer = { connectionId, messageType: "json", count: 1, generation: connection.generation };
  for (const name of ["outbox.resend", "outbox.discard"] as const) {
    await expect(call(name, answer)).rejects.toMatchObject({ code: "read-only" });
  }

  engine.profiles.update("test", { readOnly: false });
  expect(await publish(connection, outbox, "2")).toMatchObject({
    status: "refused",
    detail: expect.stringMatching(/1 message from earlier/),
  });
  expect(await call("outbox.discard", { ...answer, count: 5 })).toMatchObject({ status: "refused" });
  expect(await call("outbox.discard", answer)).toMatchObject({ status: "confirmed" });
  await sandbox.control("stallAcks", { acks: "none" });
  expect(await publish(connection, outbox, "3")).toMatchObject({ status: "confirmed" });
  expect(await sandbox.control("log", { topic: "orders" })).toMatchObject([{ body: "1" }, { body: "3" }]);
});

test("other applications' resume points are read under any field names", async () => {
  const { call, sandbox, connectionId } = await startEngine({ topics: [{ name: "resume.points", keys: ["/app"] }] });
  await sandbox.publish("resume.points", { app: "pnl", subId: "s", bookmark: "7|2|,9|1|" }, { app: "half" });
  const names = { ...DEFAULT_RECOVERY_TOPIC, topic: "resume.points", clientNameField: "app" };
  const points = [{ clientName: "pnl", subId: "s", bookmark: "7|2|,9|1|", updated: expect.any(Number) }];
  expect(await call("stores.resumePoints", { connectionId, names })).toEqual({ points, unreadable: 1, isCut: false });
});

test("no name leads out of the stores folder, and any topic can be an id", () => {
  expect(new StoreFolder("home", "..").pathOf("outbox", "../a\\b").replaceAll("\\", "/")).toBe(
    "home/stores/%2E./%2E.%2Fa%5Cb.outbox",
  );
  expect(subIdOf("a{1,2}%2C")).not.toContain(",");
  expect(topicOf(subIdOf("a{1,2}%2C"))).toBe("a{1,2}%2C");
});
