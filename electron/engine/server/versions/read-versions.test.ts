import { expect, it, onTestFinished } from "vitest";
import { isPublisher, publisherLabel, reachCaveats, type Version } from "../../../../shared/amps/versions.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { Client } from "../../../amps/index.ts";
import { readLogFacts } from "./log-facts.ts";
import { readVersions, type VersionsQuery } from "./read-versions.ts";

const topics = [
  { name: "orders", keys: ["/id"], logged: true },
  { name: "quotes", keys: ["/id"] },
];

async function start(admin = true) {
  const test = await startEngine({ topics, queues: [{ name: "jobs", underlyingTopic: "work" }] }, { admin });
  const { signal } = new AbortController();
  const read = async (query: Partial<VersionsQuery>, versions: Version[] = []) => {
    const facts = await readLogFacts(test.connection.admin, signal);
    const sink = { signal, onVersion: (version: Version) => void versions.push(version) };
    const reach = await readVersions(
      test.connection.reader,
      facts,
      { topic: "orders", messageType: "json", ...query },
      sink,
    );
    return { reach, versions, bodies: versions.map(({ body }) => Buffer.from(body).toString()) };
  };
  return { ...test, read };
}

it("gives whole versions with their keys and publishers, within a span exact to the microsecond", async () => {
  const { sandbox, read } = await start();
  await sandbox.publish("orders", { id: 1, px: 1, qty: 5 }, { id: 2, px: 2 });
  const client = new Client({ name: "pricer" });
  onTestFinished(() => client.close());
  await client.connect(sandbox.uri.replace("//", "//alice@"));
  await client.execute({ command: "delta_publish", topic: "orders", body: '{"id":1,"px":3}', sequence: 1n });
  await client.flush();

  const { versions, bodies, reach } = await read({ from: Date.now() * 1000 - 3600e6 });
  expect(bodies).toEqual(['{"id":1,"px":1,"qty":5}', '{"id":2,"px":2}', '{"id":1,"px":3,"qty":5}']);
  expect(versions.map(({ key }) => key === versions[0].key)).toEqual([true, false, true]);
  expect(versions.map(({ publisher }) => publisherLabel(publisher)).slice(1)).toEqual([
    versions[1].bookmark.split("|")[0],
    "alice (pricer)",
  ]);
  expect(versions.map(({ publisher }) => isPublisher(publisher, "pricer"))).toEqual([false, false, true]);
  expect(reach).toMatchObject({ count: 3, logBegins: versions[0].time });
  expect(reachCaveats(reach)).toEqual([expect.stringContaining("The transaction log begins at")]);
  expect((await read({ from: versions[1].time, to: versions[1].time })).bodies).toEqual([bodies[1]]);
  expect((await read({ to: Date.now() * 1000 - 3600e6 })).bodies).toEqual([]);
  await expect(read({ topic: "quotes" })).rejects.toThrow("quotes is not in the transaction log");
});

it("takes nothing from a queue, and fails rather than end early", async () => {
  const { sandbox, read } = await start(false);
  await sandbox.publish("work", ...Array.from({ length: 50 }, (_, id) => ({ id })));
  const { reach } = await read({ topic: "jobs" });
  expect(reach.count).toBe(50);
  expect(reachCaveats(reach)).toEqual([expect.stringContaining("is not known")]);
  expect((await sandbox.control("records", { topic: "jobs" })).filter(({ leasedTo }) => !leasedTo)).toHaveLength(50);
  await expect(read({ topic: "quotes" })).rejects.toMatchObject({ code: "not-in-log" });

  await sandbox.control("cutAt", { command: "subscribe", when: 2000 });
  const before: Version[] = [];
  await expect(read({ topic: "work" }, before)).rejects.toThrow();
  expect(before.length).toBeGreaterThan(0);
  expect(before.length).toBeLessThan(50);
});
