import { expect, test } from "vitest";
import { watchSchema } from "../../../../shared/contract/watches.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import saved from "../../../../test/fixtures/formats/watches-v1.json";
import { startEngine } from "../../../../test/support/engine.ts";
import { Tables } from "../../table/tables.ts";
import { Alarm, NOTIFY_EVERY_MS, SETTLE_MS } from "./alarm.ts";
import { viewProbe } from "./probes.ts";
import { RowMatcher } from "./row-matcher.ts";
import { runWatch } from "./run-watch.ts";

const { signal } = new AbortController();

function play(observations: [atMs: number, holds: boolean | undefined][]) {
  const alarm = new Alarm();
  return observations
    .flatMap(([atMs, holds]) => alarm.observe({ holds, detail: "" }, atMs) ?? [])
    .map(({ state, notify }) => state + (notify ? "!" : ""));
}

function newTable() {
  const table = new Tables(DEFAULT_LIMITS).create({ messageType: "json" });
  const put = (id, state) =>
    table.put({ topic: "t", sowKey: String(id), body: Buffer.from(JSON.stringify({ id, state })) });
  return { table, put };
}

test("saved watches are still read, and a newer one is not", () => {
  expect(saved.map((watch) => watchSchema.parse(watch))).toEqual(saved);
  expect(watchSchema.safeParse({ ...saved[0], version: 2 }).success).toBe(false);
});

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
  const probe = viewProbe(
    { kind: "row", viewId: "v", topic: "t", filter: "/state LIKE '^(a+)+$'" },
    () => ({ table }),
    signal,
  );
  await runWatch(probe, (status) => statuses.push(status), signal);
  expect(statuses).toMatchObject([
    { state: "unchecked", notify: true, detail: expect.stringContaining("pattern was stopped") },
  ]);
});

test("silence is told only on a live view", async () => {
  const { watch, call, connectionId } = await startEngine({ topics: [{ name: "orders", keys: ["/id"] }] });
  await watch("view.open", { viewId: "v", connectionId });
  const run = (mode) =>
    call("view.run", { viewId: "v", query: { topic: "orders", mode }, agreed: false, allowLarge: false });
  await run("snapshot");
  const silence = await watch("watches.run", {
    condition: { kind: "silence", viewId: "v", topic: "orders", seconds: 0.1 },
  });
  await expect
    .poll(() => silence.value)
    .toMatchObject({ state: "unchecked", detail: expect.stringContaining("snapshot") });
  await run("live");
  await expect.poll(() => silence.value.state).toBe("raised");
});
