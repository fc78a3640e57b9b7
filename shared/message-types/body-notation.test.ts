import fc from "fast-check";
import { expect, test } from "vitest";
import { bodyProblem, excerptOf, fromEditable, toEditable } from "./body-notation.ts";
import { encodeUtf8 } from "../base/bytes.ts";

test("any bytes come back from an editor unchanged, although it rewrites line breaks", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a=1 \t\r\n\x01\0é\ufeff") }).map(encodeUtf8);
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), text), fc.constantFrom("json", "fix", "binary"), (bytes, type) => {
      const editable = toEditable(bytes, type);
      expect(fromEditable({ ...editable, text: editable.text.replace(/\r\n?/g, "\n") })).toEqual(bytes);
    }),
    { numRuns: 1000 },
  );
});

test("each body gets the most readable notation that is exact", () => {
  expect(toEditable(encodeUtf8('{"a":1}'), "json")).toEqual({ notation: "text", text: '{"a":1}' });
  expect(toEditable(encodeUtf8("35=D\x0155=IBM\x01"), "fix")).toEqual({ notation: "fields", text: "35=D\n55=IBM\n" });
  expect(toEditable(Uint8Array.of(0, 0xff, 0xc3, 0x28, 1, 13, 10), "json")).toEqual({
    notation: "hex",
    text: "00 FF C3 28 01 0D 0A",
  });
});

test("each text type is checked, and binary is not", () => {
  const problem = (type: string, text: string) => bodyProblem(encodeUtf8(text), type);
  expect([
    problem("json", "{"),
    problem("xml", "<a>"),
    problem("fix", "x=1\x01"),
    problem("nvfix", "x\x01"),
  ]).not.toContain(undefined);
  expect([problem("json", "{}"), problem("xml", "<a/>"), problem("fix", "1=1\x01"), problem("binary", "{")]).toEqual(
    Array(4).fill(undefined),
  );
});

test("an excerpt is cut between characters", () => {
  expect(excerptOf(encodeUtf8(`a${"é".repeat(200)}`))).toBe(`a${"é".repeat(99)}…`);
});

test("an excerpt tells SOH from a bar", () => {
  expect(excerptOf(encodeUtf8("58=a|b\x0155=X\x01"))).toBe("58=a|b·55=X·");
});
