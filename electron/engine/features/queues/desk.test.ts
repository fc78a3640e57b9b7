import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startEngine } from "../../../../test/support/engine.ts";
import { A, B, C, deskId, hangConsumer, openDesk } from "../../../../test/support/queue-desk.ts";
import { findBookmarks } from "./bookmarks.ts";
import { leaseEnd } from "./leases.ts";

describe("Browse", () => {
  test("with MaxDeliveries 1, removing B and closing the tab leaves A and C", async () => {
    const { call, choose, desk, sandbox, received, logged } = await openDesk({ maxDeliveries: 1 });
    const choice = await choose("browse", B);
    expect((await call("queue.act", { ...choice, action: "ack" })).outcome).toMatchObject({
      status: "confirmed",
      count: 1,
    });
    await expect(call("queue.act", { ...choice, action: "ack" })).rejects.toThrow(/answered/);
    desk.close();
    expect(await sandbox.bodies("jobs")).toEqual([A, C]);
    expect(await received("subscribe", "sow_and_subscribe")).toEqual([]);
    expect(await logged()).toMatchObject([
      { kind: "ack", topic: "jobs", server: sandbox.server, bookmarks: [choice.samples[0].bookmark] },
    ]);
  });

  test("ack all spares a message published, and even listed, before the answer", async () => {
    const { call, choose, sandbox } = await openDesk();
    const choice = await choose("browse");
    await sandbox.publish("jobs", { id: "late" });
    await call("queue.browse", { deskId, filter: "" });
    await call("queue.act", { ...choice, action: "ack" });
    expect(await sandbox.bodies("jobs")).toEqual(['{"id":"late"}']);
  });

  test("each message has its own outcome, and removing nothing is no success", async () => {
    const { call, choose, logged } = await openDesk();
    await call("queue.act", { ...(await choose("browse", B)), action: "expire" });
    const { outcome, items } = await call("queue.act", { ...(await choose("browse")), action: "ack" });
    expect(items.map(({ status }) => status)).toEqual(["confirmed", "refused", "confirmed"]);
    expect(outcome).toMatchObject({ status: "refused", count: 2 });
    expect((await logged())[1].outcome.unconfirmed).toMatchObject([{ bookmark: items[1].bookmark, status: "refused" }]);
  });

  test("an ack on jobs.eu leaves the same message in jobs-eu2", async () => {
    const twin = { queues: [{ name: "jobs-eu2", underlyingTopic: "work" }] };
    const { call, choose, sandbox, list } = await openDesk({ name: "jobs.eu", underlyingTopic: "work" }, {}, twin);
    expect(list("browse")).toHaveLength(3);
    await call("queue.act", { ...(await choose("browse", A)), action: "ack" });
    expect([await sandbox.bodies("jobs.eu"), await sandbox.bodies("jobs-eu2")]).toEqual([
      [B, C],
      [A, B, C],
    ]);
  });

  test("without bookmarks only a filter on a unique id is offered, and another count is flagged", async () => {
    const { call, choose, sandbox } = await openDesk({}, {}, { omit: ["browse-bookmarks"] });
    await expect(call("queue.act", { ...(await choose("browse", B)), action: "ack" })).rejects.toThrow(
      /without bookmarks/,
    );
    const choice = await choose("browse", B);
    expect(choice.idFilters).toEqual([{ identifier: "/id", filter: "/id = 'B'" }]);
    await sandbox.publish("jobs", B);
    const { outcome } = await call("queue.removeByIds", { ...choice, identifier: "/id" });
    expect(outcome).toMatchObject({ count: 2, detail: expect.stringMatching(/count differs/) });
    expect(await sandbox.bodies("jobs")).toEqual([A, C]);
  });

  test("a SOW topic opened as a queue loses no record to a filter", async () => {
    const { call, watch, sandbox, connectionId } = await startEngine({ topics: [{ name: "orders", keys: ["/id"] }] });
    await sandbox.publish("orders", A);
    await watch("queue.open", { deskId, connectionId, topic: "orders" });
    await Promise.all([call("queue.readFacts", { deskId }), call("queue.browse", { deskId, filter: "" })]);
    const { choiceId } = await call("queue.choose", { deskId, list: "browse" });
    await expect(call("queue.removeByIds", { deskId, choiceId, identifier: "/id" })).rejects.toThrow(/not a queue/);
    expect(await sandbox.bodies("orders")).toEqual([A]);
  });

  test("an ack whose reply is lost is unknown and is not sent again", async () => {
    const { call, choose, sandbox, received, logged, failOver } = await openDesk();
    await sandbox.control("cutAt", { command: "sow_delete", when: "after" });
    expect((await call("queue.act", { ...(await choose("browse", A)), action: "ack" })).outcome.status).toBe("unknown");
    await failOver();
    expect(await received("sow_delete")).toHaveLength(1);
    expect(await logged()).toMatchObject([{ outcome: { status: "unknown" } }]);
  });

  test("a failover voids an open question, and the list that was read before it", async () => {
    const { call, choose, received, failOver } = await openDesk();
    const choice = await choose("browse", A);
    await failOver();
    await expect(call("queue.act", { ...choice, action: "ack" })).rejects.toMatchObject({ code: "not-sent" });
    await expect(choose("browse", A)).rejects.toMatchObject({ code: "not-sent" });
    expect(await received("sow_delete")).toEqual([]);
  });
});

describe("a move", () => {
  test("publishes the repair, and acks the original only after it is persisted", async () => {
    const { call, choose, sandbox, received } = await openDesk();
    const body = Uint8Array.of(0x00, 0xff, 0xc3, 0x28, 0x01, 0x0d, 0x0a);
    await sandbox.control("stallAcks", { acks: "persisted" });
    const moving = call("queue.move", { ...(await choose("browse", B)), topic: "parked", body });
    await expect.poll(() => received("flush")).toHaveLength(1);
    expect(await received("sow_delete")).toEqual([]);
    await sandbox.control("stallAcks", { acks: "none" });
    expect((await moving).outcome.status).toBe("confirmed");
    expect((await sandbox.control("log", { topic: "parked" })).map(({ bytes }) => [...bytes])).toEqual([[...body]]);
    expect(await sandbox.bodies("jobs")).toEqual([A, C]);
  });

  test("whose republish is refused, or cut, keeps the original and says why", async () => {
    const { call, choose, sandbox, received } = await openDesk();
    const moveB = async () => (await call("queue.move", { ...(await choose("browse", B)), topic: "parked" })).outcome;
    await sandbox.control("deny", { topic: "parked", access: "write" });
    expect(await moveB()).toMatchObject({
      status: "refused",
      detail: expect.stringMatching(/original stays.*not entitled/),
    });
    await sandbox.control("cutAt", { command: "publish", when: "before" });
    expect(await moveB()).toMatchObject({ status: "unknown", detail: expect.stringMatching(/original stays/) });
    expect(await received("sow_delete")).toEqual([]);
    expect(await sandbox.bodies("jobs")).toEqual([A, B, C]);
  });
});

describe("Take", () => {
  test("shows the granted backlog, marks the newcomer after an ack, and returns all when the tab closes", async () => {
    const { call, choose, take, states, desk, sandbox } = await openDesk({ leasing: "strict" });
    await take(5);
    await expect
      .poll(() => desk.value.take)
      .toMatchObject({ status: "taking", grantedBacklog: 2, heldKeys: { length: 2 }, journalPath: undefined });
    await call("queue.act", { ...(await choose("take", A)), action: "ack" });
    await expect.poll(states).toEqual(["A acked", "B held", "C held; new arrival"]);
    desk.close();
    const holders = async () => (await sandbox.control("records", { topic: "jobs" })).map(({ leasedTo }) => leasedTo);
    await expect.poll(holders).toEqual([undefined, undefined]);
  });

  test.each([{ maxDeliveries: 1 }, { semantics: "at-most-once" }] as const)(
    "ack and stop costs no other message: %j",
    async (queue) => {
      const { call, choose, take, states, sandbox } = await openDesk(queue);
      await take();
      const { outcome } = await call("queue.act", { ...(await choose("take")), action: "ack", thenStop: true });
      expect(outcome.status).toBe("confirmed");
      expect(states()).toEqual(["A acked"]);
      expect(await sandbox.bodies("jobs")).toEqual([B, C]);
    },
  );

  test("keeps holding a message whose move is refused, so that MaxDeliveries cannot expire it", async () => {
    const { call, choose, take, states, sandbox } = await openDesk({ maxDeliveries: 1 });
    await take();
    const moveAndStop = async () => call("queue.move", { ...(await choose("take")), topic: "parked", thenStop: true });
    await sandbox.control("deny", { topic: "parked", access: "write" });
    await moveAndStop();
    expect([states(), await sandbox.bodies("jobs")]).toEqual([["A held; refused"], [A, B, C]]);
    await sandbox.control("deny", { topic: "parked", access: "none" });
    await moveAndStop();
    expect([states(), await sandbox.bodies("jobs")]).toEqual([["A moved"], [B, C]]);
  });

  test("returns a message, which then comes again as a new row", async () => {
    const { call, choose, take, states } = await openDesk();
    await take();
    expect((await call("queue.act", { ...(await choose("take")), action: "cancel" })).outcome.status).toBe("confirmed");
    await expect.poll(states).toEqual(["A returned", "A held; new arrival"]);
  });

  test("saves each delivery while the semantics are unknown", async () => {
    const { take, desk } = await openDesk({ semantics: "at-most-once" }, { admin: false });
    await take(2);
    await expect.poll(() => desk.value.take.journalPath).toBeDefined();
    const [header, ...saved] = readFileSync(desk.value.take.journalPath!, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect([header.purpose, ...saved.map(({ body }) => body)]).toEqual(["take", A, B]);
  });

  test("sends nothing for a lease that ran out while the question was open", async () => {
    const { call, choose, take, states, received } = await openDesk({ leaseMs: 1000, maxDeliveries: 1 });
    await take();
    const choice = await choose("take", A);
    await expect.poll(() => states()[0]).toBe("A lease ran out");
    expect((await call("queue.act", { ...choice, action: "ack" })).outcome).toMatchObject({
      status: "refused",
      detail: expect.stringMatching(/lease had ended/),
    });
    await expect(choose("take", A)).rejects.toThrow(/held any more/);
    expect(await received("sow_delete")).toEqual([]);
  });

  test("is never renewed after a cut link, and its rows can only be saved", async () => {
    const { call, choose, take, states, desk, received, failOver, home } = await openDesk();
    await take();
    const choice = await choose("take");
    await failOver();
    await expect.poll(() => desk.value.take.status).toBe("lost");
    expect(states()).toEqual(["A link lost"]);
    expect((await call("queue.act", { ...choice, action: "ack" })).outcome.status).toBe("refused");
    expect(await received("subscribe", "sow_delete")).toHaveLength(1);

    const { choiceId } = await call("queue.choose", { deskId, list: "take", toCopy: true });
    const path = join(home, "saved.jsonl");
    await call("queue.save", { deskId, choiceId, path });
    expect(await call("publish.preview", { path, messageType: "json" })).toMatchObject({
      format: "saved",
      samples: [{ excerpt: A }],
    });
  });
});

describe("a stuck queue", () => {
  test.each([
    ["sublet", "confirmed", [B, C]],
    ["strict", "refused", [A, B, C]],
  ] as const)("under %s leasing, the ack of a hung consumer's message is %s", async (leasing, status, left) => {
    const { call, choose, list, sandbox, received } = await openDesk({ leasing });
    await hangConsumer(sandbox.uri);
    await call("queue.browse", { deskId, filter: "" });
    await call("queue.listHead", { deskId });
    expect(list("browse").map(({ text }) => text)).toEqual([B, C]);
    expect(list("head")[0]).toMatchObject({
      text: A,
      meta: { holder: { text: "hung-worker" }, age: expect.stringMatching(/s$/) },
    });
    expect(await call("queue.readFacts", { deskId })).toMatchObject({ leasing, semantics: "at-least-once" });

    const choice = await choose("head", A);
    expect(choice.holders).toEqual(["hung-worker"]);
    expect((await call("queue.act", { ...choice, action: "ack" })).outcome.status).toBe(status);
    expect(await sandbox.bodies("jobs")).toEqual(left);
    const ours = (await received("subscribe")).filter(({ clientName }) => clientName !== "hung-worker");
    expect(ours.map(({ header }) => header.bm?.[0])).toEqual(["[", "[", "["]);
  });

  test("a bookmark pasted from a log reaches the held message, with no admin interface", async () => {
    const { call, sandbox } = await openDesk({}, { admin: false });
    const { bookmark } = await hangConsumer(sandbox.uri);
    const { choiceId } = await call("queue.chooseBookmarks", {
      deskId,
      text: `03:00:01 ERROR worker stuck on bm=${bookmark}, retry 3`,
    });
    await call("queue.move", { deskId, choiceId, topic: "parked", evenIfInDoubt: true });
    expect((await sandbox.control("log", { topic: "parked" })).map(({ body }) => body)).toEqual([A]);
    expect(await sandbox.bodies("jobs")).toEqual([B, C]);
  });
});

test("bookmarks are found in lists and logs, and nothing else is taken for one", () => {
  expect(findBookmarks('13877596816621223565|7|,1|2\n"bm":"3|4|" 3|4| x9|9| 8|9.5')).toEqual([
    "13877596816621223565|7|",
    "1|2|",
    "3|4|",
  ]);
  expect(() => findBookmarks("0")).toThrow(/no bookmark/);
});

test("a lease's end does not trust a clock that disagrees", () => {
  const nowMs = Date.UTC(2026, 0, 1);
  expect(leaseEnd("20260101T000030.000000Z", undefined, nowMs)).toBe(nowMs + 30_000);
  expect(leaseEnd("20251231T230030.000000Z", undefined, nowMs)).toBeUndefined();
  expect(leaseEnd("20251231T230030.000000Z", { underlyingTopic: "t", leasePeriodMs: 5000 }, nowMs)).toBe(nowMs + 5000);
  expect(leaseEnd("30000ms", undefined, nowMs)).toBe(nowMs + 30_000);
});
