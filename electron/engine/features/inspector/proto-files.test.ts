import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fromHex } from "../../../../shared/base/bytes.ts";
import { compileFilter, filterOnValue } from "../../../../shared/filter/index.ts";
import { resolveDecoding } from "../../../../shared/message-types/decoder.ts";
import { decodingSchema } from "../../../../shared/message-types/decoding.ts";
import { decodeBody, flatten, toJson } from "../../../../shared/message-types/index.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { fieldCell } from "../../table/cells.ts";
import { readProto } from "./proto-files.ts";

const fixture = (name) => join("test/fixtures", name);

/** The choice goes through JSON, as it does when its tab is saved. */
async function decoderFor(path, typeName) {
  const { files } = await readProto(path);
  const saved = decodingSchema.parse(JSON.parse(JSON.stringify({ protobuf: { files, typeName } })));
  const { type, options } = resolveDecoding("protobuf", saved);
  return (bytes) => decodeBody(type, bytes, options);
}

/** What the Inspector shows. */
function shown(node) {
  if (node.kind === "array") return node.items.map(shown);
  if (node.kind === "object") return Object.fromEntries(node.entries.map(({ name, value }) => [name, shown(value)]));
  return node.kind === "string" || node.kind === "bytes" ? node.text : JSON.parse(node.text);
}

test("a schema with a custom option loads, and its defaults and times are shown", async () => {
  const decode = await decoderFor(fixture("input/custom-option.proto"), "desk.Fill");
  const { tree } = decode(readFileSync(fixture("input/fill.pb")));
  const cells = flatten(tree).map(({ id, value }) => [id, fieldCell(value).text, fieldCell(value).tone]);
  expect(cells).toEqual([
    ["/id", "7", undefined],
    ["/side", "BUY", "muted"],
    ["/leaves", "0", "muted"],
    ["/account", "A1", undefined],
    ["/at", "2026-03-05T07:04:32Z", undefined],
  ]);
  expect(toJson(tree)).toBe('{"id":7,"account":"A1","at":{"seconds":1772694272}}');
  expect(compileFilter("/at/seconds = 1772694272 AND /leaves = 0").matches(tree)).toBe(true);
  expect(filterOnValue("/at", tree.entries.at(-1).value)).toBeUndefined();
});

test.each(["book.proto", "book.binpb"])(
  "with %s, a message is shown as protobuf's own tools print it",
  async (name) => {
    const decode = await decoderFor(fixture(`protobuf/${name}`), "desk.Book");
    const { tree } = decode(readFileSync(fixture("protobuf/book.pb")));
    expect(shown(tree)).toEqual(JSON.parse(readFileSync(fixture("protobuf/book.json"), "utf8")));
  },
);

test("what is sent twice is replaced or merged, and what does not fit a form keeps its fields", async () => {
  const decode = await decoderFor(fixture("protobuf/book.proto"), "desk.Book");
  const read = (hex) => shown(decode(fromHex(hex)).tree);
  const twice = read("0801 0802 6A030A0141 6A021005 710000000000000000 7801 5A030A0178 5A050A01781001");
  expect(twice).toMatchObject({ depth: 2, leg: { sym: "A", qty: 5 }, market: true, sides: { x: "SELL" } });
  expect(twice).not.toHaveProperty("px");
  expect(read("2206 10FFFFFFFF07").times).toEqual([{ seconds: 0, nanos: 2147483647 }]);
  expect(read("4208 0A032F612E 1201FF").extras).toEqual([{ type_url: "/a.", value: "FF" }]);
  expect(decode(fromHex("0801 0C 0802")).error).toContain("before byte 3 ends a group that was not begun");
});

test("an import that is not found is named, and hides only the fields of its types", async () => {
  const path = join(scratchFolder(), "a.proto");
  const message = "message A { int32 id = 1; far.Kind kind = 2; far.Kind other = 3; }";
  writeFileSync(path, `\nsyntax = "proto3"; import "far/b.proto"; ${message} service S { rpc F(far.X) returns (A); }`);
  expect((await readProto(path)).files[0].missingImports).toEqual(["far/b.proto"]);
  const { tree } = (await decoderFor(path, "A"))(fromHex("0807 1002"));
  expect(tree.entries.map(({ value }) => [value.text, value.type])).toEqual([
    ["7", "int32"],
    ["2", "far.Kind, not found"],
  ]);
});
