import { expect, test } from "vitest";
import { rawSandbox } from "../../../test/support/raw-client.ts";

const read = async (url: string) => (await fetch(url)).json() as Promise<Record<string, never>>;

test("serves its real state as strings, wrapped from the root, with history and configuration", async () => {
  const sandbox = await rawSandbox({
    topics: [{ name: "a/b", keys: ["/id"] }],
    queues: [{ name: "q", leasing: "strict", filter: "/n < 9" }],
    admin: { intervalMs: 20 },
    sowStatsMs: 20,
  });
  await sandbox.publish("a/b", { id: 1 }, { id: 2 });
  await sandbox.publish("q", { n: 1 }, { n: 2 }, { n: 10 });
  const worker = await sandbox.logon("worker");
  await worker.ask({ c: "subscribe", t: "q", sub_id: "s" });
  const root = `${sandbox.adminUrl}/amps/instance`;

  expect((await read(`${root}.json`)).amps).toMatchObject({
    instance: {
      description: expect.stringContaining("not AMPS"),
      sow: [{ id: "a_b!json", topic: "a/b", valid_keys: "2" }, { topic: "q" }],
      queues: [{ queue_depth: "2", backlog: "1" }],
      clients: [{ id: "1", client_name: "worker" }],
      subscriptions: [{ client_id: "1", sub_id: "s", backlog: "1" }],
      replication: [],
    },
  });
  expect(await read(`${root}/queues/q!json/backlog.json`)).toEqual({
    amps: { instance: { queues: [{ id: "q!json", backlog: "1" }] } },
  });
  expect((await read(`${root}/queues/q!json/details`)).messages).toMatchObject([
    { leased_to: "worker" },
    { deliverable: "1" },
  ]);
  const text = async (path: string) => (await fetch(root + path)).text();
  await expect.poll(() => text("/queues/q!json/queue_depth.csv?t0=20000101T0")).toMatch(/^\d{8}T[\d.]+Z,0\n[^]*Z,2\n$/);
  expect(await text("/processors.xml")).toContain("<processors><processor id='all'>");
  expect(await text("/config.xml")).toMatch(/<Queue>[^]*<Filter>\/n &lt; 9<\/Filter>[^]*<Leasing>strict</);
  expect((await fetch(`${root}/nothing.json`)).status).toBe(404);
  expect(await sandbox.control("adminRequests")).toContain("/amps/instance/nothing.json");

  await worker.ask({ c: "subscribe", t: "/AMPS/SOWStats" });
  const stats = (await worker.until((frame) => frame.t === "/AMPS/SOWStats")).at(-1)!;
  expect(JSON.parse(stats.body).SOWStats).toMatchObject({ topic: "a/b", message_type: "json", record_count: 2 });
});

test("asks for Basic credentials when it has a password", async () => {
  const { adminUrl } = await rawSandbox({ admin: { user: "ops", password: "secret" } });
  const status = async (credentials: string) =>
    (await fetch(`${adminUrl}/amps.json`, { headers: { authorization: `Basic ${btoa(credentials)}` } })).status;
  expect([await status("ops:wrong"), await status("ops:secret")]).toEqual([401, 200]);
});
