import fc from "fast-check";
import { expect, test } from "vitest";
import { DIFFERENCE_KINDS } from "../../../../shared/contract/compare.ts";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { ByteBudget } from "../../table/byte-budget.ts";
import { Comparison } from "./comparison.ts";
import { Rules } from "./rules.ts";
import type { SideSource } from "./source.ts";

/** Each read gives the next list of bodies, and the last one from then on. It has no SOW keys and ignores narrowing. */
function source(...looks: (string[] | Error)[]): SideSource {
  return {
    label: "test",
    isLive: true,
    async read(sink) {
      const look = looks.length > 1 ? looks.shift()! : looks[0];
      if (look instanceof Error) throw look;
      for (const bytes of look.map((body) => Buffer.from(body)))
        sink({ bytes, bodyStart: 0, bodyEnd: bytes.length, keyStart: 0, keyEnd: 0 });
    },
  };
}

async function compare(
  left: SideSource,
  right: SideSource,
  { type = "json", key = "/id", ignore = "", limits = {}, signal = new AbortController().signal } = {},
) {
  const budget = new ByteBudget(Infinity);
  const comparison = new Comparison([left, right], new Rules(type, key, ignore), {
    limits: { ...DEFAULT_LIMITS, ...limits },
    budget,
    settleMs: 0,
  });
  const summary = await comparison.run(signal);
  const found = DIFFERENCE_KINDS.flatMap((kind) =>
    comparison.differences[kind].map((pair) => `${kind} ${comparison.keyParts(pair)}`),
  );
  comparison.dispose();
  expect(budget.usedBytes).toBe(0);
  return { ...summary, found, why: summary.reasons.join(" ") };
}

const v = (value: number) => [`{"id":1,"v":${value}}`];

test("equals a plain model, however the fields are ordered, spaced or escaped", async () => {
  const record = fc.record({
    v: fc.nat(1),
    at: fc.oneof(fc.nat(2), fc.string(), fc.array(fc.nat(1))),
    style: fc.nat(2),
  });
  const side = fc.dictionary(fc.constantFrom("a", "é", 'q"', "a,b", "7", "\\"), record, { noNullPrototype: true });
  const bodies = (records: Record<string, { v: number; at: unknown; style: number }>) =>
    Object.entries(records).map(([id, { v, at, style }]) => {
      if (style === 0) return JSON.stringify({ o: { id }, at, v });
      return style === 1
        ? JSON.stringify({ v, at, o: { id } }, null, 1)
        : JSON.stringify({ o: { id }, at, v }).replace("é", "\\u00e9");
    });
  await fc.assert(
    fc.asyncProperty(side, side, async (left, right) => {
      const expected = Object.keys({ ...left, ...right }).flatMap((id) => {
        if (!left[id] || !right[id]) return `only-${left[id] ? "left" : "right"} ${id}`;
        return left[id].v === right[id].v ? [] : `changed ${id}`;
      });
      const result = await compare(source(bodies(left)), source(bodies(right).reverse()), {
        key: "o/id",
        ignore: "at",
      });
      expect(result.found.sort()).toEqual(expected.sort());
      expect(result.verdict).toBe(expected.length > 0 ? "different" : "same");
    }),
  );
});

test("values are exact, and a key of several fields is not their concatenation", async () => {
  const left = ['{"a":9007199254740992,"b":"","px":1.10}', '{"a":1,"b":23,"px":7}', '{"a":5,"b":5,"px":null}'];
  const right = ['{"a":9007199254740993,"b":"","px":1.10}', '{"a":12,"b":3,"px":7}', '{"a":5,"b":5}'];
  expect((await compare(source(left), source(right), { key: "/a, /b" })).counts).toEqual({
    changed: 1,
    "only-left": 2,
    "only-right": 2,
    changing: 0,
  });
  expect((await compare(source(['{"id":1,"px":1.10}']), source(['{"id":1,"px":1.1}']))).found).toEqual(["changed 1"]);
});

test("compares FIX and XML by their fields", async () => {
  const fix = (...bodies: string[]) => source(bodies.map((body) => body.replaceAll("|", "\x01")));
  const options = { type: "fix", key: "37", ignore: "52" };
  expect(
    (
      await compare(
        fix("137=x|37=A|52=1|44=5|", "37=B|52=1|44=5|"),
        fix("137=x|37=A|52=22|44=5|", "37=B|52=2|44=6|"),
        options,
      )
    ).found,
  ).toEqual(["changed B"]);
  const xml = (qty: number) => source([`<o id="1"><qty>${qty}</qty></o>`]);
  expect((await compare(xml(1), xml(2), { type: "xml", key: "/o/@id" })).found).toEqual(["changed 1"]);
});

test("an update in flight is not reported, but a side that has stopped following is", async () => {
  expect(await compare(source(v(2)), source(v(1), v(2)))).toMatchObject({ verdict: "same", same: 1, settled: 1 });
  expect(await compare(source(v(1), v(3)), source(v(2), v(2), v(3)))).toMatchObject({ verdict: "same" });
  expect(await compare(source(v(1)), source([], v(1)))).toMatchObject({ verdict: "same", settled: 1 });
  expect(await compare(source([]), source(v(1), []))).toMatchObject({ verdict: "same", settled: 1 });
  expect(await compare(source(v(2), v(3), v(4), v(5)), source(v(1)))).toMatchObject({
    verdict: "different",
    found: ["changed 1"],
  });
  expect(await compare(source(v(2), v(4), v(6), v(8)), source(v(1), v(3), v(5), v(7)))).toMatchObject({
    verdict: "inconclusive",
    found: ["changing 1"],
  });
});

test("whatever keeps it from knowing makes it inconclusive", async () => {
  const two = ['{"id":1}', '{"id":2}'];
  const cases = [
    [compare(source(two), source(two), { limits: { maxViewRows: 1 } }), "maxViewRows"],
    [compare(source(two), source(two), { limits: { maxViewBytes: 10 } }), "maxViewBytes"],
    [compare(source(two), source(new Error("The link was lost."))), "The link was lost."],
    [compare(source(two), source(two), { signal: AbortSignal.abort() }), "stopped"],
    [compare(source([...two, '{"id":2,"x":1}']), source(two)), "/id is not unique: 1 repeat on the left, such as 2"],
    [compare(source(two), source([...two, "not json"])), "There is no /id in 1 record on the right"],
    [compare(source(two), source(two), { key: "" }), "no SOW key"],
  ] as const;
  for (const [result, why] of cases)
    expect(await result).toMatchObject({ verdict: "inconclusive", why: expect.stringContaining(why), found: [] });
  expect(await compare(source(v(1)), source(v(2), new Error("Cut.")))).toMatchObject({ verdict: "inconclusive" });
});

test("a FIX field that moved to another instance of its group is a change, but one that moved outside is not", async () => {
  const fix = (body: string) => source([body.replaceAll(" ", "\x01")]);
  const found = async (other: string) =>
    (await compare(fix("37=A 453=2 448=X 452=1 448=Y"), fix(other), { type: "fix", key: "37" })).found;
  expect(await found("37=A 453=2 448=X 448=Y 452=1")).toEqual(["changed A"]);
  expect(await found("453=2 448=X 452=1 448=Y 37=A")).toEqual([]);
});
