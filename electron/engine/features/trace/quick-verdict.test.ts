import fc from "fast-check";
import { expect, test } from "vitest";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { BODIES, familyOf, FILTERS } from "../../../../test/support/odd-bodies.ts";
import { encodeFrame, MessageCursor, PREFIX_BYTES } from "../../../amps/wire/index.ts";
import { compileMessageFilter } from "./message-filter.ts";
import { quickVerdict } from "./quick-verdict.ts";

const TEXTS = [
  ...FILTERS.map(({ text }) => text),
  "/body/a = 7 OR /body/c > 0",
  "/body/n/b LIKE '^.$' AND /t = 'orders'",
  "/t = 'other' OR /a IS NULL",
  "NOT /a = 7 AND /body/c IS NOT NULL",
  "NOT (/a = 7 OR /1 = 7)",
  "/body = 7 OR /a BEGINS WITH ('1')",
  "/a OF PREVIOUS = 'x' OR LENGTH(/a) = 1",
];

function cursorOn(body) {
  const frame = encodeFrame({ command: "publish", topic: "orders" }, body);
  const cursor = new MessageCursor();
  cursor.open(frame, PREFIX_BYTES, frame.length);
  cursor.next();
  return cursor;
}

test.each(Object.keys(BODIES))("a trace's filter says of %s bytes what it says of their tree", (messageType) => {
  // The field `a` has a header's name too, so each filter also runs with its paths under `/body`.
  const filters = TEXTS.flatMap((text) => [text, text.replace(/(^|[ (])\/(?!body|t )/g, "$1/body/")]).map((text) => ({
    text,
    filter: compileMessageFilter(text),
  }));
  const facts = { direction: "server-to-client", length: 0, messageType } as const;
  const property = fc.property(familyOf(messageType), (bodies) => {
    for (const cursor of bodies.map(cursorOn)) {
      const wrong = filters.filter(
        ({ filter }) => filter.matches(cursor, facts) !== filter.matchesDecoded(cursor, facts),
      );
      expect(wrong.map(({ text }) => text)).toEqual([]);
    }
  });
  fc.assert(property, { numRuns: 8, seed: 15, endOnFailure: true });
});

test.each([
  ["json", '{"px":7,"side":"buy"}', "/px > 5 AND /side = 'buy'", "/px > 7 OR /side LIKE '^s'"],
  ["fix", "44=7\x0154=1\x01", "/44 > 5 AND /54 = 1", "/44 > 7 OR /55 = 'x'"],
  ["xml", "<o><px>7</px></o>", "/o/px > 5", "/o/px > 7"],
])("an ordinary %s body is judged on its bytes", (type, body, passes, fails) => {
  const verdictOf = (text) =>
    quickVerdict(compileFilter(text).expression, type, (path) => path)(cursorOn(Buffer.from(body)));
  expect([passes, fails].map(verdictOf)).toEqual([true, false]);
});
