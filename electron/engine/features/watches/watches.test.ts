import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { conditionSchema } from "../../../../shared/contract/watches.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { Job } from "../../base/jobs/job.ts";
import { Tables } from "../../table/tables.ts";
import { Alarm, cannotTell, found, NOTIFY_EVERY_MS, SETTLE_MS } from "./alarm.ts";
import { rowsProbe } from "./probes.ts";
import { RowMatcher } from "./row-matcher.ts";
import { watchJob } from "./watch-job.ts";

const { signal } = new AbortController();

function play(observations: [atMs: number, holds: boolean | undefined][]) {
  const alarm = new Alarm();
  return observations
    .flatMap(([atMs, holds]) => alarm.observe(holds === undefined ? cannotTell("") : found(holds, ""), atMs) ?? [])
    .map(({ state, notify }) => state + (notify ? "!" : ""));
}

const onOrders = (condition, query = {}) => ({ ...condition, profileId: "test", query: { topic: "orders", ...query } });

function newTable() {
  const table = new Tables(DEFAULT_LIMITS).create({ messageType: "json" });
  const put = (id, state) =>
    table.put({ topic: "t", sowKey: String(id), body: Buffer.from(JSON.stringify({ id, state })) });
  return { table, put };
}

test("a condition that flaps is one alarm", () => {
  const flapping = Array.from({ length: 1000 }, (_, n): [number, boolean] => [n * 250, n % 2 === 1]);
  expect(play(flapping)).toEqual(["quiet", "raised!"]);
});

test("it clears once settled, and notifies again only after a while", () => {
  const episode = (atMs): [number, boolean][] => [
    [atMs, true],
    [atMs + 1, false],
    [atMs + 1 + SETTLE_MS, false],
  ];
  expect(play([0, 10_000, NOTIFY_EVERY_MS].flatMap(episode))).toEqual([
    "raised!",
    "cleared",
    "raised",
    "cleared",
    "raised!",
    "cleared",
  ]);
});

test("a return that came too soon to notify of is told later, if it stands", () => {
  const times = [0, 1, 1 + SETTLE_MS, 10_000, NOTIFY_EVERY_MS - 1, NOTIFY_EVERY_MS, 3 * NOTIFY_EVERY_MS];
  const observations = times.map((atMs): [number, boolean] => [atMs, atMs === 0 || atMs >= 10_000]);
  expect(play(observations)).toEqual(["raised!", "cleared", "raised", "raised!"]);
});

test("it says when it can no longer be checked, but not for a blip", () => {
  expect(
    play([
      [0, false],
      [1, undefined],
      [2, false],
      [3, undefined],
      [3 + SETTLE_MS, undefined],
      [9000, false],
    ]),
  ).toEqual(["quiet", "unchecked!", "quiet"]);
});

test("a row watch sees old rows, a passing match, a flood, and an emptied table", async () => {
  const { table, put } = newTable();
  for (let id = 0; id < 3000; id++) put(id, "bad");
  const matcher = new RowMatcher(table, compileFilter("/state = 'bad'"));
  expect(await matcher.check(signal)).toContain("bad");
  for (let id = 0; id < 2999; id++) put(id, "good");
  expect(await matcher.check(signal)).toContain('"id":2999');
  table.remove(put(2999, "good"));
  expect(await matcher.check(signal)).toBeUndefined();

  put(1, "bad");
  put(1, "good");
  expect([await matcher.check(signal), await matcher.check(signal)]).toEqual(['{"id":1,"state":"bad"}', undefined]);

  for (let id = 0; id <= 8000; id++) put(id, id === 8000 ? "bad" : "good");
  expect(await matcher.check(signal)).toContain('"id":8000');
  table.clear();
  expect(await matcher.check(signal)).toBeUndefined();
});

test("a pattern that runs away ends its watch, not the engine", async () => {
  const { table, put } = newTable();
  put(1, `${"a".repeat(60)}b`);
  const statuses = [];
  const condition = conditionSchema.parse(onOrders({ kind: "row", filter: "/state LIKE '^(a+)+$'" }));
  const probe = rowsProbe(condition, { state: { name: "live", table, isTail: false } }, signal);
  const onStatus = (status) => statuses.push(status);
  await new Job(watchJob("", () => probe, onStatus)).ended;
  expect(statuses).toMatchObject([
    { state: "unchecked", notify: true, detail: expect.stringContaining("pattern was stopped") },
  ]);
});

async function startWatching(options = {}, profile = {}) {
  const harness = await startEngine({ topics: [{ name: "orders", keys: ["/id"] }], ...options }, profile);
  const list = await harness.watch("watches.list", {});
  const add = async (condition) => {
    const { id } = await harness.call("watches.add", { server: "Test", condition });
    return { id, status: () => list.value.watches.find((watch) => watch.id === id)?.status };
  };
  const subscriptions = () => harness.received("subscribe", "sow_and_subscribe");
  return { ...harness, list, add, subscriptions };
}

test("silence is told only on live rows, and those only once a subscription is safe", async () => {
  const { call, add, subscriptions, received } = await startWatching({}, { admin: false });
  const { status } = await add(onOrders({ kind: "silence", seconds: 0.1 }));
  await expect.poll(status).toMatchObject({ state: "unchecked", detail: expect.stringContaining("may be a queue") });
  expect([await subscriptions(), await received("sow")]).toEqual([[], []]);
  await call("profile.agree", { id: "test", topic: "orders" });
  await expect.poll(() => status().state).toBe("raised");
});

test("a feed that was silent is not said to be back until an update comes, whatever the link does", async () => {
  const { table, put } = newTable();
  const rows = { state: { name: "live", table, isTail: false } as const };
  const probe = rowsProbe(conditionSchema.parse(onOrders({ kind: "silence", seconds: 600 })), rows, signal);
  const [fresh, alarm] = [new Alarm(), new Alarm()];
  expect(fresh.observe(await probe(), 0)).toMatchObject({
    state: "quiet",
    detail: expect.stringMatching(/^No update/),
  });
  alarm.observe(found(true, ""), 0);
  rows.state = { ...rows.state };
  alarm.observe(await probe(), 1);
  expect(alarm.observe(await probe(), 1 + SETTLE_MS).state).toBe("unchecked");
  put(1, "new");
  expect(alarm.observe(await probe(), 9000)).toMatchObject({ state: "cleared", detail: "Updates are arriving." });
});

test("a summary's group is compared with its limit exactly", async () => {
  const { table, put } = newTable();
  const sum = { name: "sum(id)", measure: "sum", columnId: "/id" };
  const terms = { where: "/id < 1", groupBy: ["/state"], aggregate: sum, direction: "above", limit: "0.3" };
  const condition = conditionSchema.parse(onOrders({ kind: "group", ...terms }));
  const probe = rowsProbe(condition, { state: { name: "live", table, isTail: false } }, signal);
  [0.1, 0.2, 5].forEach((id) => put(id, "stuck"));
  expect(await probe()).toEqual(found(false, "No group is above 0.3."));
  put(1e-20, "stuck");
  expect(await probe()).toEqual(found(true, "1 group is above 0.3. stuck: 0.30000000000000000001."));
  table.dropped++;
  expect(await probe()).toEqual(cannotTell("Some of its rows were dropped at a limit."));
});

test("a watch on a queue takes nothing, even where the topic was once agreed to", async () => {
  const { add, subscriptions } = await startWatching({ queues: [{ name: "jobs" }] }, { agreedTopics: ["jobs"] });
  const { status } = await add(onOrders({ kind: "row-count", limit: 0 }, { topic: "jobs" }));
  await expect.poll(status).toMatchObject({ state: "unchecked", detail: expect.stringContaining("is a queue") });
  expect(await subscriptions()).toEqual([]);
});

test("a watch follows its own query with no view, through a failover, until it is removed", async () => {
  const { engine, sandbox, call, watch, add, list, failOver } = await startWatching();
  await sandbox.publish("orders", { id: 1, desk: "fx" }, { id: 2, desk: "rates" });
  const { id, status } = await add(onOrders({ kind: "row-count", limit: 1 }, { filter: "/desk = 'fx'" }));
  await expect.poll(status).toMatchObject({ state: "quiet", detail: "It has 1 row." });
  await sandbox.publish("orders", { id: 1, desk: "rates" });
  await expect.poll(status).toMatchObject({ state: "quiet", detail: "It has 0 rows." });

  await failOver();
  await sandbox.publish("orders", { id: 1, desk: "fx" }, { id: 2, desk: "fx" });
  await expect.poll(status).toMatchObject({ state: "raised", detail: "It has 2 rows." });
  const title = "Test: orders (where /desk = 'fx') has more than 1 row";
  expect(list.value.entries[0]).toMatchObject({ state: "raised", title });
  // Nobody was listening when it was raised.
  const news = await watch("watches.news", {}, (each) => each.title === title);
  expect(news.value.body).toBe("It has 2 rows.");

  expect(engine.jobs.statuses).toMatchObject([{ kind: "watch", title }]);
  await call("watches.remove", { id });
  await expect
    .poll(() => [list.value.watches, engine.jobs.statuses, engine.tables.budget.usedBytes])
    .toEqual([[], [], 0]);
  expect(bareEngine({ home: engine.home }).engine.jobs.statuses).toEqual([]);
});

test("a watch that is cleared by another server than raised it says so", async () => {
  const { sandbox, connection, add, failOver } = await startWatching();
  await sandbox.publish("orders", { id: 1, desk: "fx" });
  const { status } = await add(onOrders({ kind: "row-count", limit: 0 }, { filter: "/desk = 'fx'" }));
  await expect.poll(status).toMatchObject({ state: "raised" });
  const first = connection.server;
  await sandbox.publish("orders", { id: 1, desk: "rates" });
  await expect.poll(status).toMatchObject({ state: "cleared", detail: "It has 0 rows." });
  await failOver();
  await expect
    .poll(() => status().detail)
    .toBe(`It has 0 rows. That is on ${connection.server}; it was raised on ${first}.`);
});

test("the engine starts the stored watches with no window", async () => {
  const { home, sandbox, add } = await startWatching();
  await add(onOrders({ kind: "row", filter: "/qty > 5" }));
  await sandbox.publish("orders", { id: 1, qty: 6 });
  const nextHome = scratchFolder();
  for (const name of ["watches.json", "profiles.json"]) copyFileSync(join(home, name), join(nextHome, name));

  const next = bareEngine({ home: nextHome });
  next.watch("connection.open", { id: "c", profileId: "test", readOnly: true });
  const news = next.watch("watches.news", {});
  await expect
    .poll(() => news.updates)
    .toEqual([{ title: "Test: A row of orders matches /qty > 5", body: "See Watches for the row." }]);
});

test("rows that were dropped at a limit are not taken for rows that do not match", async () => {
  const table = new Tables(DEFAULT_LIMITS).create({ messageType: "json", maxRows: 1 });
  for (const id of [1, 2]) table.put({ topic: "t", sowKey: `${id}`, body: Buffer.from(`{"id":${id}}`) });
  const look = (filter) => {
    const condition = conditionSchema.parse(onOrders({ kind: "row", filter }));
    return rowsProbe(condition, { state: { name: "live", table, isTail: false } }, signal)();
  };
  expect([await look("/id = 1"), await look("/id = 2")]).toMatchObject([
    { finding: "holds" },
    { finding: "cannot-tell" },
  ]);
});

test("on a tail each matching message raises once, so the watch can clear", async () => {
  const table = new Tables(DEFAULT_LIMITS).create({ messageType: "json", keyed: false });
  const publish = (state) => table.put({ topic: "t", body: Buffer.from(JSON.stringify({ state })) });
  const condition = conditionSchema.parse(onOrders({ kind: "row", filter: "/state = 'bad'" }));
  const probe = rowsProbe(condition, { state: { name: "live", table, isTail: true } }, signal);
  const twoLooks = async () => [(await probe()).finding, (await probe()).finding];
  publish("bad");
  expect(await twoLooks()).toEqual(["holds", "does-not-hold"]);
  for (let count = 0; count < 2000; count++) publish("bad");
  expect(await twoLooks()).toEqual(["holds", "does-not-hold"]);
  for (let count = 0; count <= 6000; count++) publish(count === 6000 ? "bad" : "good");
  expect(await twoLooks()).toEqual(["holds", "does-not-hold"]);
});

test("a filter on what only the server knows is not taken to be quiet", async () => {
  const condition = conditionSchema.parse(onOrders({ kind: "row", filter: "LEASE_COUNT() > 1" }));
  const probe = rowsProbe(condition, { state: { name: "live", table: newTable().table, isTail: false } }, signal);
  expect(await probe()).toMatchObject({ finding: "cannot-tell", detail: expect.stringContaining("LEASE_COUNT()") });
});

test("a watch makes a large load from production only if it was allowed to", async () => {
  const { engine, sandbox, add, subscriptions } = await startWatching({}, { environment: "production" });
  Object.assign(engine.limits, { largeViewRows: 1 });
  await sandbox.publish("orders", { id: 1 }, { id: 2 });
  const spared = await add(onOrders({ kind: "row-count", limit: 0 }));
  await expect.poll(spared.status).toMatchObject({ state: "unchecked", detail: expect.stringContaining("large load") });
  expect(await subscriptions()).toEqual([]);
  const allowed = await add(onOrders({ kind: "row-count", limit: 0, allowLarge: true }));
  await expect.poll(allowed.status).toMatchObject({ state: "raised", detail: "It has 2 rows." });
});
