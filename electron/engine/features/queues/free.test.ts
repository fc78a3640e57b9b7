import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { A, B, C, deskId, hangConsumer, openDesk } from "../../../../test/support/queue-desk.ts";
import { Client } from "../../../amps/client/client.ts";

async function planToFreeA(desk: Awaited<ReturnType<typeof openDesk>>) {
  await desk.call("queue.listHead", { deskId });
  const { choiceId } = await desk.choose("head", A);
  const plan = await desk.call("queue.planFree", { deskId, choiceId });
  return { plan, free: () => desk.call("queue.free", { deskId, choiceId, key: plan.holders[0].key }) };
}

async function consume(uri: string, name: string, topics: string[], filter?: string) {
  const client = new Client({ name });
  onTestFinished(() => client.close());
  await client.connect(uri);
  for (const topic of topics)
    void client
      .subscribe(topic, { filter, options: "max_backlog=2" })
      .next()
      .catch(() => {});
}

test("lists all that the holder leases, and then saves, disconnects and acks", async () => {
  const desk = await openDesk({ leasing: "strict", maxDeliveries: 5 }, {}, { queues: [{ name: "mail" }] });
  await desk.sandbox.publish("mail", { id: "M" });
  await consume(desk.sandbox.uri, "hung-worker", ["jobs", "mail"]);
  await expect.poll(async () => (await desk.sandbox.control("records", { topic: "mail" }))[0].leasedTo).toBeDefined();
  const { plan, free } = await planToFreeA(desk);
  expect(plan).toMatchObject({ holders: [{ name: "hung-worker" }], others: [{ topic: "jobs" }, { topic: "mail" }] });
  const { outcome, disconnect, copyPath } = await free();
  expect([outcome.status, disconnect.status]).toEqual(["confirmed", "confirmed"]);
  expect(await desk.sandbox.bodies("jobs")).toEqual([B, C]);
  for (const body of [A, B]) expect(readFileSync(copyPath!, "utf8")).toContain(JSON.stringify(body));
  expect(await desk.logged()).toMatchObject([
    { kind: "ack", file: copyPath },
    { kind: "disconnect", file: copyPath },
  ]);
});

test("says who leased the message again, and tries nothing again", async () => {
  const desk = await openDesk({ leasing: "strict" });
  await hangConsumer(desk.sandbox.uri);
  await consume(desk.sandbox.uri, "standby", ["jobs"], "/id = 'A'");
  await expect.poll(async () => (await desk.received("subscribe")).length).toBe(2);
  const { outcome } = await (await planToFreeA(desk)).free();
  expect(outcome).toMatchObject({ status: "refused", qualifier: "leased-again" });
  expect(outcome.detail).toMatch(/^Leased again by standby .* disconnect of hung-worker is confirmed/);
  expect(await desk.received("sow_delete")).toHaveLength(1);
});

test("does nothing once another client holds the message", async () => {
  const desk = await openDesk({ leasing: "strict" });
  await hangConsumer(desk.sandbox.uri);
  const { free } = await planToFreeA(desk);
  await desk.sandbox.control("dropLinks", { clientName: "hung-worker" });
  await consume(desk.sandbox.uri, "standby", ["jobs"]);
  await expect.poll(async () => (await desk.sandbox.control("records", { topic: "jobs" }))[0].leasedTo).toBe("standby");
  await expect(free()).rejects.toThrow("standby holds it now");
  expect((await desk.sandbox.control("adminRequests")).join()).not.toContain("administrator");
});

test.each([
  ["none", /Saved 1 message of mail in (.*)\.$/],
  ["read", /Of its messages of mail, 1 could not be read and saved\.$/],
])("a lease that the disconnect expires on another queue is saved, or told (denied: %s)", async (access, remark) => {
  const desk = await openDesk({ leasing: "strict" }, {}, { queues: [{ name: "mail", maxDeliveries: 1 }] });
  await desk.sandbox.publish("mail", { id: "M" });
  await consume(desk.sandbox.uri, "hung-worker", ["jobs", "mail"]);
  await expect.poll(async () => (await desk.sandbox.control("records", { topic: "mail" }))[0].leasedTo).toBeDefined();
  await desk.sandbox.control("deny", { topic: "mail", access });
  const { outcome } = await (await planToFreeA(desk)).free();
  expect(outcome).toMatchObject({ status: "confirmed", detail: expect.stringMatching(remark) });
  expect(await desk.sandbox.bodies("mail")).toEqual([]);
  const [, copy] = remark.exec(outcome.detail);
  if (copy) expect(readFileSync(copy, "utf8")).toContain(JSON.stringify('{"id":"M"}'));
});
