import { expect, onTestFinished, test } from "vitest";
import { parseAggregates } from "../../../../shared/contract/summary-terms.ts";
import { rowKey } from "../../../../shared/contract/table.ts";
import { parseJson } from "../../../../shared/message-types/index.ts";
import { Table } from "../table.ts";
import { LiveSummary } from "./live-summary.ts";
import { StreamedSummary } from "./streamed-summary.ts";

async function summarise(messageType, bodies, request) {
  const table = new Table({ messageType });
  const put = (id, body) =>
    table.put({ topic: "t", sowKey: `${id}`, body: Buffer.from(body), timestamp: `20260301T09300${id}.000000Z` });
  bodies.forEach((body, id) => put(id, body));
  await table.columnsSettled();
  const summary = await LiveSummary.built(table, request);
  onTestFinished(() => summary.dispose());
  return { table, put, summary };
}
const textsOf = ({ rows }) => rows[0].cells.map(({ text }) => text);

test("times have a minimum and a maximum by their instant, to the nanosecond, and are given as sent", async () => {
  const times = ["2026-03-01T10:00:00+02:00", "20260301-09:00:00.000000001", "20260301-09:00:00.000000002", "soon"];
  const bodies = times.map((at) => JSON.stringify({ at }));
  const request = { groupBy: [], aggregates: parseAggregates("min(at),max(at)") };
  const streamed = new StreamedSummary(request, "json");
  for (const body of bodies) streamed.add(parseJson(body));
  const { table, put, summary } = await summarise("json", bodies, request);
  for (const rows of [streamed.result(), await summary.current()]) {
    expect(textsOf(rows)).toEqual([times[0], times[2]]);
    expect(rows.notices[0]).toBe("min(at) leaves out 1 value that is not a time.");
  }
  table.remove(rowKey("t", "2"));
  expect(textsOf(await summary.current())).toEqual([times[0], times[1]]);
  put(0, '{"at":7}');
  expect(textsOf(await summary.current())).toEqual(["7", "7"]);
  expect((await summary.current()).notices[0]).toBe("min(at) leaves out 2 values that are not numbers.");
});

test("FIX groups and splits are named, and exported as sent", async () => {
  const newest = { name: "max(Updated)", measure: "max", columnId: "row:time" };
  const request = { groupBy: ["/54"], splitBy: "/40", aggregates: [newest] };
  const { summary } = await summarise("fix", ["54=2\x0140=2\x01", "54=2\x0140=2\x01"], request);
  const groups = (await summary.current()).withoutTotal();
  expect(groups.columns.map(({ hint }) => hint)).toEqual(["Side", undefined, "Limit"]);
  expect(groups.nameAt(0)).toBe("2 Sell");
  const at = "2026-03-01T09:30:01.000000Z";
  expect(JSON.parse(Buffer.from(groups.bodyAt(0)).toString())).toEqual({
    54: 2,
    "max(Updated)": at,
    "2: max(Updated)": at,
  });
});
