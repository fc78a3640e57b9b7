import { expect, test } from "vitest";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { parseInstance } from "../../server/admin/statistics.ts";
import { ClientRoster, clientsByName } from "../../server/admin/client-roster.ts";
import { listClients } from "./client-listing.ts";
import { problemsOf } from "./problems.ts";
import { uncheckedIn } from "./unchecked.ts";
import { MAX_CHART_SAMPLES, thinned } from "../../server/admin/history.ts";

const client = (id, name, fields = {}) => ({ id, client_name: name, connection_name: `c${id}`, ...fields });

test("problems are named, the worst first, and a sound server has none", async () => {
  const instance = await parseInstance({
    clients: [
      client("1", "fine", { queued_bytes_out: "900" }),
      client("2", "late", { queued_bytes_out: "3145728", queue_max_latency: "12.0" }),
      client("3", "replayer"),
    ],
    subscriptions: [{ client_id: "3", topic: "trades", bookmark: "1|2|", seconds_behind: "3600" }],
    queues: [
      { topic: "idle", queue_depth: "0", seconds_behind: "999" },
      { topic: "unread", queue_depth: "7", backlog: "0", seconds_behind: "90" },
      { topic: "held", queue_depth: "1", age_of_oldest_lease: "45" },
    ],
    replication: [
      { name: "a", is_connected: "1", seconds_behind: "8" },
      { name: "b", is_connected: "false" },
      { name: "c" },
    ],
  });
  const roster = new ClientRoster();
  await roster.sample(await clientsByName(instance), 0);
  expect((await roster.ranked()).map(({ name }) => name)).toEqual(["late", "replayer", "fine"]);
  const host = { disks: [{ mountPoint: "/data", freePercent: 2 }, { mountPoint: "/" }] };
  expect(problemsOf({ instance, host }, await roster.ranked(), 0).map(({ tone, text }) => `${tone}: ${text}`)).toEqual([
    "danger: Replication link b is down.",
    "danger: Disk /data has 2% free.",
    expect.stringMatching(/^danger: Queue held may be stuck.*45/),
    expect.stringMatching(/^warn: Replication link a is 8.* behind/),
    expect.stringMatching(/^warn: The oldest message in queue unread.*no consumer holds any.*7 messages/),
    expect.stringMatching(/^warn: late is a slow consumer: 3 MB unread, 12/),
    expect.stringMatching(/^warn: replayer is 1 h.*replay of trades/),
  ]);
  expect(problemsOf({ instance: await parseInstance({}) }, [], 0)).toEqual([]);
  expect(uncheckedIn({ instance: await parseInstance({ queues: [] }) })).toEqual(["clients", "replication", "disks"]);
});

test("a replay that is sent nothing is not called behind", async () => {
  const problemsWith = async (rate) => {
    const instance = await parseInstance({
      clients: [{ id: "1", client_name: "app", messages_out_per_sec: rate }],
      subscriptions: [{ client_id: "1", topic: "px", bookmark: "0", seconds_behind: "900" }],
    });
    return problemsOf({ instance }, await clientsByName(instance), 0).map(({ text }) => text);
  };
  expect(await problemsWith("0")).toEqual([]);
  expect(await problemsWith("50")).toEqual([expect.stringContaining("behind in its replay")]);
});

test.each(["event first", "sample first"])(
  "a client that has gone keeps its figures and its reason: %s",
  async (order) => {
    const roster = new ClientRoster();
    const both = await parseInstance({ clients: [client("1", "app", { queued_bytes_out: "77" }), client("2", "app")] });
    const disconnect = () =>
      roster.disconnected(
        { sequence: 1, timeMs: 0, event: "disconnect", clientName: "app", connectionName: "c1", reason: "slow client" },
        5,
      );
    await roster.sample(await clientsByName(both), 0);
    if (order === "event first") {
      disconnect();
      await roster.sample(await clientsByName(both), 6);
    }
    await roster.sample(await clientsByName(await parseInstance({ clients: [client("2", "app")] })), 10);
    if (order === "sample first") disconnect();
    expect((await roster.ranked()).map(({ id, queuedBytes, gone }) => [id, queuedBytes, gone?.reason])).toEqual([
      ["1", 77, "slow client"],
      ["2", undefined, undefined],
    ]);
  },
);

test("a long history is thinned without losing a spike", async () => {
  const samples = Array.from({ length: 86_400 }, (_, timeMs) => ({
    timeMs,
    value: timeMs === 40_001 ? 99 : timeMs % 7,
  }));
  const kept = thinned(samples);
  expect(kept.length).toBeLessThanOrEqual(MAX_CHART_SAMPLES);
  expect(kept).toEqual(expect.arrayContaining([samples[0], samples[40_001], samples.at(-1)]));
});

test("a chart starts from the server's history", async () => {
  const { sandbox, watch, connectionId } = await startEngine({
    queues: [{ name: "eu/jobs" }],
    admin: { intervalMs: 20 },
  });
  const chart = { connectionId, figure: { name: "queueDepth", subject: "eu/jobs" }, spanMs: 60_000 } as const;
  (await watch("health.series", chart, (samples) => samples.length > 0)).close();
  await sandbox.publish("eu/jobs", { job: 1 });
  const { value } = await watch(
    "health.series",
    chart,
    (samples) => samples.at(-1)?.value === 1 && samples[0].value === 0,
  );
  expect(value.map(({ timeMs }) => timeMs)).toEqual(value.map(({ timeMs }) => timeMs).sort());
});

test("each address has its own admin interface, and figures turn stale, then fresh", async () => {
  const { sandbox } = await startEngine({});
  let isUp = true;
  const serve = (name) =>
    startAdminServer((_request, response) =>
      isUp
        ? response.end(instanceReply({ sow: [{ topic: name, valid_keys: "3" }], queues: [] }))
        : response.end("<html>"),
    );
  const admins = [await serve("on-first"), await serve("on-second")];
  const { connect, watch, call } = bareEngine();
  const addresses = [sandbox.uri, sandbox.secondUri].map((uri, index) => ({ uri, adminUrl: admins[index].url }));
  const { id: connectionId, latest: info } = await connect([], { addresses });
  await expect.poll(() => info()?.link.status).toBe("connected");
  const tree = watch("topics.watch", { connectionId }).latest;
  await expect.poll(tree).toMatchObject({ topics: [{ name: "on-first", records: 3 }], stale: false });

  isUp = false;
  await call("topics.refresh", { connectionId });
  await expect
    .poll(tree)
    .toMatchObject({ topics: [{ name: "on-first" }], stale: true, adminFailure: { code: "admin-not-amps" } });

  isUp = true;
  await sandbox.control("setAddress", { address: "first", up: false });
  await expect.poll(tree).toMatchObject({ topics: [{ name: "on-second" }], stale: false });
});

test("a refused admin password falls back on /AMPS/SOWStats", async () => {
  const { watch, connectionId } = await startEngine({
    topics: [{ name: "orders", keys: ["/id"] }],
    sowStatsMs: 50,
    admin: { user: "ops", password: "secret" },
  });
  const { value } = await watch("topics.watch", { connectionId }, ({ source }) => source === "sow-stats");
  expect(value).toMatchObject({
    topics: [{ name: "orders", messageType: "json", kind: "unknown", records: 0 }],
    adminFailure: { code: "admin-unauthorized" },
  });
});

test("a huge roster is cut to what can be sent, says by how much, and still has all its problems found", async () => {
  const clients = Array.from({ length: 5003 }, (_, id) => client(String(id), `app${String(id).padStart(4, "0")}`));
  const subscriptions = [
    ...Array.from({ length: 10_004 }, () => ({ client_id: "0", topic: "px" })),
    { client_id: "5002", topic: "px", bookmark: "0", seconds_behind: "900" },
  ];
  const byName = await clientsByName(await parseInstance({ clients, subscriptions }));
  const { listed, unlisted, troubled } = await listClients(byName, 0);
  expect([listed.length, unlisted]).toEqual([5000, 3]);
  expect([listed[0].subscriptions.length, listed[0].unlistedSubscriptions]).toEqual([10_000, 4]);
  expect(troubled.map(({ name }) => name)).toEqual(["app5002"]);
});
