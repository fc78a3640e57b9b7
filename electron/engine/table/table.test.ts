import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rowKey } from "../../../shared/contract/table.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { compareFields, decodeBody, stepsOfId, valueAt } from "../../../shared/message-types/index.ts";
import { encodeFrame, MessageCursor } from "../../amps/wire/index.ts";
import { Table } from "./table.ts";
import { Tables } from "./tables.ts";

const json = (options = {}, limits = {}) =>
  new Table({ messageType: "json", ...options }, { ...DEFAULT_LIMITS, ...limits });
const put = (table, sowKey, body, more = {}) =>
  table.put({ topic: "t", sowKey: String(sowKey), body: Buffer.from(body), ...more });
const bodies = (rows) => Array.from({ length: rows.rowCount }, (_, index) => rows.rowAt(index).body.toString());
const texts = (table, id) =>
  Array.from({ length: table.rowCount }, (_, index) => table.shown.cellsAt(index, [id])[0].text);
const names = (table) => table.columns.filter((column) => !column.hidden).map((column) => column.name);

function putRaw(table, header, body) {
  const frame = encodeFrame({ command: "publish", topic: "t", ...header }, Buffer.from(body));
  const cursor = new MessageCursor();
  cursor.open(frame, 4, frame.length);
  cursor.next();
  table.putRaw(cursor);
  frame.fill(0);
}

/** A Map, sorted afresh by the decoder's own comparison. */
function modelOrder(model, sort) {
  if (!sort) return [...model.values()];
  const valued = [...model.values()].map((body) => {
    const value = valueAt(decodeBody("json", Buffer.from(body)).tree, stepsOfId(sort.columnId));
    return { body, value, blank: value ? Number(value.kind === "null") : 2 };
  });
  const sign = sort.descending ? -1 : 1;
  return valued.sort((a, b) => a.blank - b.blank || sign * compareFields(a.value, b.value)).map((row) => row.body);
}

const AWKWARD =
  String.raw`9007199254740992 9007199254740993 -9007199254740993 18446744073709551615 1.10 1.1 -0 0 1e2 100
  1e999 -1e999 0.1000000000000000055 0.1 "007" 7 "" "é" "\u00e9" "a\"b" null true false [1,2] [] {} {"x":1}
  "same-long-prefix-same-long-prefix-a" "same-long-prefix-same-long-prefix-b"`.split(/\s+/);

function randomBody(random) {
  const value = () => [AWKWARD[random(AWKWARD.length)], String(random(2000) / 8), `"s${random(500)}"`][random(3)];
  const fields = [`"pad":"${"x".repeat(random(80))}"`, `"n": { "w":[{"v":"}"}], "v" : ${value()} }`];
  if (random(10) > 0) fields.splice(random(3), 0, `${random(20) ? '"v"' : '"\\u0076"'}:${value()}`);
  return `{${fields.join(",")}}`;
}

describe("against a plain model", () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.record({ do: fc.constantFrom("put", "put", "remove"), count: fc.nat(1500) }) },
    fc.record({ do: fc.constant("sort"), columnId: fc.constantFrom("/v", "/n/v"), descending: fc.boolean() }),
    fc.record({ do: fc.constantFrom("snapshot", "snapshot", "release", "unsort", "clear", "look") }),
  );

  test("rows, order, positions and snapshots agree after any run of changes", async () => {
    const scenario = fc.asyncProperty(
      fc.array(step, { minLength: 8, maxLength: 20 }),
      fc.integer({ min: 1, max: 2 ** 30 }),
      fc.constantFrom(undefined, 700),
      async (steps, seed, maxRows) => {
        const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
        const tables = new Tables();
        const table = tables.create({ messageType: "json", maxRows, whenFull: "evict" });
        const model = new Map();
        const snapshots = [];
        let sort;
        const write = (removing) => {
          const [topic, sowKey] = [
            random(4) ? "t" : "ü",
            random(2) ? `9007199254740${random(700)}` : `k/${random(300)}=`,
          ];
          const key = rowKey(topic, sowKey);
          if (removing) {
            if (table.remove(key)?.body.toString() !== model.get(key)) throw new Error(`Wrong last value of ${key}`);
            return model.delete(key);
          }
          const body = randomBody(random);
          if (random(2)) putRaw(table, { topic, sowKey }, body);
          else put(table, sowKey, body, { topic });
          if (model.set(key, body).size > maxRows) model.delete(model.keys().next().value);
        };
        const checkAndRelease = ([snapshot, expected]) => {
          expect(bodies(snapshot)).toEqual(expected);
          snapshot.release();
        };

        for (const next of steps) {
          await table.columnsSettled();
          if (next.count)
            for (let i = 0; i < next.count * (next.do === "remove" ? 4 : 1); i++) write(next.do === "remove");
          if (next.do === "sort") {
            sort = { columnId: next.columnId, descending: next.descending };
            const sorting = table.shown.sort(sort, { onProgress: () => write(random(2) === 0) });
            for (let i = 0; i < 50; i++) write(i % 3 === 0);
            await sorting;
          }
          if (next.do === "unsort") await table.shown.sort((sort = undefined));
          if (next.do === "clear") [table, model].forEach((rows) => rows.clear());
          if (next.do === "snapshot") snapshots.push([table.shown.snapshot(), modelOrder(model, sort)]);
          if (next.do === "release") snapshots.splice(random(3), 1).forEach(checkAndRelease);
          if (next.do === "look") expect(bodies(table.shown)).toEqual(modelOrder(model, sort));
        }
        expect(bodies(table.shown)).toEqual(modelOrder(model, sort));
        for (let index = 0; index < table.rowCount; index += 37)
          expect(table.shown.indexOf(table.shown.keyAt(index))).toBe(index);
        table.dispose();
        snapshots.forEach(checkAndRelease);
        expect(tables.budget.usedBytes).toBe(0);
      },
    );
    await fc.assert(scenario, { numRuns: 30 });
  });

  test("a sort of many slices takes in the changes made meanwhile, and a later sort cancels it", async () => {
    const table = json();
    const model = new Map();
    const write = (id) => put(table, id, model.set(id, `{"v":${(id * 7919 + table.writes) % 1000}}`).get(id));
    for (let id = 0; id < 60_000; id++) write(id);
    const abandoned = table.shown.sort({ columnId: "/v", descending: false });
    const sort = { columnId: "/v", descending: true };
    const sorting = table.shown.sort(sort, { onProgress: (share) => write(Math.floor(share * 70_000)) });
    await expect(abandoned).rejects.toMatchObject({ code: "cancelled" });
    await sorting;
    expect(bodies(table.shown).join()).toBe(modelOrder(model, sort).join());
  });
});

describe("values and columns", () => {
  test("kinds that look alike stay apart, and numbers keep their text", async () => {
    const table = json();
    const values = ["9007199254740993", '"007"', "null", '""', "9007199254740992", "1.10", "7"];
    put(table, "absent", "{}");
    values.forEach((value, id) => put(table, id, `{"v":${value}}`));
    await table.shown.sort({ columnId: "/v", descending: false });
    const cells = Array.from({ length: 8 }, (_, index) =>
      Object.values(table.shown.cellsAt(index, ["/v"])[0]).join(" "),
    );
    expect(cells).toEqual([
      ...["1.10", "7", "9007199254740992", "9007199254740993"].map((text) => `number ${text}`),
      "string ",
      "string 007",
      "null null",
      "absent ",
    ]);
  });

  test("columns come from every row, however late and wherever it sorts", async () => {
    const table = json();
    put(table, "odd", '{"a.b":1,"a":{"b":2},"__proto__":3}');
    for (let id = 0; id < 5000; id++) put(table, id, `{"id":${id}}`);
    await table.columnsSettled();
    put(table, 2500, '{"id":2500,"late":true}');
    put(table, 1, '{"id":1}', { topic: "other" });
    await table.columnsSettled();
    expect(names(table)).toEqual(["Topic", "a.b", "a/b", "__proto__", "id", "late", "Updated"]);
    expect(table.shown.cellsAt(0, ["/a.b", "/a/b", "/__proto__"]).map((cell) => cell.text)).toEqual(["1", "2", "3"]);
  });

  test("bodies of different shapes never hide a column", async () => {
    const tree = fc.letrec((tie) => ({
      node: fc.dictionary(
        fc.constantFrom("a", "b", "ab", "", ":", '"'),
        fc.oneof({ maxDepth: 2 }, fc.constantFrom(1, "a", ":", []), tie("node")),
      ),
    })).node;
    const property = fc.asyncProperty(fc.array(tree, { maxLength: 12 }), async (records) => {
      const table = json();
      const expected = new Set();
      for (const [id, record] of records.entries()) {
        const alone = json();
        for (const target of [table, alone]) put(target, id, JSON.stringify(record));
        await Promise.all([table.columnsSettled(), alone.columnsSettled()]);
        for (const name of names(alone)) expected.add(name);
      }
      expect(new Set(names(table))).toEqual(expected.add("Updated"));
    });
    await fc.assert(property, { numRuns: 40 });
  });

  test("a body that cannot be decoded keeps its row and says why", async () => {
    const table = json();
    put(table, 1, Buffer.from([0, 0xff, 0xc3, 0x28]));
    put(table, 2, `{"a":${"[".repeat(10_000)}${"]".repeat(10_000)}}`);
    await table.columnsSettled();
    await table.shown.sort({ columnId: "/a", descending: false });
    expect(names(table)).toEqual(["Not decoded", "Raw body", "Updated"]);
    expect(texts(table, "row:problem")).toEqual([
      expect.stringMatching(/not UTF-8/),
      expect.stringMatching(/1,000 levels/),
    ]);
    expect(texts(table, "row:raw")[0]).toBe("00 FF C3 28");
  });

  test("an empty body is a blank row, and only a damaged one brings a notice", async () => {
    const table = json();
    ['{"a":1}', ""].forEach((body, id) => put(table, id, body));
    await table.columnsSettled();
    expect([table.rowCount, names(table), table.shown.notices]).toEqual([2, ["a", "Updated"], []]);
    put(table, 2, '{"b');
    await table.columnsSettled();
    expect(table.shown.notices).toEqual([expect.stringMatching(/cannot be decoded/)]);
  });

  test("fields past the column limit are counted", async () => {
    const table = json();
    put(table, 1, JSON.stringify(Object.fromEntries(Array.from({ length: 50_000 }, (_, id) => [`f${id}`, id]))));
    await table.columnsSettled();
    expect(names(table)).toHaveLength(2001);
    expect(table.shown.notices).toEqual([expect.stringMatching(/^48,000 more fields have no column/)]);
  });

  test("FIX values sort as numbers, tags have their names, and the decoding can be changed", async () => {
    const table = new Table({ messageType: "binary" });
    ["100", "9.5", "20"].forEach((price, id) => put(table, id, `35=D\x0144=${price}\x01`));
    table.setDecoding("fix");
    await table.columnsSettled();
    await table.shown.sort({ columnId: "/44", descending: false });
    expect(texts(table, "/44")).toEqual(["9.5", "20", "100"]);
    expect(table.columns.find((column) => column.id === "/44").hint).toBe("Price");
  });

  test.each(["20261101T053000.123456Z", "20261101T053000Z", "20260231T053000.000000Z", "soon"])(
    "the header facts come back as sent, with the time %s",
    (timestamp) => {
      const table = json();
      const facts = { sowKey: "13877596816621223565", timestamp, bookmark: "1|2|" };
      for (const header of [facts, { ...facts, correlationId: "eA==", topic: 'a"b' }]) {
        putRaw(table, header, "{}");
        expect(table.get(rowKey(header.topic ?? "t", facts.sowKey))).toMatchObject(header);
      }
    },
  );

  test("the hour that a zone lives twice sorts by the instant", async () => {
    const table = json();
    put(table, 1, '{"n":"second"}', { timestamp: "20261101T063000Z" });
    putRaw(table, { sowKey: "2", timestamp: "20261101T053000.000000Z" }, '{"n":"first"}');
    await table.shown.sort({ columnId: "row:time", descending: false });
    expect(texts(table, "/n")).toEqual(["first", "second"]);
    expect(texts(table, "row:time").map((micros) => new Date(micros / 1000).getUTCHours())).toEqual([5, 6]);
  });
});

describe("limits", () => {
  test("a full view refuses new keys, counts them, and still takes updates", () => {
    const table = json({ maxRows: 2 });
    for (const id of [1, 2, 3, 1]) put(table, id, `{"write":${table.writes}}`);
    expect([bodies(table.shown), table.dropped]).toEqual([['{"write":2}', '{"write":1}'], 1]);
  });

  test("a row whose update does not fit leaves, rather than show an old value", () => {
    const table = json({ maxBytes: 1000 });
    put(table, 1, "{}");
    expect(put(table, 1, `"${"x".repeat(2000)}"`)).toBeUndefined();
    expect([table.rowCount, table.dropped]).toEqual([0, 1]);
  });

  test("a tail keeps the latest messages, and the key of one that left names no other", () => {
    const table = json({ keyed: false, maxRows: 3, whenFull: "evict", newestFirst: true });
    const keys = [1, 2, 3, 4, 5].map((n) => put(table, "same", String(n)));
    expect([bodies(table.shown), table.dropped]).toEqual([["5", "4", "3"], 2]);
    expect(keys.map((key) => table.shown.indexOf(key))).toEqual([-1, -1, 2, 1, 0]);
  });

  test.each(["refuse", "evict"])("tables share one budget, and level off at it (%s)", (whenFull) => {
    const tables = new Tables({ ...DEFAULT_LIMITS, maxTotalBytes: 8 << 20 });
    const pair = [0, 1].map(() => tables.create({ messageType: "json", whenFull }));
    const body = `"${"x".repeat(100_000)}"`;
    for (let id = 0; id < 1000; id++) put(pair[id % 2], id, body);
    expect(tables.budget.usedBytes).toBeLessThanOrEqual(8 << 20);
    for (const table of pair) expect([table.rowCount > 20, table.rowCount + table.dropped]).toEqual([true, 500]);
  });

  test("a million updates that change the rows' sizes reuse their memory, even during a snapshot", () => {
    const tables = new Tables();
    const table = tables.create({ messageType: "json", fieldColumns: false });
    const frames = Array.from({ length: 6007 }, (_, n) =>
      encodeFrame({ command: "publish", topic: "t", sowKey: String(n % 1000) }, Buffer.alloc((n * 37) % 1500, 0x31)),
    );
    const cursor = new MessageCursor();
    const update = (count) => {
      for (let n = 0; n < count; n++) {
        const frame = frames[n % frames.length];
        cursor.open(frame, 4, frame.length);
        if (cursor.next()) table.putRaw(cursor);
      }
    };
    update(20_000);
    const settled = tables.budget.usedBytes;
    table.shown.snapshot();
    update(1_000_000);
    expect([table.rowCount, tables.budget.usedBytes]).toEqual([1000, settled]);
  });
});

describe("following rows", () => {
  test("a rebuild ends with exactly the rows that were sent again", async () => {
    const table = json();
    const gone = [];
    for (const id of [1, 2]) put(table, id, String(id));
    table.beginRebuild();
    for (const id of [1, 3]) put(table, id, String(id));
    await table.endRebuild((row) => gone.push(row.sowKey));
    expect([bodies(table.shown), gone]).toEqual([["1", "3"], ["2"]]);
  });

  test("a key's listener hears of that row alone, and a row listener of all", () => {
    const table = json();
    const [one, all] = [[], []];
    put(table, 1, "0", { topic: "other" });
    const stop = table.onKey(rowKey("t", "1"), (row) => one.push(row?.body.toString()));
    put(table, 1, "1");
    put(table, 2, "2");
    put(table, 1, "3", { topic: "other" });
    table.onRow((key, read) => all.push([key, read()?.body.toString()]));
    table.remove(rowKey("t", "1"));
    stop();
    put(table, 1, "4");
    expect(one).toEqual(["1", undefined]);
    expect(all).toEqual([undefined, "4"].map((body) => [rowKey("t", "1"), body]));
  });

  test("meta values show, sort and change without touching the message", async () => {
    const table = json({ keyed: false, metaColumns: [{ id: "tries", name: "Tries" }] });
    const keys = [10, 9].map((tries) => put(table, "", "{}", { meta: { tries }, attachment: [tries] }));
    await table.shown.sort({ columnId: "meta:tries", descending: false });
    expect(texts(table, "meta:tries")).toEqual(["9", "10"]);
    const before = table.get(keys[1]);
    table.setMeta(keys[1], { tries: 11 });
    expect(table.shown.rowAt(1)).toEqual({ ...before, meta: { tries: 11 } });
  });
});
