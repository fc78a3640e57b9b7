import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeUtf8, encodeUtf8, fromHex, toHex } from "../base/bytes.ts";
import { CompositeBuilder, parseComposite } from "./composite.ts";
import { FixBuilder, NvfixBuilder, parseFix, parseNvfix } from "./fix.ts";
import { columnOfId, compareFields, decodeBody, deltaBetween, diffTrees, encodeBody, equalTrees } from "./index.ts";
import {
  fixTagName,
  flatten,
  formatOf,
  mergeBodies,
  mergeDelta,
  parseJson,
  stepsOfId,
  toJson,
  valueAt,
  valueText,
} from "./index.ts";
import { previewTree } from "./preview.ts";

const decode = (type, text, options?) => decodeBody(type, encodeUtf8(text), options);
const pairs = (tree) => flatten(tree).map(({ name, value }) => [name, valueText(value)]);
const merge = (type, base, delta) => decodeUtf8(mergeBodies(type, encodeUtf8(base), encodeUtf8(delta)));

describe("JSON", () => {
  test("values that JSON.parse confuses stay distinct, and sort exactly", () => {
    const sorted = ["null", "false", "-1e400", "1.10", "9007199254740992", "9007199254740993", '""', '"007"', "[]"];
    const values = sorted.map((text) => parseJson(text));
    expect(values.map((value) => toJson(value))).toEqual(sorted);
    expect(values.toReversed().sort(compareFields)).toEqual(values);
    expect(compareFields(undefined, values[0])).toBeLessThan(0);
    expect(compareFields(parseJson("1.10"), parseJson("11e-1"))).toBe(0);
  });

  test("dots, slashes, duplicates and __proto__ each get a column of their own", () => {
    const { tree } = decode("json", '{"a.b":1,"a":{"b":2},"__proto__":3,"a/b":4,"a.b":5,"":6,"unit price":7}');
    expect(flatten(tree).map(({ name, identifier, value }) => [name, identifier, value.text])).toEqual([
      ["a.b", "/a.b", "1"],
      ["a/b", "/a/b", "2"],
      ["__proto__", "/__proto__", "3"],
      ['"a/b"', undefined, "4"],
      ["a.b[1]", "/a.b", "5"],
      ['""', undefined, "6"],
      ["unit price", "[/unit price]", "7"],
    ]);
  });

  test("a column's id is unique, and leads back to its value", () => {
    const name = fc.string({ unit: fc.constantFrom(...'a/"\\[]1\n\u2028'), maxLength: 4 });
    const entries = (value) =>
      fc.array(fc.record({ name, value }), { maxLength: 4 }).map((list) => ({ kind: "object", entries: list }));
    const leaf = fc.nat().map((number) => ({ kind: "number", text: `${number}` }));
    fc.assert(
      fc.property(entries(fc.oneof(leaf, entries(leaf))), (tree) => {
        const fields = flatten(tree);
        expect(new Set(fields.map(({ id }) => id)).size).toBe(fields.length);
        for (const { value, ...column } of fields) {
          expect(valueAt(tree, stepsOfId(column.id))).toBe(value);
          expect(columnOfId(column.id)).toEqual(column);
        }
      }),
      { numRuns: 1000 },
    );
  });

  test("it accepts exactly what JSON.parse accepts, with the same meaning", () => {
    const damaged = fc
      .tuple(fc.json(), fc.nat(), fc.constantFrom(...'{}[],:"\\0-.e \n', ""))
      .map(([text, at, char]) => {
        const cut = at % (text.length + 1);
        return text.slice(0, cut) + char + text.slice(cut + (at % 2));
      });
    const outcome = (parse) => {
      try {
        return { value: parse() };
      } catch {
        return "refused";
      }
    };
    fc.assert(
      fc.property(fc.oneof(fc.json(), damaged), (text) => {
        expect(outcome(() => JSON.parse(toJson(parseJson(text), " ")))).toEqual(outcome(() => JSON.parse(text)));
      }),
      { numRuns: 1000 },
    );
  });

  test.each([
    ['{"é":1,}', 'expected a quoted field name at byte 8, but found "}"'],
    ['{"a":"b', "expected a closing quote at byte 7, but the body ends"],
    ["", "the body is empty"],
    [`[${"0,".repeat(1e6)}0]`, "it has more than 1,000,000 values"],
    ["[".repeat(10_000) + "]".repeat(10_000), "it nests more than 1,000 levels deep"],
  ])("a bad body says why (%#)", (text, reason) => {
    expect(decode("json", text).error).toBe(`Cannot be read as JSON: ${reason}.`);
  });

  test("the deepest tree that any setting allows can be walked", () => {
    const nested = (depth) => '{"a":'.repeat(depth) + "1" + "}".repeat(depth);
    expect(decode("json", nested(100_000), { maxNesting: 1e9 }).error).toContain("1,500 levels");
    const [tree, twin] = [1, 2].map(() => decode("json", nested(1500), { maxNesting: 1e9 }).tree);
    expect(toJson(mergeDelta(tree, twin))).toBe(nested(1500));
    expect([flatten(tree).length, equalTrees(tree, twin), deltaBetween(tree, twin).changed]).toEqual([1, true, false]);
  });

  test("a preview is bounded, says what it left out, and can search past that", () => {
    const fields = Array.from({ length: 50_000 }, (_, index) => `"f${index}":${index}`);
    const { tree } = decode("json", `{"big":"${"x".repeat(1e6)}",${fields}}`);
    const preview = previewTree(tree);
    expect([preview.children.length, preview.omitted, preview.children[0].cutChars]).toEqual([1000, 49_001, 998_000]);
    expect(previewTree(tree, { find: "F49999" }).children).toMatchObject([{ name: "f49999", position: 50_000 }]);
  });
});

describe("XML", () => {
  const order = '<Order kind="a&amp;b"><Sym>IBM</Sym><Note/><Fill px="10.50">x</Fill><Fill px="11"/></Order>';

  test("attributes, repeats and text become columns, and encode to the same document", () => {
    const { tree } = decode("xml", order);
    expect(pairs(tree)).toEqual([
      ["Order/@kind", "a&b"],
      ["Order/Sym", "IBM"],
      ["Order/Note", ""],
      ["Order/Fill/@px", "10.50"],
      ["Order/Fill/#text", "x"],
      ["Order/Fill[1]/@px", "11"],
    ]);
    expect(decodeUtf8(encodeBody("xml", tree))).toBe(order);
  });

  test("a mark, a declaration, indentation and CDATA change nothing", () => {
    const dressed = `\ufeff<?xml version="1.0"?>\r\n${order.replace("IBM", "<![CDATA[IBM]]>").replace("<Note", "\r\n  <!-- c --><Note")}\n`;
    expect(pairs(decode("xml", dressed).tree)).toEqual(pairs(decode("xml", order).tree));
  });

  test("entities are never expanded, and errors have a place", () => {
    expect(decode("xml", '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>').error).toMatch(/undefined entity \(line 1/);
    expect(decode("xml", "<a>".repeat(10_000)).error).toContain("1,000 levels");
  });
});

describe("FIX and NVFIX", () => {
  test("repeated tags keep their order, and the last delimiter is optional", () => {
    const { tree } = decode("fix", "448=A\x01452=1\x01448=B\x0158=a=b");
    expect(pairs(tree)).toEqual([
      ["448", "A"],
      ["452", "1"],
      ["448[1]", "B"],
      ["58", "a=b"],
    ]);
    expect(["448[1]", "1/35", "9999"].map(fixTagName)).toEqual(["PartyID", "MsgType", undefined]);
    expect(pairs(decode("nvfix", "a=1|b=|", { delimiter: 124 }).tree)).toEqual([
      ["a", "1"],
      ["b", ""],
    ]);
  });

  test("bad pairs say why", () => {
    expect(decode("fix", "35=D\x01oops\x01").error).toContain("the field at byte 5 is not tag=value");
    expect(decode("fix", "sym=IBM\x01").error).toContain('the tag "sym" is not a number');
  });

  test("what is built is parsed back, and encoded again, byte for byte", () => {
    const value = fc.uint8Array().map((bytes) => bytes.filter((byte) => byte !== 1));
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(), value)), (fields) => {
        const body = fields.reduce((builder, [tag, bytes]) => builder.append(tag, bytes), new FixBuilder()).toBytes();
        expect(parseFix(body).map(({ tag, bytes }) => [tag, bytes])).toEqual(fields);
        expect(encodeBody("fix", decodeBody("fix", body).tree)).toEqual(body);
      }),
    );
  });

  test("builders refuse what cannot be read back", () => {
    const builder = new NvfixBuilder().append("id", 9007199254740993n);
    expect(() => builder.append("a", "x\x01y")).toThrow("holds the delimiter");
    expect(() => builder.append("a=b", "x")).toThrow("cannot be empty or hold");
    expect(() => new FixBuilder().append(1.5, "x")).toThrow("whole number");
    expect(parseNvfix(builder.toString())).toMatchObject([{ tag: "id", value: "9007199254740993" }]);
    expect(builder.reset().toString()).toBe("");
  });
});

describe("composite and binary", () => {
  const blob = fromHex("00 FF C3 28 01 0D 0A");
  const body = new CompositeBuilder().append('{"id":1}').append("").append("35=D\x01").append(blob).toBytes();

  test("parts are told from their bytes, and encode to the same body", () => {
    const { tree } = decodeBody("composite-local", body);
    expect(pairs(tree)).toEqual([
      ["0/id", "1"],
      ["1", ""],
      ["2/35", "D"],
      ["3", toHex(blob)],
    ]);
    expect(encodeBody("composite", tree)).toEqual(body);
    expect(decodeBody("acme-feed", body).format).toBe("composite");
  });

  test("a part that is not of its declared type says why, and undeclared bytes are kept", () => {
    const { tree } = decodeBody("composite", body, { partTypes: ["xml", "json"] });
    expect(tree.entries.map(({ name }) => name)).toEqual(["0", "1", "rest"]);
    expect(tree.entries[0].value.type).toContain("Cannot be read as XML");
    expect(encodeBody("composite", tree)).toEqual(body);
  });

  test("parsing stops at a length that overruns", () => {
    const { parts, rest } = parseComposite(body.subarray(0, -1));
    expect([parts.length, rest.length]).toEqual([3, 10]);
  });

  test("opaque types are hex, or say why not", () => {
    expect(pairs(decodeBody("binary", blob).tree)).toEqual([["(value)", "00 FF C3 28 01 0D 0A"]]);
    expect(["bflat", "struct", "protobuf", "json"].map((type) => decodeBody(type, blob).error)).toEqual(
      ["BFlat", "struct", ".proto", "not UTF-8"].map((text) => expect.stringContaining(text)),
    );
    expect(["JSON", "my-fix", "orders_proto", "constructor"].map(formatOf)).toEqual([
      "json",
      "fix",
      "protobuf",
      undefined,
    ]);
  });
});

describe("deltas and diffs", () => {
  test("a merge keeps absent fields and exact text, and replaces arrays whole", () => {
    expect(
      merge(
        "json",
        '{"id":9007199254740993,"px":1.10,"s":"\\u00e9","o":{"a":1,"b":[1,2]}}',
        '{"o":{"b":[3]},"n":null}',
      ),
    ).toBe('{"id":9007199254740993,"px":1.10,"s":"\\u00e9","o":{"a":1,"b":[3]},"n":null}');
    expect(merge("xml", '<a k="1"><b>1</b><c>2</c></a>', "<a><c>3</c></a>")).toBe('<a k="1"><b>1</b><c>3</c></a>');
    expect(merge("fix", "448=A\x01452=1\x01448=B\x01452=2\x01", "448=C\x01448=D\x01")).toBe(
      "448=C\x01452=1\x01448=D\x01452=2\x01",
    );
    expect(merge("binary", "old", "new")).toBe("new");
  });

  test("merging the delta between two records gives the second", () => {
    const key = fc.constantFrom("a", "b", "c");
    const record = fc.dictionary(key, fc.oneof(fc.nat(2), fc.array(fc.nat(2)), fc.dictionary(key, fc.nat(2))));
    const tree = record.map((value) => parseJson(JSON.stringify(value)));
    fc.assert(
      fc.property(tree, tree, (before, update) => {
        const after = mergeDelta(before, update);
        const delta = deltaBetween(before, after, [["a"]]);
        expect(toJson(mergeDelta(before, delta.tree))).toBe(toJson(after));
        expect(delta.changed).toBe(!equalTrees(before, after));
      }),
    );
  });

  test("a diff is exact, and names the element that changed", () => {
    const changes = diffTrees(
      parseJson('{"px":1.1,"n":7,"l":[{"q":1},{"q":2}],"x":1}'),
      parseJson('{"n":"7","px":1.10,"l":[{"q":1},{"q":3}]}'),
    );
    expect(changes.map(({ name, after }) => [name, after && toJson(after)])).toEqual([
      ["n", '"7"'],
      ["px", "1.10"],
      ["l[1]/q", "3"],
      ["x", undefined],
    ]);
  });
});
