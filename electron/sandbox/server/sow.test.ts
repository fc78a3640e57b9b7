import fc from "fast-check";
import { expect, test } from "vitest";
import { rawSandbox, type Frame } from "../../../test/support/raw-client.ts";

const px = { name: "px", keys: ["/id"] };
const brief = (frames: Frame[]) => frames.map(({ c, reason, body }) => [c, reason, body].filter(Boolean).join(" "));

test("answers a query in batches between markers, with stats, order and limits", async () => {
  const sandbox = await rawSandbox({
    topics: [px, { name: "px.eu", keys: ["/id"] }, { name: "px-eu2", keys: ["/id"] }],
  });
  const [first, second] = ['{"id":9007199254740992,"n":"Zoë","v":3}', '{"id":9007199254740993,"v":1.10}'];
  await sandbox.publish("px", first, second, '{"id":1,"v":2}', '{"id":1,"v":20}');
  await sandbox.publish("px.eu", { id: 7 });
  await sandbox.publish("px-eu2", { id: 8 });
  const client = await sandbox.logon();

  const stats = await client.ask({
    c: "sow",
    t: "px",
    query_id: "q",
    bs: 2,
    orderby: "/v ASC",
    filter: "/v > 1",
    o: "timestamp",
    a: "processed,stats",
  });
  expect(stats).toMatchObject({ topic_matches: "3", matches: "3", records_returned: "3" });
  expect(await client.drain()).toMatchObject([
    { c: "group_begin", query_id: "q" },
    { c: "sow", t: "px", bs: "2", body: second, ts: expect.stringMatching(/^\d{8}T\d{6}\.\d{6}Z$/) },
    { c: "sow", bs: "2", body: first, l: "40" },
    { c: "sow", bs: "1", body: '{"id":1,"v":20}' },
    { c: "group_end", query_id: "q" },
  ]);
  expect(await client.ask({ c: "sow", t: "px", o: "top_n=0", filter: "/v < 10", a: "stats" })).toMatchObject({
    matches: "2",
    records_returned: "0",
  });
  expect(brief(await client.drain())).toEqual(["group_begin", "group_end"]);
  expect(await client.sow("px", { orderby: "/v DESC", o: "top_n=1,skip_n=1" })).toEqual([first]);
  expect(await client.sow("px", { filter: "/id = 1", o: "select=[-/,+/v]" })).toEqual(['{"v":20}']);
  expect(await client.sow("px.eu")).toEqual(['{"id":7}', '{"id":8}']);
  expect(await client.sow("^px[.]eu$")).toEqual(['{"id":7}']);

  await client.ask({ c: "sow", t: "px", filter: "/id = 1" });
  const { k } = (await client.drain())[1];
  expect(await client.sow("px", { sow_keys: `${k},5` })).toEqual(['{"id":1,"v":20}']);
  expect(await client.ask({ c: "sow_delete", t: "px", sow_keys: `${k},5`, a: "stats" })).toMatchObject({
    records_deleted: "1",
  });
  await client.ask({ c: "sow_delete", t: "px" }, '{"id":9007199254740993}');
  expect(await sandbox.bodies("px")).toEqual([first]);
  expect(await client.ask({ c: "sow_delete", t: "px.eu", filter: "1=1", a: "stats" })).toMatchObject({
    records_deleted: "2",
  });
});

test("refuses with a reason, and only when an ack is asked for", async () => {
  const sandbox = await rawSandbox({ topics: [px, { name: "secret", keys: ["/id"] }] });
  await sandbox.control("deny", { topic: "secret", access: "all" });
  const client = await sandbox.logon();
  const cases = [
    [{ c: "sow", t: "nothing" }, "invalid topic"],
    [{ c: "sow", t: "px", filter: "/a ==== 1" }, "bad filter"],
    [{ c: "sow", t: "px(" }, "bad regex"],
    [{ c: "sow", t: "px", o: "skip_n=1" }, "invalid options"],
    [{ c: "sow", t: "px", bs: 10_001 }, "invalid batch size"],
    [{ c: "sow", t: "px", orderby: "px sideways" }, "invalid orderby"],
    [{ c: "subscribe", t: "px", o: "projection=[/a]" }, "invalid options"],
    [{ c: "subscribe", t: "px", bm: "0" }, "invalid topic"],
    [{ c: "sow", t: "secret" }, "not entitled"],
    [{ c: "publish", t: "secret" }, "not entitled"],
    [{ c: "publish", t: "/AMPS/SOWStats" }, "invalid topic"],
    [{ c: "sow_delete", t: "px" }, "missing fields"],
    [{ c: "sow_delete", t: "px", bm: "1|1|" }, "invalid topic"],
  ] as const;
  for (const [command, reason] of cases) {
    expect(await client.ask(command), JSON.stringify(command)).toMatchObject({ status: "failure", reason });
    client.send(command);
    expect(await client.drain()).toEqual([]);
  }
  await client.ask({ c: "sow_and_subscribe", t: "nothing", sub_id: "s" });
  client.send({ c: "p", t: "nothing", x: "YQ==" }, "not json");
  expect(await client.drain()).toMatchObject([
    { c: "group_begin" },
    { c: "group_end" },
    { sids: "s", x: "YQ==", body: "not json" },
  ]);
});

test("sends one copy to overlapping subscriptions, and oof with each reason", async () => {
  const sandbox = await rawSandbox({ topics: [{ ...px, expiration: "enabled" }] });
  const client = await sandbox.logon();
  await client.ask({ c: "subscribe", t: "px", sub_id: "a", filter: "/on = 1", o: "oof" });
  await client.ask({ c: "subscribe", t: "^p", sub_id: "b", filter: "/on = 1" });
  await sandbox.publish("px", ...[1, 2, 3].map((id) => ({ id, on: 1 })));
  expect((await client.drain()).map((frame) => frame.sids)).toEqual(["a,b", "a,b", "a,b"]);

  await sandbox.publish("px", { id: 1, on: 0 }, { id: 1, on: 2 });
  await sandbox.control("remove", { topic: "px", filter: "/id = 2" });
  await sandbox.control("entitle", { topic: "px", filter: "/id != 3" });
  await sandbox.control("publish", { topic: "px", bodies: ['{"id":4,"on":1}'], expirationSeconds: 0.01 });
  const frames = await client.until((frame) => frame.reason === "expired");
  expect(brief(frames)).toEqual([
    'oof match {"id":1,"on":0}',
    'oof deleted {"id":2,"on":1}',
    'oof entitlement {"id":3,"on":1}',
    'p {"id":4,"on":1}',
    'oof expired {"id":4,"on":1}',
  ]);
  expect(frames[0].sids).toBe("a");
  await client.ask({ c: "unsubscribe", sub_id: "all" });
  await sandbox.publish("px", { id: 5, on: 1 });
  expect(await client.drain()).toEqual([]);
});

test("merges delta publishes, and sends delta subscribers the keys and what changed", async () => {
  const sandbox = await rawSandbox({ topics: [px, { name: "px", messageType: "fix", keys: ["/37"] }] });
  const [client, quiet, fix] = [await sandbox.logon(), await sandbox.logon(), await sandbox.logon("f", "fix")];
  await client.ask({ c: "delta_subscribe", t: "px" });
  await quiet.ask({ c: "delta_subscribe", t: "px", o: "no_empties" });
  client.send({ c: "p", t: "px" }, '{"id":1,"a":{"x":1.10,"y":2},"b":[1,2]}');
  client.send({ c: "delta_publish", t: "px" }, '{"id":1,"a":{"y":3},"b":[9]}');
  client.send({ c: "delta_publish", t: "px" }, '{"id":1,"b":[9]}');
  expect((await client.bodies()).slice(1)).toEqual(['{"id":1,"a":{"y":3},"b":[9]}', '{"id":1}']);
  expect(await quiet.bodies()).toHaveLength(2);
  expect(await sandbox.bodies("px")).toEqual(['{"id":1,"a":{"x":1.10,"y":3},"b":[9]}']);
  fix.send({ c: "p", t: "px" }, "37=A\x0144=1.50\x0138=5\x01");
  fix.send({ c: "delta_publish", t: "px" }, "37=A\x0138=6\x01");
  expect(await fix.sow("px", { filter: "/38 = 6" })).toEqual(["37=A\x0144=1.50\x0138=6\x01"]);
});

test("a live page equals a plain model's through any changes and page turns", async () => {
  const sandbox = await rawSandbox({ topics: [px] });
  const client = await sandbox.logon();
  const model = new Map<number, number>();
  const shown = new Map<string, string>();
  const turn = (skip: number, replace = ",replace") =>
    client.send({
      c: "sow_and_subscribe",
      t: "px",
      sub_id: "page",
      filter: "/v < 8",
      orderby: "/v DESC,/id ASC",
      o: `oof,top_n=3,skip_n=${skip}${replace}`,
    });
  let skip = 0;
  turn(skip, "");
  const step = fc.record({
    kind: fc.constantFrom("put", "put", "put", "delete", "turn"),
    id: fc.nat(11),
    v: fc.nat(9),
  });
  for (const steps of fc.sample(fc.array(step, { maxLength: 8 }), 150)) {
    for (const { kind, id, v } of steps) {
      if (kind === "turn") turn((skip = v % 4));
      else client.send({ c: kind === "put" ? "p" : "sow_delete", t: "px" }, JSON.stringify({ id, v }));
      if (kind === "put") model.set(id, v);
      if (kind === "delete") model.delete(id);
    }
    // A turn waits for the one before it, so it takes a round trip for each to be sure that all are done.
    for (let trip = 0; trip <= steps.filter(({ kind }) => kind === "turn").length; trip++) {
      for (const { c, k, body } of await client.drain()) {
        if (c === "oof") expect(shown.delete(k)).toBe(true);
        else if (k) shown.set(k, body);
      }
    }
    const rows = [...model].filter(([, v]) => v < 8).sort((a, b) => b[1] - a[1] || a[0] - b[0]);
    expect(new Set(shown.values())).toEqual(
      new Set(rows.slice(skip, skip + 3).map(([id, v]) => JSON.stringify({ id, v }))),
    );
  }
});

test("replace sends only the rows gained and lost", async () => {
  const sandbox = await rawSandbox({ topics: [px] });
  await sandbox.publish("px", { id: 1 }, { id: 2 }, { id: 3 });
  const client = await sandbox.logon();
  const command = { c: "sow_and_subscribe", t: "px", sub_id: "s", a: "processed,completed" };
  await client.ask({ ...command, filter: "/id <= 2", o: "oof" });
  expect(await client.ask({ ...command, o: "oof" })).toMatchObject({ status: "failure" });
  await client.drain();
  await client.ask({ ...command, filter: "/id >= 2", o: "oof,replace" });
  expect(brief(await client.drain())).toEqual(["group_begin", 'sow {"id":3}', "group_end", 'oof match {"id":1}']);
});

test("conflates, aggregates and keeps views", async () => {
  const view = { name: "totals", underlyingTopic: "px", projection: ["/g", "SUM(/v) AS /sum"], grouping: ["/g"] };
  const sandbox = await rawSandbox({ topics: [px], derivedTopics: [view] });
  await sandbox.publish("px", { id: 1, g: "a", v: 1 }, { id: 2, g: "a", v: 2 }, { id: 3, g: "b", v: 4 });
  const [conflated, grouped] = [await sandbox.logon(), await sandbox.logon()];
  await conflated.ask({ c: "subscribe", t: "px", o: "conflation=20ms" });
  await grouped.ask({ c: "sow_and_subscribe", t: "px", o: "oof,projection=[/g,COUNT(/id) AS /n],grouping=[/g]" });
  expect(await grouped.bodies()).toEqual(['{"g":"a","n":2}', '{"g":"b","n":1}']);

  await sandbox.publish("px", { id: 3, g: "b", v: 5 }, { id: 3, g: "b", v: 6 }, { id: 3, g: "a", v: 7 });
  expect(brief(await conflated.until((frame) => frame.c === "p"))).toEqual(['p {"id":3,"g":"a","v":7}']);
  expect(brief(await grouped.until((frame) => frame.c === "p"))).toEqual([
    'oof deleted {"g":"b","n":1}',
    'p {"g":"a","n":3}',
  ]);
  await expect
    .poll(async () => (await sandbox.bodies("totals")).map((body) => JSON.parse(body)))
    .toEqual([{ g: "a", sum: 10 }]);
  expect(await grouped.ask({ c: "publish", t: "totals" }, "{}")).toMatchObject({ reason: "invalid topic" });
});
