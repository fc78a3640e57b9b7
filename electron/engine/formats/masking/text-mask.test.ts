import fc from "fast-check";
import { expect, test } from "vitest";
import { TextMask } from "./text-mask.ts";

test.each([
  ['{"id":7,"acct":"A 1","px":2}', '{"id":7,"acct":"***","px":2}'],
  ['{"Acct": -12.5}', '{"Acct": ***}'],
  ['{"acct":"a\\"b","id":1}', '{"acct":"***","id":1}'],
  ['{"acct":{"no":1},"id":1}', '{"acct":***'],
  ['{"message":"{\\"acct\\":\\"A 1\\",\\"id\\":1}"}', '{"message":"{\\"acct\\":\\"***\\",\\"id\\":1}"}'],
  ["<o><x:acct k='1'>A 1</x:acct><id>1</id></o>", "<o><x:acct k='1'>***</x:acct><id>1</id></o>"],
  ['<o acct="A 1" id="1"/>', '<o acct="***" id="1"/>'],
  ["id=1\x01acct=A 1\x01px=2\x01", "id=1\x01acct=***\x01px=2\x01"],
  ["8=FIX.4.4|448=A 1|1448=kept|", "8=FIX.4.4|448=***|1448=kept|"],
  ["8=FIX.4.4\\x01448=A 1\\x01", "8=FIX.4.4\\x01448=***\\x01"],
  ["/acct = 'A 1' AND /id > 7", "/acct = '***' AND /id > 7"],
  ["/order/acct IN ('A', 'B)') OR /id = 1", "/order/acct IN *** OR /id = 1"],
  ["From o where /acct = 4471. It is whole.", "From o where /acct = ***. It is whole."],
  ["/acct BETWEEN 1 AND 20 AND /id = 1", "/acct BETWEEN *** AND /id = 1"],
  ["UPPER(/acct) LIKE '^A' OR 42 = /acct", "UPPER(/acct) LIKE '***' OR *** = /acct"],
  ['{"c":"sow","filter":"/acct = \\"A 1\\"","t":"o"}', '{"c":"sow","filter":"/acct = \\"***\\"","t":"o"}'],
  ["o/acct: A → B, acct/id: 1 → 2, acct[1]: C → D", "o/acct: ***, acct/id: ***, acct[1]: ***"],
  ['acct "A; 1" → "B, 2", px 1 → 2', 'acct "***", px 1 → 2'],
  ["acct: A;1 → B, px: 1 → 2", "acct: ***, px: 1 → 2"],
  ["id=1·acct=A 1·px=2·", "id=1·acct=***·px=2·"],
  ["px: 1 → 2, acct: A → B, qty: 3 → 4", "px: 1 → 2, acct: ***, qty: 3 → 4"],
  ['{"accts":1,"subacct":2} /account = 3', '{"accts":1,"subacct":2} /account = 3'],
])("a field is found by its name in %j", (text, masked) => {
  expect(new TextMask(["acct", "448"]).apply(text)).toBe(masked);
});

test("a value that was learnt is masked as a word, unless it is short", () => {
  const mask = new TextMask(["acct"], ["hunter2"]);
  mask.learnFrom(`/acct = 'ACC-4471' {"acct":71.42} acct=EUR`);
  expect(mask.apply("ACC-4471, ACC-44712, 71.42, 171.42, 71.425, EUR, xhunter2y, tcp://ops:p@ss@host")).toBe(
    "***, ACC-44712, ***, 171.42, 71.425, EUR, x***y, tcp://ops:********@host",
  );
});

test("no text in a JSON field survives, at any depth of quoting", () => {
  fc.assert(
    fc.property(fc.string(), fc.string(), fc.nat(2), (before, after, depth) => {
      let text = JSON.stringify({ id: 1, acct: `${before}CANARY${after}`, px: 2 });
      for (let level = 0; level < depth; level++) text = JSON.stringify({ message: text });
      expect(new TextMask(["acct"]).apply(text)).not.toContain("CANARY");
    }),
    {
      numRuns: 500,
      examples: [
        ['",', "", 1],
        ["\\", "", 1],
        ['"}', "", 2],
      ],
    },
  );
});

test.each([
  "/acct IN (4471, 'AB-12')",
  "/acct BETWEEN 4471 AND 'AB-12'",
  '{"acct":[4471,"AB-12"],"qty":5000}',
  "acct: 4471 → AB-12",
])("each value is learnt from %j", (text) => {
  const mask = new TextMask(["acct"]);
  mask.learnFrom(text);
  expect(mask.apply("4471 AB-12 5000")).toBe("*** *** 5000");
});

test("a known value of several words is masked whole, although its field's name leads only to the first", () => {
  const mask = new TextMask(["acct"]);
  mask.learn("Smith, John");
  expect(mask.apply("acct=Smith, John was refused; acct: A → Smith, John")).not.toMatch(/Smith|John/);
});
