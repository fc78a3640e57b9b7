import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fuzz, FUZZ_TIMEOUT_MS, mutated, pick } from "../../test/support/mutations.ts";
import { bookmarkCandidates } from "../amps/bookmark-candidates.ts";
import { toWireBookmark } from "../amps/bookmark.ts";
import { parseTime } from "../base/typed-time.ts";
import { decodeBody, flatten, toJson } from "./index.ts";
import { descriptorSetFile, protobufDecoder, protoTypeNames } from "./protobuf.ts";

const fixture = (name) => readFileSync(`test/fixtures/${name}`);
const BINARY_TOKENS = ["\x01", "=", "95=", "\x0196=", "99999999999", "\xff\xff\xff\xff\x0f", "\x0b", "\x0c", "\x80"];
const TEXT_TOKENS = ["|", ":", "-", ",", " ", "99", "\n", "[", "pm", "{", "}", '"', ";", "group", "oneof o {"];

describe("any input gives a result or a clear error", { timeout: FUZZ_TIMEOUT_MS }, () => {
  const protobuf = protobufDecoder([descriptorSetFile("book", fixture("protobuf/book.binpb"))], "desk.Book");

  test.each([
    ["fix", "input/fix-data-field.fix"],
    ["xml", "input/latin-1.xml"],
    ["msgpack", "input/float32.msgpack"],
    ["protobuf", "protobuf/book.pb"],
  ])("%s bodies", (type, name) => {
    const seed = fixture(name);
    return fuzz(
      () => mutated(seed, BINARY_TOKENS),
      (input) => {
        const { tree, error } = decodeBody(type, input, { protobuf });
        if (tree) flatten(tree);
        if (tree) JSON.parse(toJson(tree));
        else expect(error).toMatch(/byte \d|line \d|the tag "|text|empty|levels deep/);
      },
    );
  });

  test("schemas", () => {
    const seeds = ["input/custom-option.proto", "protobuf/old.proto", "protobuf/book.binpb"].map(fixture);
    return fuzz(
      () => mutated(pick(seeds), TEXT_TOKENS),
      (input) =>
        protoTypeNames([descriptorSetFile("a", input) ?? { name: "a", text: String(input), missingImports: ["b"] }]),
    );
  });

  test("times and bookmarks", () => {
    const seeds = [
      "2026-03-05 09:30:00,123 +01:00",
      "Mar 5 9:30pm",
      "-1h30m",
      "[7|42|:20260305T093000Z)",
      "1:07|44|7|42|",
    ];
    return fuzz(
      () => mutated(Buffer.from(pick(seeds)), TEXT_TOKENS),
      (input) => {
        const text = String(input);
        for (const { bookmark } of bookmarkCandidates(text)) expect(bookmark).toMatch(/^(\d+\|){2,}$/);
        if (pick([true, false])) expect(parseTime(text, "America/New_York")).not.toBeNaN();
        else expect(toWireBookmark(text)).toMatch(/^[\dTZ|,:[\]()]+$/);
      },
    );
  });
});
