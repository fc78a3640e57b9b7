import fc from "fast-check";
import { expect, test } from "vitest";
import { anchorTopic, isDottedName, isTopicPattern } from "./topic-pattern.ts";

test("a lone dot makes a pattern", () => {
  expect(["orders", "/desk/orders-eu", "orders.eu", "^o"].map(isTopicPattern)).toEqual([false, false, true, true]);
  expect(["orders", "orders.eu", "orders.*"].map(isDottedName)).toEqual([false, true, false]);
  expect(["orders", "orders.eu"].map(anchorTopic)).toEqual(["orders", "^orders[.]eu$"]);
});

test("an anchored name matches itself and nothing else", () => {
  const name = fc.string({ unit: fc.constantFrom(..."ab.*+?()[]{}|^$\\-/"), minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(name.filter(isTopicPattern), name, (topic, other) => {
      const pattern = new RegExp(anchorTopic(topic));
      expect([topic, other, `a${topic}`, `${topic}a`].map((each) => pattern.test(each))).toEqual([
        true,
        other === topic,
        false,
        false,
      ]);
    }),
  );
});
