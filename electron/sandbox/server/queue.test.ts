import { expect, test } from "vitest";
import type { SandboxQueue } from "../../../shared/contract/sandbox.ts";
import { rawSandbox } from "../../../test/support/raw-client.ts";

async function queueOf(config: Partial<SandboxQueue>) {
  const sandbox = await rawSandbox({ queues: [{ name: "q", deadLetterTopic: "dead", ...config }], logged: ["dead"] });
  await sandbox.publish("q", '"A"', '"B"', '"C"');
  const [a, b, c] = (await sandbox.control("records", { topic: "q" })).map(({ bookmark }) => bookmark);
  const deadReasons = async () =>
    (await sandbox.control("log", { topic: "dead" })).map(({ body }) => JSON.parse(body).reason);
  return { sandbox, consumer: await sandbox.logon(), operator: await sandbox.logon(), a, b, c, deadReasons };
}
const settle = (bm?: string, o?: string) => ({ c: "sow_delete", t: "q", bm, o, a: "processed,stats" });

test("leases within the granted backlog, hides leases from a browse, and returns them on disconnect", async () => {
  const { sandbox, consumer, operator, a } = await queueOf({ maxPerSubscriptionBacklog: 2, leaseMs: 60_000 });
  expect(await consumer.ask({ c: "subscribe", t: "q", sub_id: "s", o: "max_backlog=10" })).toMatchObject({
    o: "max_backlog=2",
  });
  expect(await consumer.drain()).toMatchObject([
    { bm: a, body: '"A"', lp: expect.stringMatching(/Z$/) },
    { body: '"B"' },
  ]);
  expect(await operator.sow("q")).toEqual(['"C"']);
  expect(await consumer.ask(settle(a))).toMatchObject({ records_deleted: "1" });
  expect(await consumer.bodies()).toEqual(['"C"']);
  expect(await consumer.ask(settle(a))).toMatchObject({ records_deleted: "0" });

  await consumer.ask({ c: "subscribe", t: "q", sub_id: "s", filter: "1 = 0", o: "replace" });
  expect(await operator.sow("q")).toEqual([]);
  await operator.ask({ c: "subscribe", t: "q", bm: "0", a: "completed" });
  expect(await operator.bodies()).toEqual(['"A"', '"B"', '"C"']);
  await sandbox.control("dropLinks", { clientName: "client-1" });
  expect(await operator.sow("q")).toEqual(['"B"', '"C"']);
});

test("at-most-once loses a message to any subscription, a pattern's included", async () => {
  const { sandbox, consumer, a } = await queueOf({ semantics: "at-most-once" });
  expect(await consumer.sow("q")).toHaveLength(3);
  await consumer.ask({ c: "subscribe", t: ".*" });
  await consumer.ask(settle(a, "cancel"));
  expect(await sandbox.bodies("q")).toEqual(['"B"', '"C"']);
  await consumer.ask(settle(a));
  expect(await sandbox.bodies("q")).toEqual(['"C"']);
});

test.for([
  ["sublet", "1", []],
  ["strict", "0", ['"A"']],
] as const)(
  "under %s leasing, another client's ack of a leased message deletes %s",
  async ([leasing, deleted, left]) => {
    const { sandbox, consumer, operator, a } = await queueOf({ leasing });
    await consumer.ask({ c: "subscribe", t: "q" });
    expect(await operator.ask(settle(a))).toMatchObject({ records_deleted: deleted });
    await operator.ask({ c: "sow_delete", t: "q", filter: "1=1" });
    expect(await sandbox.bodies("q")).toEqual(left);
  },
);

test("cancels count towards MaxCancels, and expire goes to the dead-letter topic", async () => {
  const { sandbox, consumer, a, c, deadReasons } = await queueOf({ maxCancels: 2 });
  await consumer.ask({ c: "subscribe", t: "q" });
  await consumer.ask(settle(a, "cancel"));
  await consumer.ask(settle(a, "cancel"));
  await consumer.ask(settle(c, "expire"));
  expect(await consumer.bodies()).toEqual(['"A"', '"A"', '"B"']);
  expect(await sandbox.bodies("q")).toEqual(['"B"']);
  expect(await deadReasons()).toEqual(["max_cancels", "forced_expire"]);
});

test("a lease that runs out is delivered again, until MaxDeliveries", async () => {
  const { consumer, deadReasons } = await queueOf({ leaseMs: 1, maxDeliveries: 2 });
  await consumer.ask({ c: "subscribe", t: "q" });
  expect((await consumer.until((frame) => frame.body === '"B"')).map(({ body }) => body)).toEqual([
    '"A"',
    '"A"',
    '"B"',
  ]);
  expect((await deadReasons())[0]).toBe("max_deliveries");
});
