import fc from "fast-check";
import { expect, test } from "vitest";
import { parseAggregates, parseGroupBy } from "../../../../shared/contract/summary-terms.ts";
import { rowKey } from "../../../../shared/contract/table.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { parseJson } from "../../../../shared/message-types/index.ts";
import { Table } from "../table.ts";
import { LiveSummary } from "./live-summary.ts";
import { StreamedSummary } from "./streamed-summary.ts";
import { SUMMARY_LIMITS } from "./tallies.ts";

const ALL = "count,count(x),distinct(x),sum(x),avg(x),min(x),max(x)";
const ask = (groupBy, aggregates, splitBy?) => ({
  groupBy: groupBy ? parseGroupBy(groupBy) : [],
  aggregates: parseAggregates(aggregates),
  splitBy,
});
const put = (table, id, body) => table.put({ topic: "t", sowKey: String(id), body: Buffer.from(body) });
const remove = (table, id) => table.remove(rowKey("t", String(id)));
const textsOf = ({ rows }) => rows.map(({ cells }) => cells.map(({ text }) => text));

async function summarise(bodies, request, { messageType = "json", ...limits } = {}) {
  const table = new Table({ messageType });
  bodies.forEach((body, id) => put(table, id, body));
  const summary = await LiveSummary.built(table, request, { limits: { ...SUMMARY_LIMITS, ...limits } });
  return { table, summary, rows: await summary.current() };
}
const withX = (...values) => values.map((value) => `{"x":${value}}`);

test.each([
  [["0.1", "0.2"], "0.3 0.15 0.1 0.2"],
  [["9007199254740993", "9007199254740992"], "18014398509481985 9007199254740992.5 9007199254740992 9007199254740993"],
  [Array(11).fill("999999999999999"), "10999999999999989 999999999999999 999999999999999 999999999999999"],
  [["1", "1", "0"], "2 0.666666666667 0 1"],
  [["-1.50", "15e-1", "-0.0"], "0 0 -1.5 1.5"],
  [["1", ...Array(8191).fill("0")], "1 0.000122070312 0 1"],
  [["0e999999999", "1E2"], "100 50 0 100"],
  [['"7"', "null"], "null null null null"],
])("sum, average, minimum and maximum, case %#", async (values, expected) => {
  const { rows } = await summarise(withX(...values), ask("", "sum(x),avg(x),min(x),max(x)"));
  expect(textsOf(rows)[0].join(" ")).toBe(expected);
});

test("what cannot be added is counted and reported", async () => {
  const bodies = [...withX("2", '"n/a"', "true", "1e999999999", "1e-999999999"), "{}"];
  const { rows } = await summarise(bodies, ask("", "avg(x),max(x)"));
  expect(textsOf(rows)).toEqual([["2", "1e999999999"]]);
  expect(rows.notices).toEqual([
    "avg(x) leaves out 2 values that are not numbers and 1 row without the field and 2 numbers with digits over 1,000 places from the point.",
    "max(x) leaves out 2 values that are not numbers and 1 row without the field.",
  ]);
});

test("numbers group by value where the type has numbers, and by their text in FIX", async () => {
  const json = await summarise([...withX("1.5", "1.50", '"1.5"', "null", '""'), "{}"], ask("x", "count"));
  const groups = json.rows.withoutTotal();
  expect(groups.rows.map((_, index) => Buffer.from(groups.bodyAt(index)).toString())).toEqual([
    '{"x":1.5,"count":2}',
    '{"x":"","count":1}',
    '{"x":"1.5","count":1}',
    '{"x":null,"count":1}',
    '{"count":1}',
  ]);
  const fix = await summarise(["1=007\x0138=0.1\x01", "1=7\x0138=0.2\x01"], ask("1", "sum(38)"), {
    messageType: "fix",
  });
  expect(textsOf(fix.rows).join(" ")).toBe("Total,0.3 007,0.1 7,0.2");
});

test("past a limit the summary says that it is cut, and the total stays whole", async () => {
  const limits = { maxSplitGroups: 2, maxSplitValues: 1, maxDistinctValues: 6 };
  const { table, summary, rows } = await summarise(withX(1, 2, 3), ask("x", "sum(x),distinct(x)", "/x"), limits);
  expect(textsOf(rows).map((cells) => cells[1])).toEqual(["6", "1", "2"]);
  expect(rows.provenance.caveats.map(({ text }) => text)).toEqual([
    "The summary is cut at 2 groups, which leaves out 1 row.",
    "The split is cut at 1 value, which leaves out 2 rows.",
    "Distinct counts are cut at 6 values in all, so some may be too low.",
  ]);
  [1, 2].forEach((id) => remove(table, id));
  expect((await summary.current()).notices).toEqual([]);
});

test.each([
  ["median(x)", "is not an aggregate"],
  ["sum", "needs a field"],
  ["count,,sum(x)", "is not an aggregate"],
  ["count,count", "twice"],
])("the aggregates %s are refused", (list, why) => expect(() => parseAggregates(list)).toThrow(why));

// The model keeps each number as a bigint of 10^-30, beside its spelling, and works every figure out afresh.
const PLACES = 30;
const spell = (units, places) => {
  const digits = (units < 0n ? -units : units).toString().padStart(places + 1, "0");
  const point = digits.length - places;
  return `${units < 0n ? "-" : ""}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
};
function modelFigures(records) {
  const values = records.map(({ x }) => x).filter(({ json }) => json !== "null");
  const numbers = values.flatMap(({ units }) => units ?? []).sort((a, b) => Number(a - b));
  const counts = [records.length, values.length, new Set(values.map(({ units, json }) => units ?? json)).size];
  if (numbers.length === 0) return [...counts.map(String), "null", "null", "null", "null"];
  const sum = numbers.reduce((a, b) => a + b);
  const places = (spell(sum, PLACES).split(".")[1] ?? "").length + 12;
  const [top, bottom] = [(sum < 0n ? -sum : sum) * 10n ** BigInt(places), BigInt(numbers.length) * 10n ** 30n];
  const halfUp = (2n * top + bottom) / (2n * bottom);
  const rounded = 2n * (top % bottom) === bottom ? halfUp - (halfUp % 2n) : halfUp;
  const average = spell(sum < 0n ? -rounded : rounded, places);
  return [...counts.map(String), spell(sum, PLACES), average, spell(numbers[0], PLACES), spell(numbers.at(-1), PLACES)];
}

test("through inserts, updates and removals, a summary equals a plain model with exact arithmetic", async () => {
  const units = fc.oneof(
    fc.bigInt(-20n, 20n),
    fc.bigInt(-(10n ** 15n), 10n ** 15n),
    fc.bigInt(2n ** 63n, 2n ** 63n + 9n),
  );
  const number = fc.tuple(units, fc.constantFrom(0, 0, 2, 14, 25), fc.boolean()).map(([digits, places, asPower]) => ({
    json: asPower ? `${digits}e-${places}` : spell(digits, places),
    units: digits * 10n ** BigInt(PLACES - places),
  }));
  const other = fc.constantFrom({ json: "null" }, { json: '"12"' }, { json: "true" });
  const x = fc.oneof({ weight: 6, arbitrary: number }, other);
  const record = fc.record({ g: fc.constantFrom("a", "b", "c"), s: fc.constantFrom("p", "q"), keep: fc.nat(4), x });
  const writes = fc.array(fc.tuple(fc.nat(50), fc.option(record)), { maxLength: 120, size: "max" });
  const bodyOf = ({ g, s, keep, x: { json } }) => `{"g":"${g}","s":"${s}","keep":${keep},"x":${json}}`;
  const groupsOf = (records, field) =>
    [...new Set(records.map((each) => each[field]))]
      .sort()
      .map((value) => [value, records.filter((each) => each[field] === value)]);

  const scenario = fc.asyncProperty(fc.array(writes, { minLength: 2, maxLength: 5 }), async (rounds) => {
    const table = new Table({ messageType: "json" });
    const model = new Map();
    let summary;
    for (const round of rounds) {
      for (const [id, next] of round) {
        if (next) put(table, id, bodyOf(next));
        else remove(table, id);
        model.set(id, next);
      }
      if (!summary) {
        summary = await LiveSummary.built(table, ask("g", ALL, "/s"), { where: compileFilter("/keep > 0") });
      }
      const kept = [...model.values()].filter((each) => each?.keep > 0);
      const rowOf = ([name, records]) => [
        name,
        ...modelFigures(records),
        ...groupsOf(kept, "s").flatMap(([value]) => {
          const part = records.filter(({ s }) => s === value);
          return part.length > 0 ? modelFigures(part) : Array(7).fill("");
        }),
      ];
      const expected = [["Total", kept], ...groupsOf(kept, "g")].map(rowOf);
      expect(textsOf(await summary.current())).toEqual(expected);

      const streamed = new StreamedSummary(ask("g", ALL), "json");
      for (const each of kept) streamed.add(parseJson(bodyOf(each)));
      expect(textsOf(streamed.result())).toEqual(expected.slice(1).map((cells) => cells.slice(0, 8)));
    }
    table.clear();
    expect((await summary.current()).rowCount).toBe(1);
    summary.dispose();
  });
  await fc.assert(scenario, { numRuns: 40 });
});
