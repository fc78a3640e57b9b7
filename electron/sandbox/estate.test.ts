import { once } from "node:events";
import { connect } from "node:net";
import { expect, test } from "vitest";
import { pair, startEstate, type Estate } from "../../test/support/estate.ts";
import { RawClient } from "../../test/support/raw-client.ts";

async function logon(estate: Estate, instance: string, name: string) {
  const socket = connect(estate.instance(instance).port, "127.0.0.1");
  await once(socket, "connect");
  const client = new RawClient(socket);
  await client.ask({ c: "logon", client_name: name, mt: "json" });
  return client;
}

const linksOf = async (adminUrl: string) =>
  ((await (await fetch(`${adminUrl}/amps/instance.json`)).json()) as never)["amps"]["instance"]["replication"];

test("carries publishes, deletes and acks, under each instance's own SOW keys", async () => {
  const estate = await startEstate(pair());
  const [a, b] = [estate.instance("a"), estate.instance("b")];
  await a.publish("orders", { id: 1 }, { id: 2 });
  await expect.poll(() => b.bodies("orders")).toEqual(['{"id":1}', '{"id":2}']);
  const [[onA], [onB]] = await Promise.all([a, b].map((each) => each.control("records", { topic: "orders" })));
  expect(onB.sowKey).not.toBe(onA.sowKey);
  expect(onB.bookmark).toBe(onA.bookmark);
  await b.control("remove", { topic: "orders", filter: "/id = 1" });
  await expect.poll(() => a.bodies("orders")).toEqual(['{"id":2}']);
  expect(await a.control("log", { topic: "orders" })).toHaveLength(2);

  const [near, far] = [await logon(estate, "a", "near"), await logon(estate, "b", "far")];
  await near.ask({ c: "subscribe", t: "work" });
  await far.ask({ c: "subscribe", t: "work" });
  await a.publish("work", { n: 1 }, { n: 2 });
  const taken = (await far.until((frame) => frame.c === "p")).at(-1)!;
  expect([await near.bodies(), taken.body]).toEqual([['{"n":1}'], '{"n":2}']);
  await far.ask({ c: "sow_delete", t: "work", bm: taken.bm });
  await expect.poll(() => a.bodies("work")).toEqual(['{"n":1}']);
  expect(await far.bodies()).toEqual([]);
  near.socket.destroy();
  expect((await far.until((frame) => frame.c === "p")).at(-1)!.body).toBe('{"n":1}');
});

test("a sync link that is cut or lags holds back persisted, until it is downgraded or catches up", async () => {
  const estate = await startEstate(pair());
  const [a, b] = [estate.instance("a"), estate.instance("b")];
  const publisher = await logon(estate, "a", "publisher");
  const publishHeld = async (id: number) => {
    publisher.send({ c: "p", t: "orders", cid: `p${id}`, a: "persisted" }, `{"id":${id}}`);
    expect(await publisher.drain()).toEqual([]);
  };
  await estate.control("setLink", { from: "a", to: "b", cut: true });
  await publishHeld(1);
  await fetch(`${a.adminUrl}/amps/administrator/replication/b/downgrade`);
  await publisher.until((frame) => frame.cid === "p1");
  expect(await b.bodies("orders")).toEqual([]);
  expect(await linksOf(a.adminUrl)).toMatchObject([
    {
      is_connected: "0",
      replication_type: "async",
      disconnect_count: "1",
      destination_admin_addr: b.adminUrl.slice(7),
    },
  ]);

  await fetch(`${a.adminUrl}/amps/administrator/replication/b/upgrade`);
  await estate.control("setLink", { from: "a", to: "b", cut: false, lagMs: 600_000 });
  await publishHeld(2);
  await estate.control("setLink", { from: "a", to: "b", lagMs: 0 });
  await publisher.until((frame) => frame.cid === "p2");
  expect(await b.bodies("orders")).toHaveLength(2);

  expect((await fetch(`${a.adminUrl}/amps/administrator/minidump`)).status).toBe(404);
  await fetch(`${a.adminUrl}/amps/administrator/clients/1/disconnect`);
  await publisher.closed;
});

test("the demo estate applies a change that comes by two routes once, and plays and mends its rehearsals", async () => {
  const estate = await startEstate();
  const [first, second, london] = ["ny-1", "ny-2", "ldn-1"].map(estate.instance);
  await first.control("setFeeds", { running: false });
  await expect.poll(async () => (await estate.control("estateState")).links.some((link) => link.waiting)).toBe(false);
  const logged = async (instance: typeof first) =>
    (await instance.control("log", { topic: "orders" })).map(({ bookmark }) => bookmark);
  expect(await logged(london)).toEqual(await logged(first));
  expect(await london.bodies("orders")).toHaveLength(200);

  for (const name of ["lagging-replica", "unreplicated-topic", "dead-instance"] as const) {
    await estate.control("rehearse", { name });
  }
  expect([(await first.bodies("risk_limits")).length, await second.bodies("risk_limits")]).toEqual([4, []]);
  await expect(fetch(second.adminUrl)).rejects.toThrow("fetch failed");
  expect(await linksOf(first.adminUrl)).toMatchObject([{ is_connected: "0" }, { is_connected: "1" }]);

  await estate.control("mendEstate");
  expect(await linksOf(second.adminUrl)).toMatchObject([{ is_connected: "1" }, { is_connected: "1" }]);
  expect(await (await fetch(`${first.adminUrl}/amps/instance/config.xml`)).text()).not.toContain("risk_limits");
});
