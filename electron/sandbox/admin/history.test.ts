import fc from "fast-check";
import { expect, test } from "vitest";
import { rawSandbox } from "../../../test/support/raw-client.ts";
import { History } from "./history.ts";
import { childrenOf } from "./tree.ts";

test("gives back every sample that it keeps, and keeps no more than its limits", () => {
  const clients = fc.uniqueArray(fc.record({ id: fc.nat(5), bytes: fc.nat(2) }, { noNullPrototype: true }), {
    selector: ({ id }) => id,
  });
  const property = fc.property(fc.array(clients, { minLength: 1, maxLength: 40, size: "max" }), (samples) => {
    const history = new History({ samples: 12, changes: 60 });
    samples.forEach((list, time) => history.record(time, { time, clients: list }));
    const kept = history.series(["time"], 0, Infinity) as [number, number][];
    expect(kept.length).toBeLessThanOrEqual(12);
    expect(kept.at(-1)![0]).toBe(samples.length - 1);
    expect(history.at(kept[0][0] - 1)).toBeUndefined();
    for (const [time] of kept)
      expect(childrenOf(childrenOf(history.at(time)).get("clients"))).toEqual(childrenOf(samples[time]));
  });
  fc.assert(property);
});

test("starts with a past, and answers ranges of one value and whole subtrees at a sample", async () => {
  const { adminUrl } = await rawSandbox({
    queues: [{ name: "q" }],
    admin: {
      intervalMs: 60_000,
      past: {
        spanMs: 360_000,
        episodes: [
          { path: "instance/queues/q!json/queue_depth", fromAgoMs: 300_000, toAgoMs: 180_000, value: 10, endValue: 30 },
          { path: "instance/clients/7", fromAgoMs: 240_000, toAgoMs: 240_000, value: { client_name: "left" } },
        ],
        gaps: [{ fromAgoMs: 60_000, toAgoMs: 60_000 }],
      },
    },
  });
  const get = (path: string) => fetch(`${adminUrl}/amps/instance${path}`);
  const rows = async (path: string) =>
    (await (await get(path)).text())
      .trim()
      .split("\n")
      .map((line) => line.split(","));
  const depths = async (query: string) =>
    (await rows(`/queues/q!json/queue_depth${query}`)).map(([, depth]) => depth).join();
  const listed = await rows("/timestamp.csv?t0=20000101T0");
  expect(listed.map(([time]) => time)).toEqual(listed.map(([, value]) => value));
  const times = listed.map(([time]) => time.replace("Z", ""));

  expect(await depths(`.csv?t0=${times[0]}`)).toBe("0,10,20,30,0,0");
  expect(await depths(`?t1=${times[1]}`)).toBe("0,10");
  expect(await depths(`.csv?t0=${times[1]}&t1=${times[3]}`)).toBe("10,20,30");
  expect(await depths(`.csv?t0=${times[2]}&t1=${times[2]}`)).toBe("20");
  expect(await rows(`/clients/7/client_name.csv?t0=${times[0]}`)).toEqual([[`${times[2]}Z`, "left"]]);
  expect(await (await get(`.json?t0=${times[2]}&t1=${times[2]}`)).json()).toMatchObject({
    amps: { instance: { timestamp: `${times[2]}Z`, clients: [{ id: "7", client_name: "left" }], views: [] } },
  });
  const refused = [
    `.json?t0=${times[0]}`,
    "/name.csv?t0=yesterday",
    ".json?t0=20000101T0&t1=20000101T0",
    "/no.csv?t0=20000101T0",
  ];
  expect(await Promise.all(refused.map(async (path) => (await get(path)).status))).toEqual([400, 400, 404, 404]);
});
