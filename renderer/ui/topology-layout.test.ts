import fc from "fast-check";
import { expect, test } from "vitest";
import { layOut } from "./topology-layout.ts";

test("no two instances or groups overlap, and each instance lies in its group", () => {
  const apart = (a, b) =>
    Math.abs(a.x - b.x) >= (a.width + b.width) / 2 || Math.abs(a.y - b.y) >= (a.height + b.height) / 2;
  fc.assert(
    fc.property(fc.array(fc.constantFrom(..."abcdefgh"), { minLength: 1, maxLength: 24, size: "max" }), (names) => {
      const { nodes, groups } = layOut(names);
      for (const boxes of [nodes, groups]) {
        expect(boxes.every((box, index) => boxes.slice(0, index).every((other) => apart(box, other)))).toBe(true);
      }
      expect(nodes.map((node) => groups.find((group) => !apart(node, group))?.name)).toEqual(names);
    }),
  );
});
