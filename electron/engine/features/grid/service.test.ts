import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { rowKey } from "../../../../shared/contract/table.ts";
import { tableService } from "./service.ts";
import { Tables } from "../../table/tables.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }));
afterEach(() => void vi.useRealTimers());

/** A table, and a window on it that takes batches only when the test says so. */
async function openWindow(count, options = {}) {
  const tables = new Tables();
  const table = tables.create({ messageType: "json", ...options });
  const put = (id, v = id) => table.put({ topic: "t", sowKey: String(id), body: Buffer.from(JSON.stringify({ v })) });
  for (let id = 0; id < count; id++) put(id);
  await table.columnsSettled();

  const life = new AbortController();
  const batches = [];
  const handlers = tableService({ tables });
  const call = async (name, args, update = () => {}) =>
    handlers[name]({ viewportId: "w", ...args }, { signal: life.signal, update });
  const tableId = tables.add(table, life.signal);
  const opened = call("table.open", { tableId }, (batch) => batches.push(batch));
  onTestFinished(() => life.abort());
  let request = {
    first: 0,
    count: 3,
    columnIds: ["/v", "row:time"],
    paused: false,
    atTail: false,
    anchorKeys: [],
    totalShift: 0,
  };
  /** Takes the last batch, and gives those that follow. */
  const take = (changes = {}) => {
    const taken = batches.length;
    request = { ...request, ...changes, taken };
    void call("table.show", request);
    vi.runAllTimers();
    return batches.slice(taken);
  };
  const close = () => (life.abort(), opened);
  take();
  return { tables, tableId, table, put, batches, take, call, close, opened };
}

const shown = ([batch]) => batch.rows.map((row) => (typeof row === "string" ? "same" : row.cells[0].text));

test("nothing is sent until the last batch was taken, and then only what changed in range", async () => {
  const { put, batches, take } = await openWindow(10);
  expect(shown(batches)).toEqual(["0", "1", "2"]);
  for (let n = 0; n < 100; n++) {
    put(1, `v${n}`);
    vi.runAllTimers();
  }
  expect(batches).toHaveLength(1);
  take();
  expect(shown(batches.slice(-1))).toEqual(["same", "v99", "same"]);
  take();
  put(9, "out of range");
  expect(take()).toEqual([]);
  expect(shown(take({ first: 1 }))).toEqual(["same", "same", "3"]);
});

test("a paused window scrolls, finds and copies among the rows as they were", async () => {
  const { table, put, take, call } = await openWindow(10);
  take({ paused: true });
  put(7, "new");
  table.remove(rowKey("t", "0"));
  expect(take()).toEqual([]);
  expect(shown(take({ first: 7 }))).toEqual(["7", "8", "9"]);
  expect(await call("table.find", { text: "new", from: 0, backwards: false })).toMatchObject({
    matches: 0,
    searched: 10,
  });
  expect(await call("table.bodies", { keys: [rowKey("t", "7"), rowKey("t", "0")] })).toEqual([
    { text: '{"v":0}', hex: false },
    { text: '{"v":7}', hex: false },
  ]);
  expect(shown(take({ paused: false }))).toEqual(["new", "same", "same"]);
});

test("the range follows a row that others push, but not one that moves itself", async () => {
  const { table, put, take } = await openWindow(100);
  await table.shown.sort({ columnId: "/v", descending: false });
  take({ first: 50, anchorKeys: [rowKey("t", "50")] });
  for (const id of [-1, -2]) put(id);
  expect(take()).toMatchObject([{ first: 52, totalShift: 2 }]);
  put(50, 1000);
  expect(take()).toMatchObject([{ first: 52, totalShift: 2 }]);
});

test("a tail is followed, and keeps its place once the operator scrolls up", async () => {
  const { table, put, take } = await openWindow(10, { keyed: false, whenFull: "evict", maxRows: 10 });
  put(10);
  expect(shown(take({ atTail: true }))).toEqual(["8", "9", "10"]);
  take({ atTail: false, first: 4, anchorKeys: [table.shown.keyAt(4)] });
  put(11);
  const batches = take();
  expect([shown(batches), batches[0].first, batches[0].status.dropped]).toEqual([["same", "same", "same"], 3, 2]);
});

test("a long value is cut for the grid, and whole for Copy", async () => {
  const { put, take, call } = await openWindow(0);
  const text = `${"x".repeat(499)}😀${"y".repeat(1000)}Ünd`;
  const key = put(0, text);
  await Promise.resolve();
  expect(take()[0].rows[0].cells[0]).toEqual({ kind: "string", text: "x".repeat(499), cutChars: 1005 });
  expect(await call("table.cells", { keys: [key, "#9.9", "nonsense"], columnIds: ["/v"] })).toEqual([
    [{ kind: "string", text }],
  ]);
});

test.each([
  ["ünd", [2]],
  ['a"b', [3]],
  ["1,2", [4]],
  ["v", []],
  ["yyz", [5]],
  ["1", [4, 1]],
])("Find looks for %s in values alone, and wraps round", async (text, ids) => {
  const { table, put, call } = await openWindow(2);
  ["\\u00dcnd", 'a\\"b'].forEach((v, at) =>
    table.put({ topic: "t", sowKey: String(at + 2), body: Buffer.from(`{"v":"${v}"}`) }),
  );
  table.put({ topic: "t", sowKey: "4", body: Buffer.from('{"v":[1, 2]}') });
  put(5, `${"y".repeat(2000)}Z`);
  const found = await call("table.find", { text, from: 3, backwards: false });
  expect(found).toEqual({
    keys: ids.map((id) => rowKey("t", String(id))),
    matches: ids.length,
    searched: 6,
    rowCount: 6,
    dropped: 0,
  });
});

test("a pause's memory is given back once its window has closed and nobody holds its rows", async () => {
  const { tables, tableId, table, take, call, close } = await openWindow(10);
  expect(tables.pausedRows(tableId)).toBeUndefined();
  take({ paused: true });
  const { rows, hold } = tables.pausedRows(tableId);
  const release = hold();
  table.dispose();
  await close();
  expect(rows.rowAt(9).body.toString()).toBe('{"v":9}');
  release();
  await expect(call("table.indexOf", { key: "" })).rejects.toMatchObject({ code: "no-table" });
  await new Promise(setImmediate);
  expect(tables.budget.usedBytes).toBe(0);
});

test("rows that are slow to decode come over several batches, even in a pause", async () => {
  const { table, take } = await openWindow(10);
  take({ paused: true });
  const prototype = Object.getPrototypeOf(Object.getPrototypeOf(table));
  const { cellsAt } = prototype;
  const slow = vi.spyOn(prototype, "cellsAt").mockImplementation(function (...args) {
    vi.advanceTimersByTime(30);
    return cellsAt.apply(this, args);
  });
  onTestFinished(() => slow.mockRestore());
  expect(take({ first: 5 })[0].rows.map((row) => row.cells[0]?.text)).toEqual(["5", "6", undefined]);
  expect(shown(take())).toEqual(["same", "same", "7"]);
  expect(take()).toEqual([]);
});

test("a source that cannot be read fails its viewport, and not the engine", async () => {
  const { table, put, take, opened } = await openWindow(10);
  take();
  table.shown.cellsAt = () => expect.unreachable("The file has gone.");
  put(0, "new");
  vi.runAllTimers();
  await expect(opened).rejects.toThrow("The file has gone.");
});

test("rows that pour in out of sight are told of seldom, but a change in sight and the end of the load at once", async () => {
  const { put, batches, take } = await openWindow(10);
  take();
  let next = 10;
  const pour = (looks) => {
    for (let look = 0; look < looks; look++) {
      for (let row = 0; row < 1000; row++) put(next++);
      vi.advanceTimersByTime(15);
    }
  };
  pour(20);
  expect(batches).toHaveLength(1);
  put(1, "changed");
  pour(1);
  expect(shown(batches.slice(1))).toEqual(["same", "changed", "same"]);
  take();
  pour(10);
  vi.advanceTimersByTime(15);
  expect(batches.map(({ rowCount }) => rowCount).slice(2)).toEqual([next]);
});

test("Find searches a column that is hidden at first once it is on screen", async () => {
  const { table, take, call } = await openWindow(3);
  table.put({ topic: "t", sowKey: "13877596816621223565", body: Buffer.from('{"v":1}') });
  const find = async () => (await call("table.find", { text: "6621223565", from: 0, backwards: false })).matches;
  expect(await find()).toBe(0);
  take({ columnIds: ["/v", "row:key"] });
  expect(await find()).toBe(1);
});
