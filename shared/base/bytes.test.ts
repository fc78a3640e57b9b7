import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeUtf8, formatBytes, fromHex, fromLatin1, toHex, toLatin1, tryDecodeUtf8 } from "./bytes.ts";

test("any bytes survive hex and Latin-1", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(fromHex(toHex(bytes))).toEqual(bytes);
      expect(fromLatin1(toLatin1(bytes))).toEqual(bytes);
    }),
  );
});

test("hex is read as people paste it, but half a byte is refused", () => {
  expect(toHex(fromHex(" 0x00, 0xff\nC328:01 "))).toBe("00 FF C3 28 01");
  expect(["0 F", "ABC", "GG"].map(fromHex)).toEqual([undefined, undefined, undefined]);
});

test("a byte order mark is kept, and bad UTF-8 is noticed", () => {
  expect(decodeUtf8(fromHex("EF BB BF 41"))).toBe("\ufeffA");
  expect(tryDecodeUtf8(fromHex("C3 28"))).toBeUndefined();
  expect([170, 1536, 20 * 2 ** 20].map(formatBytes)).toEqual(["170 B", "1.5 KB", "20 MB"]);
});
