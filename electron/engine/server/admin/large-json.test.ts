import fc from "fast-check";
import { expect, test } from "vitest";
import { parseLargeJson } from "./large-json.ts";

const outcomeOf = async (parse) => {
  try {
    return JSON.stringify(await parse());
  } catch {
    return "refused";
  }
};

test("in pieces of any size, it reads and refuses what JSON.parse does", async () => {
  const damage = fc.option(fc.tuple(fc.nat(), fc.constantFrom(...',"[]{}:\\ ')));
  await fc.assert(
    fc.asyncProperty(
      fc.jsonValue(),
      fc.nat(2),
      fc.integer({ min: 1, max: 40 }),
      damage,
      async (value, indent, size, cut) => {
        const characters = [...JSON.stringify({ "é,": [value, value], b: value }, undefined, indent)];
        if (cut) characters.splice(cut[0] % characters.length, 0, cut[1]);
        const text = characters.join("");
        expect(await outcomeOf(() => parseLargeJson(Buffer.from(text), undefined, size))).toBe(
          await outcomeOf(() => JSON.parse(text)),
        );
      },
    ),
    { seed: 7, numRuns: 400 },
  );
});
