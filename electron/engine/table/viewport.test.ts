import { expect, onTestFinished, test } from "vitest";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { Table } from "./table.ts";
import { Viewport } from "./viewport.ts";

test("another decoding shows during a pause, on the rows of that pause", async () => {
  const table = new Table({ messageType: "binary" }, DEFAULT_LIMITS);
  const put = (sowKey, body) => table.put({ topic: "t", sowKey, body: Buffer.from(body) });
  put("1", '{"v":"paused"}');
  await table.columnsSettled();
  const batches = [];
  const request = {
    first: 0,
    count: 10,
    columnIds: ["/v"],
    paused: true,
    atTail: false,
    anchorKeys: [],
    totalShift: 0,
  };
  const take = (batch) => {
    batches.push(batch);
    setImmediate(() => viewport.show({ ...request, taken: batch.sequence }));
  };
  const viewport = new Viewport(table.shown, take, expect.unreachable);
  onTestFinished(() => viewport.close());
  viewport.show({ ...request, taken: 0 });
  await new Promise(setImmediate);
  put("1", '{"v":"later"}');
  put("2", '{"v":"new"}');
  table.setDecoding("json");
  await expect.poll(() => batches.at(-1).columns?.map(({ id }) => id)).toContain("/v");
  expect(batches.at(-1)).toMatchObject({ rowCount: 1, rows: [{ cells: [{ text: "paused" }] }] });
});
