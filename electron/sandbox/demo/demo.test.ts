import { expect, test } from "vitest";
import { rawSandbox } from "../../../test/support/raw-client.ts";

test("the demo's topics all hold data, and vans leave an active filter", async () => {
  const sandbox = await rawSandbox({ demo: true });
  const client = await sandbox.logon();
  for (const topic of [
    "orders",
    "positions",
    "exposure_by_book",
    "jobs_dead_letter",
    "/ADMIN/bookmark_store",
    "van_location_conflated",
  ]) {
    expect(
      (await client.sow(topic)).map((body) => JSON.parse(body)),
      topic,
    ).not.toHaveLength(0);
  }
  const [head] = await sandbox.control("records", { topic: "jobs" });
  expect(head).toMatchObject({ body: expect.stringContaining("1.250,00"), leasedTo: "settlement-worker" });
  expect(await (await sandbox.logon("f", "fix")).sow("fix_executions", { filter: "/35 = 8" })).toHaveLength(60);
  expect(
    await (await sandbox.logon("c", "composite-json-binary")).sow("market_depth", { filter: "/0/symbol = 'IBM'" }),
  ).toHaveLength(1);

  await client.ask({ c: "sow_and_subscribe", t: "van_location", filter: "/status = 'active'", o: "oof" });
  const left = (await client.until((frame) => frame.reason === "match")).at(-1)!;
  expect(JSON.parse(left.body)).toMatchObject({ van_id: expect.any(Number), status: "inactive" });
});

test("the scenarios set their incidents up", async () => {
  const sandbox = await rawSandbox();
  const client = await sandbox.logon();
  for (const [leasing, deleted] of [
    ["strict", "0"],
    ["sublet", "1"],
  ] as const) {
    await sandbox.control("scenario", { name: `hung-consumer-${leasing}` });
    const [head] = await sandbox.control("records", { topic: `payments_${leasing}` });
    expect(head.leasedTo).toBe(`payment-gateway-${leasing}`);
    expect(await client.ask({ c: "sow_delete", t: head.topic, bm: head.bookmark, a: "stats" })).toMatchObject({
      records_deleted: deleted,
    });
  }
  await expect.poll(async () => (await sandbox.bodies("payments_sublet")).length).toBeLessThan(5);

  await sandbox.control("scenario", { name: "missing-row" });
  expect(
    await client.sow("client_orders", { filter: "/qty < 1000 OR /desk != 'cash' OR /status != 'open'" }),
  ).toHaveLength(3);
  const subscriptions = await (await fetch(`${sandbox.adminUrl}/amps/instance/subscriptions.json`)).text();
  expect(subscriptions).toContain(`"entitlement_filter":"/desk = 'cash'"`);
});
