import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toBytes } from "../../../../shared/base/bytes.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { BODY_PAGE_BYTES } from "../../../../shared/contract/inspector.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { Table } from "../../table/table.ts";
import { departureOf, explainDeparture, summariseDeparture } from "../../table/departure.ts";
import { Tables } from "../../table/tables.ts";
import { ViewRows } from "../../table/view-rows.ts";
import { RowHistory } from "./history.ts";
import { Inspection } from "./inspection.ts";
import { readProto } from "./proto-files.ts";

const json = { messageType: "json" };
const options = { maxHistoryEntries: 3, onChange: () => {} };
const message = (body) => ({ topic: "t", sowKey: "1", body: toBytes(body) });

function inspect(first) {
  const [table, removed] = [new Table(json), new Table({ ...json, keyed: false })];
  const key = table.put(message(first));
  const inspection = new Inspection(table, key, { ...options, removed });
  const leave = (facts) => {
    const { body } = table.remove(key);
    return removed.put({ ...message(body), attachment: departureOf({ ...facts, before: body, stored: body }) });
  };
  return { table, removed, inspection, leave, put: (body) => table.put(message(body)) };
}

test("the history is bounded, diffs each version, and charts the field that moves", () => {
  const { inspection, put } = inspect('{"id":1,"px":0}');
  for (const px of ["1.10", "2", "2", "3"]) put(`{"id":1,"px":${px}}`);
  const state = inspection.describe({ tab: "history" });
  expect(state).toMatchObject({ versionsKept: 3, versionsDropped: 1, chart: { fieldId: "/px", values: [1.1, 2, 3] } });
  expect(state.history.map(({ summary }) => summary)).toEqual([
    "px 2 → 3",
    "px 1.10 → 2",
    "The earlier value is not kept",
  ]);
  expect(state.shown.diff.changes).toMatchObject([{ name: "px", before: { text: "2" }, after: { text: "3" } }]);
});

test("a chosen or held version stays on show while the row moves on", () => {
  const { inspection, put } = inspect('{"n":0}');
  inspection.describe({ tab: "fields", version: 1 });
  for (let n = 1; n < 10; n++) put(`{"n":${n}}`);
  const versions = [{ version: 1 }, { hold: true }, {}].map(
    (choice) => inspection.describe({ tab: "fields", ...choice }).shown.version,
  );
  expect(versions).toEqual([1, 1, 10]);
});

test("large bodies push older ones out of the history", () => {
  const history = new RowHistory(100, 10);
  for (const body of ["1234", "5678", "far too long for it"]) history.add(message(body));
  expect([history.versions.length, history.dropped, history.get(3).number]).toEqual([1, 2, 3]);
});

test("a selected row that leaves is explained, as is its entry among the removed rows", () => {
  const { inspection, removed, leave, put } = inspect('{"on":1,"px":5}');
  const removedKey = leave({ reason: "match", filter: "/on = 1 AND /px < 9", after: toBytes('{"on":1,"px":9}') });
  for (const each of [inspection, new Inspection(removed, removedKey, options)]) {
    expect(each.describe({ tab: "history" })).toMatchObject({
      departure: { verdict: "filter", clauses: [{ text: "/px < 9" }], diff: { changes: [{ name: "px" }] } },
      history: [{ summary: "Left the view: px 5 → 9" }, { summary: "As first seen" }],
    });
  }
  put('{"on":1,"px":6}');
  expect(inspection.describe({ tab: "fields" })).toMatchObject({ gone: false, departure: undefined });
  leave({ reason: "expired" });
  expect(inspection.describe({ tab: "fields" }).departure).toEqual({ reason: "expired", verdict: "removed" });
});

test("an earlier deletion is not given as the reason why a row left a narrower filter", () => {
  const source = { server: "s", topic: "t", messageType: "json", filter: "" };
  const table = new Table({ ...json, provenance: () => ({ source, caveats: [] }) });
  const removed = new Table({ ...json, keyed: false });
  const row = message('{"px":5}');
  removed.put({ ...row, attachment: departureOf({ reason: "deleted", before: row.body, stored: row.body }) });
  const inspection = new Inspection(table, table.put(row), { ...options, removed });
  table.clear();
  expect(inspection.describe({ tab: "fields" })).toMatchObject({ gone: true, departure: undefined });
  source.filter = "/px > 9";
  expect(inspection.describe({ tab: "fields" }).departure).toMatchObject({ verdict: "filter", filter: "/px > 9" });
});

test("a row that is gone after a reload says so, selected in the view or among the removed rows", async () => {
  const rows = new ViewRows(new Tables(DEFAULT_LIMITS), DEFAULT_LIMITS, "json", false);
  const { table, removedTable: removed } = rows;
  const selected = new Inspection(table, table.put(message('{"px":5}')), { ...options, removed });
  table.beginRebuild();
  await table.endRebuild((row) => rows.noteMissing(row));
  for (const each of [selected, new Inspection(removed, removed.rowAt(0).key, options)]) {
    expect(each.describe({ tab: "fields" })).toMatchObject({
      departure: { reason: "gone after a reload" },
      shown: { byteLength: 8 },
    });
  }
});

test.each([
  [{ paged: true }, "left-page"],
  [{ paged: true, filter: "" }, "left-page"],
  [{ paged: true, filter: "/px < 2" }, "filter"],
  [{}, "unexplained"],
  [{ filter: "/px < 2", partial: true }, "unexplained"],
  [{ filter: "/px < 2", after: new Uint8Array() }, "unexplained"],
  [{ filter: "LAST_UPDATED() > 5", before: undefined }, "unexplained"],
  [{ filter: "SITE_UDF(/px) = 1" }, "unexplained"],
  [{ paged: true, filter: "CLIENT_NAME() = 'x' AND /px > 0" }, "unexplained"],
])("no verdict is given that the facts do not support: %j is %s", (changes, verdict) => {
  const facts = {
    reason: "match",
    filter: "/px > 0",
    before: toBytes('{"px":1}'),
    after: toBytes('{"px":2}'),
    ...changes,
  };
  expect(explainDeparture(facts, json, "t").verdict).toBe(verdict);
  expect(summariseDeparture(facts, json)).toBe(facts.before && facts.after.length > 0 ? "px 1 → 2" : "");
});

test("what goes to the window is small, whatever the body", () => {
  const huge = inspect(`{"blob":"${"x".repeat(20e6)}"}`).inspection.describe({ tab: "fields", page: 1e6 }).shown;
  expect(huge.tree.children[0].cutChars).toBe(20e6 - 2000);
  expect(huge.page.buffer.byteLength).toBeLessThanOrEqual(BODY_PAGE_BYTES);
  expect(huge.pageOffset + huge.page.length).toBe(huge.byteLength);
  const deep = inspect("[".repeat(10_000) + "]".repeat(10_000)).inspection.describe({ tab: "fields" }).shown;
  expect([deep.error, deep.page.length]).toEqual([expect.stringContaining("1,000 levels deep"), 20_000]);
});

test("a .proto file is read with its imports, however it was saved", async () => {
  const folder = join(scratchFolder(), "shop");
  mkdirSync(folder);
  const order =
    '\ufeffsyntax = "proto3";\r\nimport "shop/leg.proto";\r\nimport "absent/rules.proto";\r\nmessage Order { Leg leg = 1; }';
  writeFileSync(join(folder, "order.proto"), Buffer.from(order, "utf16le"));
  writeFileSync(
    join(folder, "leg.proto"),
    '// Old Mac line ends\rsyntax = "proto3"; import "shop/order.proto"; message Leg { string sym = 1; }',
  );
  expect(await readProto(join(folder, "order.proto"))).toMatchObject({
    files: [{ name: "order.proto" }, { name: "leg.proto" }],
    typeNames: ["Order", "Leg"],
  });
});
