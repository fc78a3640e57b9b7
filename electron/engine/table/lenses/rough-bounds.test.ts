import fc from "fast-check";
import { expect, test } from "vitest";
import { compareKeys, keyOfCell, roughValue } from "../sort-key.ts";
import { RoughBounds } from "./rough-bounds.ts";

const value = fc.oneof(
  { weight: 8, arbitrary: fc.integer({ min: -300, max: 300 }) },
  fc.constantFrom(-Infinity, Infinity, 0.5, -0, 5e-324),
);

test("a guided search finds what a plain one does, as bounds come and go", () => {
  const steps = fc.array(fc.tuple(fc.nat(3), value), { minLength: 100, maxLength: 400 });
  const first = fc.array(fc.oneof(value, value, fc.double({ noNaN: true })), { minLength: 70, maxLength: 90 });
  const property = fc.property(fc.oneof(first, fc.array(value, { minLength: 70 })), steps, (values, changes) => {
    const bounds = new RoughBounds();
    const model = [-Infinity];
    const placeOf = (sought) => model.findLastIndex((each) => each <= sought);
    const insert = (each) => {
      bounds.insert(placeOf(each) + 1, each);
      model.splice(placeOf(each) + 1, 0, each);
    };
    values.forEach(insert);
    for (const each of [...model, ...model]) bounds.placeOf(each);
    for (const [kind, each] of changes) {
      if (kind > 0) insert(each);
      else if (placeOf(each) > 0) {
        bounds.remove(placeOf(each));
        model.splice(placeOf(each), 1);
      }
      const sought = [each, each - 0.25, each + 7, -Infinity, Infinity];
      expect(sought.map((one) => bounds.placeOf(one))).toEqual(sought.map(placeOf));
    }
  });
  fc.assert(property, { numRuns: 30 });
});

test("a rough value never falls as keys rise", () => {
  const text = fc
    .array(fc.constantFrom("", "\0", "a", "b", "~", "\x7f", "é", "😀", "aaaaaa"))
    .map((parts) => parts.join(""));
  const key = fc
    .oneof(
      text.map((each) => ({ kind: "string", text: each })),
      fc.double().map((each) => ({ kind: "number", text: String(each) })),
      fc.constantFrom(...["boolean", "other", "null", "absent"].map((kind) => ({ kind, text: "" }))),
    )
    .map((cell) => keyOfCell(0, 0, cell));
  const property = fc.property(fc.array(key, { minLength: 8 }), fc.boolean(), (keys, descending) => {
    const rough = keys.sort((a, b) => compareKeys(a, b, descending)).map((each) => roughValue(each, descending));
    expect(rough.every((each, at) => at === 0 || rough[at - 1] <= each)).toBe(true);
  });
  fc.assert(property, { numRuns: 500 });
});
