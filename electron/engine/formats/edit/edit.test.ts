import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { quoteString } from "../../../../shared/filter/index.ts";
import { decodeBody, warningsOf, flatten } from "../../../../shared/message-types/index.ts";
import { parseEdits, parseField, Uneditable } from "./edits.ts";
import { rewriter } from "./rewriter.ts";

const edit = (type, body, set, unset = [], unwrap?) =>
  rewriter(type, parseEdits(set, unset), unwrap && parseField(unwrap))(Buffer.from(body, "latin1")).toString("latin1");
const soh = (text) => text.replaceAll("|", "\x01");
const runs = { numRuns: 400 };

describe("JSON", () => {
  test.each([
    ['{"id":9007199254740993, "px" : 1.10 }', "/px=2.50", '{"id":9007199254740993, "px" : 2.50 }'],
    ['{"a":{"b":[1,{"c":2}]}}', "/a/b='it\\'s'", '{"a":{"b":"it\'s"}}'],
    ["{ }", "/a/b/c=null", '{"a":{"b":{"c":null}} }'],
    ['\xef\xbb\xbf{"a":1\r\n}\n', "/b = TRUE", '\xef\xbb\xbf{"a":1,"b":true\r\n}\n'],
    ['{"\\u0061":1}', "/a=-.5", '{"\\u0061":-0.5}'],
    ['{"a":"\xc3\xa9","b":0}', "/b=007.", '{"a":"\xc3\xa9","b":7.0}'],
    ['{"a b":1}', '[/a b]="x=y"', '{"a b":"x=y"}'],
    ['{"a":0}', "/a=0", '{"a":0}'],
    ['{"a":0}', "/a=18446744073709551615", '{"a":18446744073709551615}'],
  ])("%j with %s", (body, set, expected) => expect(edit("json", body, [set])).toBe(expected));

  test.each(['{"a":1,"a":2}', '{"b":"\xe9"}', '{"a":', "[1]", "", '{"a":3}'])(
    "%j is left alone, with a reason",
    (body) => {
      expect(() => edit("json", body, ["/a/b=1"])).toThrow(Uneditable);
    },
  );

  const space = fc.constantFrom("", "", " ", "\r\n\t");
  const value = fc.oneof(
    fc.constantFrom("1.10", "-0", "1E400", "9007199254740993", '"\\u00e9\\/"', '"}\\",{"', '{ "n0" : [ ] }'),
    fc.json({ maxDepth: 2 }).map((text) => Buffer.from(text).toString("latin1")),
  );
  const members = fc.array(fc.tuple(space, space, space, value, space), { minLength: 1, maxLength: 5 });
  const textOf = (all) => `{${all.map(([a, b, c, text, d], at) => `${a}"n${at}"${b}:${c}${text}${d}`).join(",")}}`;

  test("a set changes the value's bytes and no others", () => {
    const property = fc.property(members, fc.nat(), fc.string({ unit: "binary" }), (all, pick, text) => {
      const at = pick % all.length;
      const expected = all.with(at, all[at].with(3, Buffer.from(JSON.stringify(text)).toString("latin1")));
      expect(edit("json", textOf(all), [`/n${at}=${quoteString(text)}`])).toBe(textOf(expected));
    });
    fc.assert(property, runs);
  });

  test("a removal cuts out one stretch, and removing what was added gives the same bytes back", () => {
    const property = fc.property(members, fc.nat(), (all, pick) => {
      const [body, name] = [textOf(all), `n${pick % all.length}`];
      const cut = edit("json", body, [], [`/${name}`]);
      const { [name]: _removed, ...rest } = JSON.parse(body);
      expect(JSON.parse(cut)).toEqual(rest);
      const shared = [...cut].findIndex((char, at) => char !== body[at]);
      expect(shared < 0 || body.endsWith(cut.slice(shared))).toBe(true);
      expect(edit("json", edit("json", body, ["/added=1"]), [], ["/added"])).toBe(body);
    });
    fc.assert(property, runs);
  });

  test("an envelope gives up an object byte for byte, or a string's text, which is then edited", () => {
    expect(edit("json", '{"why":"x","m": { "id" : 1.0 } }', [], [], "/m")).toBe('{ "id" : 1.0 }');
    expect(edit("json", '{"m":"{\\"id\\":1,\\"n\\":3}"}', ["/n=0"], [], "/m")).toBe('{"id":1,"n":0}');
    for (const body of ['{"m":1}', "{}", '{"m":""}', '{"m":"\\ud800"}']) {
      expect(() => edit("json", body, [], [], "/m")).toThrow(Uneditable);
    }
  });
});

describe("FIX and NVFIX", () => {
  const bytes = fc.uint8Array({ min: 2, maxLength: 12 }).map((array) => Buffer.from(array).toString("latin1"));
  const fields = fc
    .array(bytes, { minLength: 1, maxLength: 6 })
    .map((values) => values.map((text, at) => `${5000 + at}=${text}\x01`));
  const framed = (all) => {
    const body = `35=D\x0195=3\x0196=a\x01b\x01${all.join("")}`;
    const head = `8=FIX.4.4\x019=${body.length}\x01${body}`;
    const sum = Buffer.from(head, "latin1").reduce((total, byte) => total + byte, 0);
    return `${head}10=${String(sum % 256).padStart(3, "0")}\x01`;
  };

  test("a set, an addition or a removal gives the message that would have been built so", () => {
    const property = fc.property(fields, fc.nat(), fc.stringMatching(/^[ -&(-[]{0,200}$/), (all, pick, text) => {
      const at = pick % all.length;
      const tag = 5000 + at;
      for (const [type, build] of [
        ["fix", framed],
        ["nvfix", (some) => some.join("")],
      ]) {
        expect(edit(type, build(all), [`/${tag}='${text}'`])).toBe(build(all.with(at, `${tag}=${text}\x01`)));
        expect(edit(type, build(all), [`/44=1.50`])).toBe(build([...all, "44=1.50\x01"]));
        expect(edit(type, build(all), [], [`/${tag}`])).toBe(build(all.toSpliced(at, 1)));
      }
    });
    fc.assert(property, runs);
  });

  test("a padded length keeps its width, a signature stays last, and bare fields gain no frame", () => {
    const edited = edit("fix", soh("8=FIX.4.2|9=0005|35=D|93=1|89=s|10=000|"), ["/58='hi'"]);
    expect(edited).toMatch(soh("8=FIX.4.2|9=0021|35=D|58=hi|93=1|89=s|10="));
    expect(flatten(decodeBody("fix", Buffer.from(edited)).tree).flatMap(({ value }) => warningsOf(value))).toEqual([]);
    expect(edit("fix", soh("11=a|9=1|38=5"), ["/44=1"])).toBe(soh("11=a|9=1|38=5|44=1"));
    expect(edit("fix", soh("8=FIX.4.2|9=1|35=D|10=000|"), ["/35='D'"])).toBe(soh("8=FIX.4.2|9=1|35=D|10=000|"));
  });

  test("a repeated tag is left alone, and a data field can be unwrapped", () => {
    expect(() => edit("fix", soh("448=a|448=b|"), ["/448='c'"])).toThrow("more than once");
    expect(edit("fix", soh("58=why|212=9|213=11=a|1=b||"), [], [], "/213")).toBe(soh("11=a|1=b|"));
  });
});

test.each([
  ["json", ["/a=held"], "a string in quotes"],
  ["json", ["/a=1+1"], "not a value"],
  ["json", ["/a"], "is not like"],
  ["json", ["a=1"], "not a field"],
  ["json", ["/a[0]=1"], "subscript"],
  ["json", ["/a=1", "/a/b=1"], "the same field"],
  ["json", ["/a='\\xff'"], "UTF-8"],
  ["fix", ["/10=1"], "frames the message"],
  ["fix", ["/96='x'"], "data field"],
  ["fix", ["/px=1"], "no field of FIX"],
  ["nvfix", ["/a='\\x01'"], "SOH"],
  ["nvfix", ["/a=NULL"], "no NULL"],
  ["xml", ["/a=1"], "not in xml"],
])("%s refuses %j before any body is seen", (type, set, why) => {
  expect(() => rewriter(type, parseEdits(set, []))).toThrow(why);
});
