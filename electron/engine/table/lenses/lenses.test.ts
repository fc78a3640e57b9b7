import fc from "fast-check";
import { expect, test } from "vitest";
import { rowKey } from "../../../../shared/contract/table.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { Table } from "../table.ts";
import { GroupLens } from "./group-lens.ts";

const put = (table, id, record) =>
  table.put({ topic: "t", sowKey: String(id), body: Buffer.from(JSON.stringify(record)) });
const recordsOf = (rows) => Array.from({ length: rows.rowCount }, (_, index) => JSON.parse(rows.rowAt(index).body));

/** Sums `qty` for each `desk`. Taking the old quantity off needs the row as it was before the change. */
function sumsByDesk(rows, maxGroups = Infinity) {
  return new GroupLens(rows, ({ records }) => {
    const read = (row) => JSON.parse(records.open(row).body.toString());
    const startTally = () => ({
      sum: 0,
      add(row) {
        this.sum += read(row).qty;
      },
      remove(row) {
        this.sum -= read(row).qty;
      },
    });
    return { keyOf: (row) => read(row).desk, startTally, maxGroups };
  });
}
const sumsOf = (lens) => Object.fromEntries([...lens.groups].map(([desk, { tally }]) => [desk, tally.sum]));

const FILTERS = [
  { text: "/qty > 50", passes: ({ qty }) => qty > 50 },
  { text: "/desk LIKE '^[ab]'", passes: ({ desk }) => desk < "c" },
  { text: undefined, passes: () => true },
];

// A plain Map takes the same random writes as a small table that evicts. After each step, the rows shown and the
// groups over them must equal what the Map gives when it is filtered, sorted and summed afresh.
test("a filter, an order and a grouping over one table agree with a plain model", async () => {
  const step = fc.oneof(
    { weight: 3, arbitrary: fc.record({ writes: fc.nat(600) }) },
    fc.record({ filter: fc.constantFrom(...FILTERS) }),
    fc.record({ descending: fc.constantFrom(true, false, "unsorted") }),
    fc.constant({ clear: true }),
  );
  const scenario = fc.asyncProperty(fc.array(step, { minLength: 8 }), fc.integer({ min: 1 }), async (steps, seed) => {
    const random = (below) => (seed = ((seed % 2147483646) * 48271 + 1) % 2147483647) % below;
    const table = new Table({ messageType: "json", maxRows: 400, whenFull: "evict" });
    const model = new Map();
    let [filter, descending, groups] = [FILTERS[2], "unsorted", sumsByDesk(table)];
    const write = () => {
      const id = random(600);
      if (random(5) === 0) return [table.remove(rowKey("t", String(id))), model.delete(id)];
      const record = { id, desk: "abcde"[random(5)], qty: random(100) };
      put(table, id, record);
      if (model.set(id, record).size > 400) model.delete(model.keys().next().value);
    };

    for (const next of steps) {
      for (let count = 0; count < next.writes; count++) write();
      if (next.clear) [table, model].forEach((rows) => rows.clear());
      if (next.filter) {
        filter = next.filter;
        await table.shown.filter(filter.text && compileFilter(filter.text), { onProgress: write });
        groups.dispose();
        await (groups = sumsByDesk(table.shown.rowSet)).build({ onProgress: write });
      }
      if (next.descending !== undefined) {
        descending = next.descending;
        const order = descending === "unsorted" ? undefined : { columnId: "/qty", descending };
        await table.shown.sort(order, { onProgress: write });
      }
      await table.shown.rowSet.settled?.();

      const expected = [...model.values()].filter(filter.passes);
      if (descending !== "unsorted") expected.sort((a, b) => (descending ? b.qty - a.qty : a.qty - b.qty));
      const sums = {};
      for (const { desk, qty } of expected) sums[desk] = (sums[desk] ?? 0) + qty;
      expect(recordsOf(table.shown)).toEqual(expected);
      expect(sumsOf(groups)).toEqual(sums);
      expect(recordsOf(table)).toEqual([...model.values()]);
    }
  });
  await fc.assert(scenario, { numRuns: 25 });
});

test("a row that the filter hides has no position, even when the newest are first", async () => {
  const table = new Table({ messageType: "json", newestFirst: true });
  const keys = [1, 2, 3].map((qty) => put(table, qty, { qty }));
  await table.shown.filter(compileFilter("/qty != 2"));
  expect(keys.map((key) => table.shown.indexOf(key))).toEqual([1, -1, 0]);
});

test("a pattern that never ends is stopped, and the rows say that some may be missing", async () => {
  const table = new Table({ messageType: "json" });
  await table.shown.filter(compileFilter("/text LIKE '^(a+)+$'"));
  put(table, 1, { text: `${"a".repeat(60)}!` });
  await table.shown.rowSet.settled();
  expect(table.shown.notices).toEqual([expect.stringMatching(/^Rows may be missing. The pattern was stopped/)]);
});

test("past its limit a grouping counts the rows that it leaves out, and starts no group that would lack some", () => {
  const table = new Table({ messageType: "json" });
  const groups = sumsByDesk(table, 2);
  ["a", "b", "c"].forEach((desk, id) => put(table, id, { desk, qty: 1 }));
  table.remove(rowKey("t", "0"));
  put(table, 3, { desk: "c", qty: 1 });
  expect([sumsOf(groups), groups.leftOut]).toEqual([{ b: 1 }, 2]);
});

test("many groups, which are built group by group, agree with a plain model while rows change", async () => {
  const table = new Table({ messageType: "json" });
  const model = new Map();
  let seed = 15;
  const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
  const write = (id) => put(table, id, model.set(id, { desk: `d${random(2000)}`, qty: random(100) }).get(id));
  for (let id = 0; id < 14_000; id++) write(id);
  const change = () => {
    for (let count = 0; count < 50; count++) write(random(15_000));
    for (const id of Array.from({ length: 50 }, () => random(15_000))) {
      table.remove(rowKey("t", String(id)));
      model.delete(id);
    }
  };
  const groups = sumsByDesk(table);
  await groups.build({ onProgress: change });
  const sums = {};
  for (const { desk, qty } of model.values()) sums[desk] = (sums[desk] ?? 0) + qty;
  expect(sumsOf(groups)).toEqual(sums);
});
