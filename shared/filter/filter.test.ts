import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { encodeUtf8 } from "../base/bytes.ts";
import { decodeBody, flatten, parseJson, toJson } from "../message-types/index.ts";
import { suggest } from "./completion.ts";
import {
  FUNCTIONS,
  FilterError,
  andFilters,
  checkFilter,
  compileAggregation,
  compileFilter,
  compileOrderBy,
} from "./index.ts";
import {
  compileSelectList,
  describeValue,
  explain,
  filterOnValue,
  parseFieldList,
  parseProjection,
  quoteString,
} from "./index.ts";

const record = parseJson(
  '{"id":9007199254740993,"f":24.0,"s":"Zoë","d":1,"d":2,"a":[3,null,10],"o":{"x":1},"a-1":5,"unit price":[6,7],"t":1793511000}',
);
const valueOf = (text) => describeValue(compileFilter(text).evaluate(record, { topic: "orders", lastUpdated: 1.5e6 }));

test.each([
  ["/id + 1", "9007199254740994"],
  ["/id = 9007199254740992", "false"],
  ["/f / 5", "4.8"],
  ["7/2", "3"],
  ["1 / 0", "NaN"],
  ["-(/d) - -2", "1"],
  ["18446744073709551615 + 1", "18446744073709552000.0"],
  ["/d", "1"],
  ["/a-1", "5"],
  ["[/unit price][1] + [/unit price[0]]", "13"],
  ["/o IS NULL", "true"],
  ["/a[7] is null and /s Is Not Nan", "false"],
  ["NULL OR 1 = 1", "true"],
  ["NULL AND 1 = 2", "false"],
  ["NOT (/missing = 1)", "NULL"],
  ["NAN_VALUE() = NAN_VALUE()", "NULL"],
  ["/s > 'Zoz'", "true"],
  ["/s = 'Zo\\xC3\\253'", "true"],
  ["/s NOT LIKE '^Zo.$'", "true"],
  ["r'a\\t' = 'a\\\\t'", "true"],
  ["LENGTH(/s)", "4"],
  ["upper(/s)", "'ZOë'"],
  ["SUBSTR('balloon', 2, 3)", "'all'"],
  ["SUBSTR('balloon', -3)", "'oon'"],
  ["SUBSTR('a', 5)", "NULL"],
  ["CONCAT(LEFT('abc', 2), RIGHT('abc', 1), /missing, TRIM(' x '), RTRIM('y--', '-'), CHAR_VALUE(33))", "'abcxy!'"],
  ["REPLACE('a.b.c', '.', '$&')", "'a$&b$&c'"],
  ["REGEXP_REPLACE('a1b22', '\\d+', '#')", "'a#b#'"],
  ["REGEXP_MATCH('ab12', CONCAT('[0-9]', '+'))", "'12'"],
  ["CRC32('123456789')", String(crc32("123456789"))],
  ["CRC64('123456789')", String(0x995dc9bbdf1939fan)],
  ["ABS(-/id)", "9007199254740993"],
  ["ROUND(-2.5)", "-3.0"],
  ["ROUND(1.256, 2)", "1.26"],
  ["FLOOR(/id)", "9007199254740993"],
  ["GREATEST(1, '10', 9.5)", "10"],
  ["WIDTH_BUCKET(35, 0, 100, 10)", "4"],
  ["ROUND(GEO_DISTANCE(0, 0, 0, 1))", "111195.0"],
  ["ARRAY_COUNT(/a) + ARRAY_SUM(/a) + ARRAY_MAX(/a)", "26"],
  ["ARRAY_TO_STRING(/a, '|', '?')", "'3|?|10'"],
  ["STRFTIME('%F %T', /t)", "'2026-11-01 05:30:00'"],
  ["STRPTIME('2026-11-01 01:30 -04:00', '%F %R %z') = /t AND MKTIME(2026, 11, 1, 5, 30) = /t", "true"],
  ["CONCAT(YEAR(/t), MONTH(/t), DAY(/t))", "'2026111'"],
  ["CONCAT(TOPIC_NAME(), LAST_UPDATED(), BOOKMARK())", "'orders1.5'"],
  ["[json].[orders].[/o/x] + [orders]./d", "2"],
  ["/d OF CURRENT = 1 AND /d OF PREVIOUS IS NULL", "true"],
])("%s is %s", (text, expected) => expect(valueOf(text)).toBe(expected));

test("every function copes with any arguments", () => {
  const argument = fc.constantFrom(
    "NULL",
    "0",
    "-3",
    "1e300",
    "NAN_VALUE()",
    "'x'",
    "'%'",
    "/s",
    "/a",
    "/id",
    "TRUE_VALUE()",
  );
  const runnable = [...FUNCTIONS].filter(
    ([name, { aggregate }]) => !aggregate && !["VALUE_LOOKUP", "SOW_KEY_HASH"].includes(name),
  );
  for (const [name, { leastArguments, mostArguments }] of runnable) {
    for (const args of fc.sample(
      fc.array(argument, { minLength: leastArguments, maxLength: Math.min(6, mostArguments) }),
      40,
    )) {
      expect(valueOf(`${name}(${args})`)).not.toBe("''");
    }
  }
});

test("XML text is found beside attributes, and a composite's parts by number", () => {
  expect(
    compileFilter("/a/b = 5 AND /a/b/@u = 'kg'").matches(decodeBody("xml", encodeUtf8('<a><b u="kg">5</b></a>')).tree),
  ).toBe(true);
  expect(compileFilter("/0/id = 1").matches(decodeBody("composite", encodeUtf8('\0\0\0\x08{"id":1}')).tree)).toBe(true);
});

describe("errors", () => {
  test.each([
    ["/qty >", 6, "Expected a field or a value after"],
    ["/a = 1 /b = 2", 8, "A field starts with a slash"],
    ["/a = 1 && /b = 2", 7, "Write AND in place of &&"],
    ["/a = 'O''Brien'", 8, "Write a quote inside a string as \\'"],
    ["/a = ‘x’", 5, "straight quote"],
    ["/a\u00a0= 1", 2, "U+00A0"],
    ["/legs[1]/sym = 1", 8, "subscript goes after the last step"],
    ["1 < /a < 3", 7, "Expected AND, OR or the end"],
    ["/a IN ()", 7, "Expected a field or a value"],
    ["/a LIKE 'x{2,1}'", 8, "out of order"],
    ["UPPER() = 1", 0, "write UPPER(text)"],
  ])("%s is refused at %i", (text, from, problem) => {
    expect(() => compileFilter(text)).toThrow(
      expect.objectContaining({ code: "bad-filter", from, problem: expect.stringContaining(problem) }),
    );
  });

  test.each(["MY_UDF(/a) = 1", "/a LIKE '(a(?1)?b)'", `${"(".repeat(100_000)}1`, `1${" + 1".repeat(100_000)} = 1`])(
    "what only a server could run is a warning, not an error (%#)",
    (text) => {
      expect(() => compileFilter(text)).toThrow(expect.objectContaining({ code: "unsupported-filter" }));
      expect(checkFilter(text)).toMatchObject([{ severity: "warning" }]);
    },
  );

  test("very long lists are fine", () => {
    const ids = Array.from({ length: 20_000 }, (_, index) => index + 1);
    expect(compileFilter(`/d IN (${ids}) AND (${ids.map((id) => `/d = ${id}`).join(" OR ")})`).matches(record)).toBe(
      true,
    );
  });

  test("any text compiles or gives a FilterError inside it", () => {
    const pieces =
      "/a /a[0] [/a ] ( ) , ' \" \\ r 1 . e - / * = < ! AND OR NOT IS NULL IN LIKE BETWEEN IF UPPER OF é".split(" ");
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces, " ", " ", " "), { maxLength: 12 }), (parts) => {
        const text = parts.join("");
        for (const { from, to } of checkFilter(text)) expect(from <= to && to <= text.length).toBe(true);
        expect(suggest(text, ["/a"]).from).toBeLessThanOrEqual(text.length);
        try {
          compileFilter(text).matches(record);
        } catch (error) {
          expect(error).toBeInstanceOf(FilterError);
        }
      }),
      { numRuns: 3000 },
    );
  });
});

test.each([
  ["/sym LIKE 'IB%'", "'^IB'"],
  ["/sym LIKE '%a.b%c'", "'a\\.b.*c$'"],
  ["/sym LIKE '*BM'", "'BM$'"],
  ["/sym = ''", "/sym IS NULL"],
  ["/sym != NULL", "/sym IS NOT NULL"],
  ["/SYM = 1", "/sym"],
  ["/order.qty = 1", "/order/qty"],
  ["/px-1 > 0", "/px - 1"],
  ["/px/2 > 0", "/px / 2"],
  ["/sym = true", "TRUE_VALUE()"],
  ["'/unit price' > 1", "[/unit price]"],
  ["/px > 1 AND /sym", "/sym IS NOT NULL"],
  ["/sym NOT IN (1)", "(/sym NOT IN (1) OR /sym IS NULL)"],
])("%s gets the hint %s, which leaves nothing more to say", (text, fix) => {
  const context = { identifiers: ["/sym", "/px", "/order/qty"] };
  const advice = checkFilter(text, context);
  expect(advice).toMatchObject([{ fix }]);
  expect(checkFilter(text.slice(0, advice[0].from) + fix + text.slice(advice[0].to), context)).toEqual([]);
});

test("the clock is flagged only in a live view", () => {
  const text = "/t > UNIX_TIMESTAMP() - 60";
  expect([
    checkFilter(text).length,
    checkFilter(text, { live: true }).length,
    compileFilter(text).deterministic,
  ]).toEqual([0, 1, false]);
});

test.each([
  ["/or", 0, "/order/qty"],
  ["1 = /order/", 4, "/order/qty"],
  ["[/unit p", 0, "[/unit price]"],
  ["/a = 1 AND up", 11, "UPPER"],
  ["/a be", 3, "BEGINS WITH"],
  ["/a IS NOT ", 10, "NULL"],
])("after %j, completion from %i offers %s", (before, from, text) => {
  const offer = suggest(before, ["/order/qty", "[/unit price]"]);
  expect([offer.from, offer.suggestions.some((each) => each.text === text)]).toEqual([from, true]);
});

test("nothing is offered inside a string", () => {
  expect(suggest("/a = 'an", ["/order/qty"]).suggestions).toEqual([]);
});

describe("filter on this value", () => {
  test("it quotes an apostrophe, a backslash and a name with a space", () => {
    const clauses = flatten(parseJson('{"n":"O\'Brien","p":"C:\\\\t","unit price":1.10,"e":""}')).map(
      ({ identifier, value }) => filterOnValue(identifier, value),
    );
    expect(clauses).toEqual(["/n = 'O\\'Brien'", "/p = 'C:\\\\t'", "[/unit price] = 1.10", "/e IS NULL"]);
    expect(andFilters("/a = 1 OR /b = 'or'", "/c = 1", " ")).toBe("(/a = 1 OR /b = 'or') AND /c = 1");
  });

  test("the clause matches its own message, and its opposite does not", () => {
    const text = fc.oneof(
      fc.string({ unit: "grapheme" }),
      fc.string({ unit: fc.constantFrom(..."'\"\\[]1 .-\n\0xr") }),
    );
    fc.assert(
      fc.property(
        text,
        fc.oneof(text, fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean(), fc.constant(null)),
        (name, data) => {
          const tree = parseJson(`{${JSON.stringify(name)}:${JSON.stringify(data)}}`);
          const [{ identifier, value }] = flatten(tree);
          fc.pre(identifier !== undefined);
          expect(
            [false, true].map((exclude) => compileFilter(filterOnValue(identifier, value, exclude)).matches(tree)),
          ).toEqual([true, false]);
          expect(compileFilter(`${quoteString(`${name}!`)} = ${quoteString(name)}`).matches(tree)).toBe(false);
        },
      ),
      { numRuns: 1000 },
    );
  });
});

test("explain blames the clause that turned false, and not a branch that never held", () => {
  const filter = compileFilter("/qty > 0 AND (/status = 'open' OR /vip = 1) AND NOT (/px > 5)");
  const before = { tree: parseJson('{"qty":1,"status":"open","vip":0,"px":1}') };
  expect(explain(filter, before, before)).toEqual([]);
  expect(explain(filter, { tree: parseJson('{"qty":2,"status":"done","vip":0}') }, before)).toMatchObject([
    {
      text: "/status = 'open'",
      result: "false",
      fields: [{ identifier: "/status", before: "'open'", after: "'done'" }],
    },
    { text: "NOT (/px > 5)", result: "unknown", fields: [{ identifier: "/px", before: "1", after: "NULL" }] },
  ]);
});

describe("options", () => {
  const rows = ['{"s":"B","px":9,"q":2}', '{"s":"A","px":10,"q":1}', '{"s":"B","px":10.0,"q":3}', '{"s":"C"}'].map(
    (text) => parseJson(text),
  );
  const ordered = (text) => {
    const { keyOf, compare } = compileOrderBy(text);
    return [0, 1, 2, 3].sort((a, b) => compare(keyOf(rows[a]), keyOf(rows[b])));
  };

  test("order by", () => {
    expect(ordered("/px DESC, /s desc")).toEqual([2, 1, 0, 3]);
    expect(ordered("/px ASC TEXT")).toEqual([3, 1, 2, 0]);
    expect(() => compileOrderBy("px")).toThrow("Expected a field such as /price");
  });

  test("a projection aggregates each group, and takes other fields from its last member", () => {
    const { groupKey, project } = compileAggregation(
      "[/s, /px, SUM(/q * 2) AS /t/sum, AVG(/q) AS /t/avg, COUNT(/q) + 1 AS /n, CONCAT('],', /s) AS /c]",
      "[/s]",
    );
    const group = rows.filter((row) => groupKey(row) === groupKey(rows[0]));
    expect(toJson(project(group))).toBe('{"s":"B","px":10.0,"t":{"sum":10,"avg":2.5},"n":3,"c":"],B"}');
    expect(() => compileAggregation("SUM(/q)", "/s")).toThrow("Expected AS");
    expect(() => compileAggregation("SUM(SUM(/q)) AS /x", "/s")).toThrow("is an aggregate");
    expect(() => compileAggregation("SUM(UNIX_TIMESTAMP()) AS /x", "/s")).toThrow("not allowed inside an aggregate");
    expect(parseProjection("/a AS /b HINT SET_CURRENT,OPTIONAL, /c").map(({ hints }) => hints)).toEqual([
      ["SET_CURRENT", "OPTIONAL"],
      [],
    ]);
  });

  test("a list's brackets are optional, and differ from a field's", () => {
    const paths = (text) => parseFieldList(text).map(({ path }) => path.join("/"));
    expect(["/a,/b", "[/a, /b]", "[/unit price]", "[[/unit price],/b]", "[/x y],[/b]"].map(paths)).toEqual([
      ["a", "b"],
      ["a", "b"],
      ["unit price"],
      ["unit price", "b"],
      ["x y", "b"],
    ]);
  });

  test.each([
    ["[-/,+/id,+/o/x]", '{"id":1,"o":{"x":1}}'],
    ["-/o,+/o/y", '{"id":1,"o":{"y":2},"l":[{"a":1,"b":2}]}'],
    ["-/, +/l/b", '{"l":[{"b":2}]}'],
    ["-/", "{}"],
  ])("the select list %s", (text, expected) => {
    expect(toJson(compileSelectList(text)(parseJson('{"id":1,"o":{"x":1,"y":2},"l":[{"a":1,"b":2}]}')))).toBe(expected);
  });
});

test("a list of strings gives what its members give one by one", () => {
  const values = ["1", "1.0", "-0", '"1"', '"1.0"', '"a"', '""', "null", "true", "9007199254740993", "[2,1]", "[]"];
  const lists = [["1"], ["1.0", "b"], ["a", ""], ["0"], ["9007199254740992", "x"], ["9007199254740993"]];
  for (const value of values) {
    const { tree } = decodeBody("json", Buffer.from(`{"v":${value}}`));
    for (const members of lists.map((list) => list.map((text) => `'${text}'`))) {
      const oneByOne = compileFilter(members.map((member) => `/v = ${member}`).join(" OR ")).evaluate(tree);
      expect(compileFilter(`/v IN (${members.join(",")})`).evaluate(tree), `${value} ${members}`).toBe(oneByOne);
    }
  }
});
