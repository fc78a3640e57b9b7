import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_DISTINCT_VALUES, sortOrderOf } from "../../../../shared/contract/table.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { A, B, C, deskId, openDesk } from "../../../../test/support/queue-desk.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { Table } from "../../table/table.ts";
import { distinctValues } from "./distinct-values.ts";

const put = (table, key, record) =>
  table.put({ topic: "t", sowKey: String(key), body: Buffer.from(JSON.stringify(record)) });
const recordsOf = (rows) =>
  Array.from({ length: rows.rowCount }, (_, index) => JSON.parse(Buffer.from(rows.bodyAt(index)).toString()));
function tableOf(count, recordOf) {
  const table = new Table({ messageType: "json" });
  for (let id = 0; id < count; id++) put(table, id, recordOf(id));
  return table;
}

test("Ack all acks the rows shown and says why, and a bad filter leaves the last in force", async () => {
  const { call, choose, desk, sandbox } = await openDesk();
  const { tableId } = desk.value.browse;
  await call("table.filter", { tableId, filter: "/id = 'B'" });
  await expect(call("table.filter", { tableId, filter: "/id =" })).rejects.toMatchObject({ code: "bad-filter" });
  const choice = await choose("browse");
  expect(choice).toMatchObject({ count: 1, localFilter: "/id = 'B'" });
  await call("queue.act", { ...choice, action: "ack" });
  expect(await sandbox.bodies("jobs")).toEqual([A, C]);

  await call("table.filter", { tableId, filter: "/id = 'nobody'" });
  await expect(choose("browse")).rejects.toMatchObject({ code: "nothing-chosen" });
});

test("an ack by id is not offered a field that hidden messages share", async () => {
  const { call, choose, desk } = await openDesk({}, {}, { omit: ["browse-bookmarks"] });
  await call("table.filter", { tableId: desk.value.browse.tableId, filter: "/id = 'B'" });
  expect((await choose("browse")).idFilters).toEqual([{ identifier: "/id", filter: "/id = 'B'" }]);
});

test("Ack all of Take spares the hidden leases", async () => {
  const { call, desk, take } = await openDesk();
  await take(2);
  await call("table.filter", { tableId: desk.value.take.tableId, filter: "/id = 'B'" });
  const choice = await call("queue.choose", { deskId, list: "take" });
  expect(choice).toMatchObject({ count: 1, localFilter: "/id = 'B'", samples: [{ excerpt: B }] });
});

test("an export holds the rows shown, and its note names the local filter", async () => {
  const { call, desk } = await openDesk();
  const { tableId } = desk.value.browse;
  const path = join(scratchFolder(), "out.txt");
  await call("table.filter", { tableId, filter: "/id != 'B'" });
  const { caveats } = await call("export.run", { tableId, path, format: "raw" });
  expect(readFileSync(path, "utf8")).toBe(`${A}\n${C}\n`);
  expect(caveats).toEqual(["The local filter /id != 'B' hid 1 of 3 rows."]);
  expect(readFileSync(`${path}.incomplete.txt`, "utf8")).toContain(caveats[0]);
});

test("a sort that interrupts a filter, and is then cancelled, does not lose the filter", async () => {
  const table = tableOf(100, (id) => ({ id }));
  const stop = new AbortController();
  const filtering = table.shown.filter(compileFilter("/id < 3"));
  const sorting = table.shown.sort({ columnId: "/id", descending: true }, { signal: stop.signal });
  stop.abort();
  await expect(sorting).rejects.toMatchObject({ code: "cancelled" });
  await filtering;
  expect(recordsOf(table.shown)).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);

  await Promise.all([
    table.shown.sort({ columnId: "/id", descending: true }),
    table.shown.filter(compileFilter("/id < 2")),
  ]);
  expect(recordsOf(table.shown)).toEqual([{ id: 1 }, { id: 0 }]);
});

test("a sort on several columns agrees with a plain one, through updates and in a snapshot", async () => {
  const value = fc.option(fc.integer({ min: 0, max: 3 }), { nil: undefined });
  const writes = fc.array(fc.record({ id: fc.nat(699), a: value, b: value }), { maxLength: 200, size: "max" });
  await fc.assert(
    fc.asyncProperty(writes, fc.boolean(), fc.boolean(), async (updates, ...descending) => {
      const model = Array.from({ length: 700 }, (_, id) => ({ id, a: id % 3, b: id % 7 }));
      const table = tableOf(model.length, (id) => model[id]);
      await table.shown.sort(
        sortOrderOf(["/a", "/b"].map((columnId, nth) => ({ columnId, descending: descending[nth] }))),
      );
      for (const record of updates) put(table, record.id, (model[record.id] = record));
      const rank = (number, nth) => (number === undefined ? 99 : number * (descending[nth] ? -1 : 1));
      const sorted = model.toSorted((x, y) => rank(x.a, 0) - rank(y.a, 0) || rank(x.b, 1) - rank(y.b, 1));
      for (const rows of [table.shown.snapshot(), table.shown]) {
        expect(recordsOf(rows).map(({ id }) => id)).toEqual(sorted.map(({ id }) => id));
      }
    }),
    { seed: 15, numRuns: 12 },
  );
});

test("distinct values are counted among the other clauses' rows, and are cut at the limit", async () => {
  const table = tableOf(MAX_DISTINCT_VALUES + 200, (id) => ({ id, desk: id % 3 === 0 ? "fx" : "rates" }));
  const ask = (query) =>
    distinctValues(table, { among: "", ticked: "", containing: "", ...query }, new AbortController().signal);
  expect(await ask({ columnId: "/desk", among: "/id < 6", ticked: "/desk = 'fx'" })).toEqual({
    values: [
      { cell: { kind: "string", text: "rates" }, count: 4, isTicked: false },
      { cell: { kind: "string", text: "fx" }, count: 2, isTicked: true },
    ],
    unlisted: 0,
  });
  expect(await ask({ columnId: "/id" })).toMatchObject({ values: { length: MAX_DISTINCT_VALUES }, unlisted: 200 });
  expect(await ask({ columnId: "/id", containing: "1199" })).toMatchObject({ values: [{ count: 1 }], unlisted: 0 });
});
