import { readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { A, B, C, deskId, hangConsumer, openDesk } from "../../../../test/support/queue-desk.ts";
import { Client } from "../../../amps/client/client.ts";
import { SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import { judgeUncountedRemoval, judgeUncountedReturn } from "./verdicts.ts";

function bodiesIn(path) {
  const [, ...messages] = readFileSync(path, "utf8").trim().split("\n");
  return messages.map((line) => JSON.parse(line).body);
}

describe("a safety copy", () => {
  test.each(["ack", "expire"])("comes before an %s, is its owner's alone, and is named in the log", async (action) => {
    const { call, choose, logged } = await openDesk();
    const { copyPath } = await call("queue.act", { ...(await choose("browse", A, C)), action });
    expect(bodiesIn(copyPath)).toEqual([A, C]);
    expect(await logged()).toMatchObject([{ kind: action, file: copyPath }]);
    if (process.platform === "win32") return;
    expect([copyPath, dirname(copyPath)].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o700]);
  });

  test("that cannot be written stops an ack, a move and a Take that could expire messages", async () => {
    const { call, choose, take, home, received } = await openDesk({ maxDeliveries: 1 });
    for (const folder of ["backups", "taken"]) writeFileSync(join(home, folder), "in the way");
    await expect(call("queue.act", { ...(await choose("browse")), action: "ack" })).rejects.toThrow(
      /^Nothing was sent, since no safety copy.*Cannot write/,
    );
    await expect(call("queue.move", { ...(await choose("browse")), topic: "parked" })).rejects.toThrow(/Cannot write/);
    await expect(take()).rejects.toThrow(/could not be saved/);
    expect(await received("sow_delete", "publish", "subscribe")).toEqual([]);
  });

  test("is left out only for a body that cannot be had, and only once the operator was told", async () => {
    const { call, sandbox, received } = await openDesk();
    const [{ bookmark }] = await sandbox.control("records", { topic: "jobs" });
    const paste = async () => ({
      deskId,
      ...(await call("queue.chooseBookmarks", { deskId, text: `${bookmark} 9|9|` })),
    });
    await expect(call("queue.act", { ...(await paste()), action: "ack" })).rejects.toMatchObject({ code: "no-copy" });
    expect(await received("sow_delete")).toEqual([]);

    const choice = await paste();
    expect(await call("queue.readBodies", choice)).toMatchObject({
      withoutBody: 1,
      whyNoBody: expect.stringContaining("9|9|"),
    });
    const { copyPath } = await call("queue.act", { ...choice, action: "ack", evenIfUnsaved: true });
    expect([bodiesIn(copyPath), await sandbox.bodies("jobs")]).toEqual([[A], [B, C]]);
  });
});

describe("a move", () => {
  test("to a mistyped topic needs the operator's word, and is then in a file", async () => {
    const { call, choose, received, logged } = await openDesk();
    await expect(call("queue.move", { ...(await choose("browse", A)), topic: "parkd" })).rejects.toThrow(/spelt/);
    expect(await received("publish", "sow_delete")).toEqual([]);
    const plan = { ...(await choose("browse", A)), topic: "parkd" };
    expect((await call("queue.checkMove", plan)).doubt).toMatch(/parkd has no SOW/);
    const { copyPath } = await call("queue.move", { ...plan, evenIfInDoubt: true });
    expect(bodiesIn(copyPath)).toEqual([A]);
    expect((await logged()).map(({ file }) => file)).toEqual([copyPath, copyPath]);
  });

  test("is refused if the target's key would merge copies, and asks before it replaces a record", async () => {
    const topics = ["bookmark", "kind", "id"].map((key) => ({ name: `by_${key}`, keys: [`/${key}`] }));
    const { call, choose, sandbox } = await openDesk({}, {}, { topics });
    const moveAll = async (topic) => call("queue.move", { ...(await choose("browse")), topic, evenIfInDoubt: true });
    await expect(moveAll("by_bookmark")).rejects.toThrow(/keyed by \/bookmark, which a copy lacks/);
    await expect(moveAll("by_kind")).rejects.toThrow(/3 copies would become 1 record/);
    expect(await sandbox.bodies("jobs")).toEqual([A, B, C]);

    const check = async () => (await call("queue.checkMove", { ...(await choose("browse")), topic: "by_id" })).doubt;
    expect(await check()).toBeUndefined();
    await sandbox.publish("by_id", { id: "B" });
    expect(await check()).toMatch(/would replace/);
  });

  test("with no admin URL reads the target back, and acks nothing if its key merged the copies", async () => {
    const topics = ["kind", "id"].map((key) => ({ name: `by_${key}`, keys: [`/${key}`] }));
    const { call, choose, sandbox, received } = await openDesk({}, { admin: false }, { topics });
    const moveAll = async (topic) =>
      (await call("queue.move", { ...(await choose("browse")), topic, evenIfInDoubt: true })).outcome;
    for (let tries = 0; tries < 2; tries++) {
      expect(await moveAll("by_kind")).toMatchObject({
        status: "refused",
        qualifier: "copied-not-removed",
        detail: expect.stringContaining("by_kind holds only 1 of the 3 copies"),
      });
    }
    expect(await received("sow_delete")).toEqual([]);
    expect(await moveAll("by_id")).toMatchObject({ status: "confirmed", count: 3 });
    expect([await sandbox.bodies("jobs"), await sandbox.bodies("by_id")]).toEqual([[], [A, B, C]]);
  });

  test("with no admin URL is not held up by a consumer of the target queue", async () => {
    const { call, choose, sandbox } = await openDesk(
      { name: "failed" },
      { admin: false },
      { queues: [{ name: "jobs" }] },
    );
    const consumer = new Client();
    onTestFinished(() => consumer.close());
    await consumer.connect(sandbox.uri);
    const delivery = consumer.subscribe("jobs").next();
    await expect.poll(async () => (await sandbox.commands()).map(({ command }) => command)).toContain("subscribe");
    const { outcome } = await call("queue.move", { ...(await choose("browse")), topic: "jobs", evenIfInDoubt: true });
    await delivery;
    expect(outcome).toMatchObject({ status: "confirmed", count: 3 });
  });

  test.each(["jobs", "work"])("of a repair to %s must pass the queue's filter", async (topic) => {
    const { call, choose, sandbox } = await openDesk({ underlyingTopic: "work", filter: "/kind = 'job'" });
    const repair = async (text) =>
      call("queue.move", { ...(await choose("browse", A)), topic, body: Buffer.from(text) });
    await expect(repair('{"id":"A","kind":"jbo"}')).rejects.toThrow(/filter of jobs would keep out 1 copy/);
    await repair('{"id":"A2","kind":"job"}');
    expect(await sandbox.bodies("jobs")).toEqual([B, C, '{"id":"A2","kind":"job"}']);
  });

  test("that strict leasing leaves half done says so, and sends only the ack when tried again", async () => {
    const { call, sandbox, logged } = await openDesk({ leasing: "strict" });
    const { bookmark } = await hangConsumer(sandbox.uri);
    for (let tries = 0; tries < 2; tries++) {
      const { choiceId } = await call("queue.chooseBookmarks", { deskId, text: bookmark });
      const { outcome } = await call("queue.move", { deskId, choiceId, topic: "jobs" });
      expect(outcome).toMatchObject({ status: "refused", qualifier: "copied-not-removed" });
    }
    expect(await sandbox.bodies("jobs")).toEqual([A, B, C, A]);
    expect((await logged()).map(({ kind, outcome }) => outcome.qualifier ?? kind)).toEqual([
      "publish",
      "copied-not-removed",
      "copied-not-removed",
    ]);
  });

  test("does not bring back a held message that was acked from elsewhere, whose row then says so", async () => {
    const { call, choose, take, states, sandbox } = await openDesk();
    await take(2);
    const rival = new Client();
    onTestFinished(() => rival.close());
    await rival.connect(sandbox.uri);
    const ackElsewhere = async () => {
      const [{ bookmark }] = await sandbox.control("records", { topic: "jobs" });
      await rival.sowDelete("jobs", { bookmarks: [bookmark] });
    };
    await ackElsewhere();
    const { outcome } = await call("queue.move", { ...(await choose("take", A)), topic: "jobs" });
    expect(outcome).toMatchObject({ status: "refused", qualifier: "gone-already" });
    await ackElsewhere();
    await call("queue.readFacts", { deskId });
    expect(states().slice(0, 2)).toEqual(["A left the queue", "B left the queue"]);
    expect(await sandbox.bodies("jobs")).toEqual([C]);
  });
});

describe("giving up a lease", () => {
  test.each(["Stop", "closing the tab"])("by %s at MaxDeliveries is logged as an expiry, with a copy", async (how) => {
    const { call, take, states, desk, logged } = await openDesk({ maxDeliveries: 1 });
    await take();
    if (how === "Stop") {
      await call("queue.stopTaking", { deskId });
      expect(states()).toEqual(["A expired by being returned"]);
    } else desk.close();
    await expect
      .poll(async () => (await logged())[1])
      .toMatchObject({ kind: "release", outcome: { qualifier: "expired-by-return" } });
    expect(bodiesIn((await logged())[1].file)).toEqual([A]);
  });

  test("is not called an expiry if nothing shows that the message was still there", async () => {
    const { call, take, sandbox, connection, logged } = await openDesk({ maxDeliveries: 1 });
    await take();
    vi.spyOn(connection.admin, "json").mockRejectedValue(new Error("The admin port is down."));
    const rival = new Client();
    onTestFinished(() => rival.close());
    await rival.connect(sandbox.uri);
    await rival.sowDelete("jobs", { filter: "1 = 1" });
    await call("queue.stopTaking", { deskId });
    expect((await logged())[1]).toMatchObject({ kind: "release", outcome: { qualifier: "returned-or-expired" } });
  });

  test("by unsubscribing is not followed by a cancel, which could end another consumer's lease", async () => {
    const { call, choose, take, sandbox, received } = await openDesk();
    await take();
    const choice = await choose("take", A);
    await sandbox.control("stallAcks", { acks: "all" });
    const returning = call("queue.act", { ...choice, action: "cancel", thenStop: true });
    await expect.poll(() => received("unsubscribe")).not.toEqual([]);
    await sandbox.control("stallAcks", { acks: "none" });
    expect((await returning).outcome).toMatchObject({
      status: "refused",
      detail: expect.stringMatching(/unsubscribe/),
    });
    expect(await received("sow_delete")).toEqual([]);
  });

  test("by Return is an expiry only at MaxCancels", async () => {
    const { call, choose, take, states, desk } = await openDesk({ maxCancels: 2 });
    await take();
    const giveBack = async () => call("queue.act", { ...(await choose("take", A)), action: "cancel" });
    expect((await giveBack()).outcome).toEqual({ status: "confirmed", count: 1 });
    await expect.poll(() => desk.value.take.delivered).toBe(2);
    const { outcome, copyPath } = await giveBack();
    expect([outcome.qualifier, bodiesIn(copyPath)]).toEqual(["expired-by-return", [A]]);
    expect(states().slice(0, 2)).toEqual(["A returned", "A expired by being returned"]);
  });

  test("by Return, with limits that cannot be read, is not called a return unless the message is seen again", async () => {
    const { call, choose, take, engine } = await openDesk({ maxCancels: 1 }, { admin: false });
    await take();
    const { outcome } = await call("queue.act", { ...(await choose("take", A)), action: "cancel" });
    expect(outcome).toMatchObject({ status: "confirmed", qualifier: "returned-or-expired" });
    expect(engine.jobs.statuses[0].phase.summary).toMatch(/^Returned or expired\./);
  });

  test("by a lost link, with limits that cannot be read, leaves a copy and claims no return", async () => {
    const { take, states, failOver, logged } = await openDesk({ maxDeliveries: 1 }, { admin: false });
    await take();
    await failOver();
    await expect.poll(states).toEqual(["A link lost; may have expired"]);
    expect(bodiesIn((await logged())[0].file)).toEqual([A]);
  });

  test("waits until a delivery that the disk refused is saved", async () => {
    const { call, take, sandbox, logged } = await openDesk({ maxDeliveries: 1 });
    const append = vi.spyOn(SavedMessagesWriter.prototype, "append").mockImplementation(() => {
      throw new Error("The disk is full.");
    });
    await take().finally(() => expect(call("queue.stopTaking", { deskId })).rejects.toMatchObject({ code: "no-copy" }));
    append.mockRestore();
    expect(await sandbox.bodies("jobs")).toEqual([A, B, C]);
    await call("queue.stopTaking", { deskId });
    expect(bodiesIn((await logged())[1].file)).toEqual([A]);
  });

  test("names the file that deliveries go to after a failed write, without waiting for Stop", async () => {
    const { take, logged } = await openDesk({ semantics: "at-most-once" });
    const append = vi.spyOn(SavedMessagesWriter.prototype, "append").mockImplementation(() => {
      throw new Error("The disk is full.");
    });
    await take().finally(() => append.mockRestore());
    await expect.poll(async () => (await logged()).flatMap(({ file }) => bodiesIn(file))).toEqual([A]);
  });

  test("does not call a message expired whose ack was under way when the link was closed", async () => {
    const { call, choose, take, sandbox, logged } = await openDesk({ maxDeliveries: 1 });
    await take();
    await sandbox.control("stallAcks", { acks: "all" });
    const acking = call("queue.act", { ...(await choose("take", A)), action: "ack" });
    await expect.poll(() => sandbox.bodies("jobs")).not.toContain(A);
    await call("connection.makeAllReadOnly", {});
    const [{ bookmark, status }] = (await acking).items;
    await call("queue.stopTaking", { deskId });
    const released = (await logged()).filter(({ kind }) => kind === "release").flatMap(({ bookmarks }) => bookmarks);
    expect(status).toBe("unknown");
    expect(released).not.toContain(bookmark);
  });
});

test("the job of an ack that got no answer neither says that it failed nor that none was acked", async () => {
  const { call, choose, sandbox, engine } = await openDesk();
  await sandbox.control("cutAt", { command: "sow_delete", when: "after" });
  await call("queue.act", { ...(await choose("browse", A)), action: "ack" });
  expect(await sandbox.bodies("jobs")).toEqual([B, C]);
  expect(engine.jobs.statuses[0].phase).toEqual({ state: "unknown", summary: expect.not.stringContaining("0 of 1") });
});

describe("a count of zero", () => {
  const settings = { underlyingTopic: "jobs", semantics: "at-least-once" };
  const seen = (before, after) => ({ settings, before: { kind: before }, after: { kind: after } });

  test.each([
    ["expire", "available", "gone", "unknown", undefined],
    ["expire", "gone", "gone", "refused", "gone-already"],
    ["expire", "unseen", "unseen", "unknown", undefined],
    ["ack", "unseen", "unseen", "unknown", undefined],
    ["ack", "unseen", "available", "refused", "still-queued"],
    ["cancel", "leased", "available", "unknown", undefined],
    ["cancel", "leased", "gone", "unknown", undefined],
    ["cancel", "available", "available", "refused", "still-queued"],
    ["cancel", "leased", "leased", "unknown", undefined],
  ])("for %s of a message %s before and %s after is %s", (action, before, after, status, qualifier) => {
    const evidence = seen(before, after);
    const outcome = action === "cancel" ? judgeUncountedReturn(evidence) : judgeUncountedRemoval(action, evidence);
    expect([outcome.status, outcome.qualifier]).toEqual([status, qualifier]);
  });

  test("for the return of our own lease, which has no time limit, is confirmed once the message is available", () => {
    expect(judgeUncountedReturn({ ...seen("leased", "available"), isOurs: true }).status).toBe("confirmed");
  });

  test("for a message that may be there is not called gone", async () => {
    const { call, sandbox } = await openDesk({ leasing: "strict" }, { admin: false });
    const { bookmark } = await hangConsumer(sandbox.uri);
    const { choiceId } = await call("queue.chooseBookmarks", { deskId, text: bookmark });
    const { outcome } = await call("queue.act", { deskId, choiceId, action: "ack" });
    expect([outcome.status, outcome.qualifier]).toEqual(["unknown", undefined]);
  });
});
