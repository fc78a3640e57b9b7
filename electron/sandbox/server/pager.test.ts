import fc from "fast-check";
import { expect, test } from "vitest";
import { compileOrder } from "./content.ts";
import type { Message } from "./message.ts";
import { Pager } from "./pager.ts";

test("the window equals a plain model's while rows go to and come from the reserve", () => {
  const step = fc.record({ id: fc.nat(29), v: fc.option(fc.nat(20), { freq: 2 }) });
  fc.assert(
    fc.property(fc.nat(2), fc.nat(2), fc.array(step, { minLength: 100, maxLength: 150 }), (skip, top, steps) => {
      const held = new Map<number, Message & { v: number }>();
      const shown = new Map<string, string>();
      const pager = new Pager(compileOrder("/v"), skip, skip + top, ({ message, oof }) =>
        oof ? expect(shown.delete(message.sowKey!)).toBe(true) : shown.set(message.sowKey!, message.body),
      );
      for (const { id, v } of steps) {
        const previous = held.get(id);
        if (v !== null) {
          held.set(id, { topic: "t", messageType: "json", body: `{"v":${v}}`, sowKey: String(id), timeUs: 0, v });
          pager.apply({ message: held.get(id)!, previous });
        } else if (held.delete(id)) pager.apply({ message: previous!, previous, oof: "deleted" });
        const page = [...held].sort((a, b) => a[1].v - b[1].v || a[0] - b[0]).slice(skip, skip + top);
        expect([...shown].sort().join()).toBe(
          page
            .map(([key, { body }]) => [String(key), body])
            .sort()
            .join(),
        );
      }
    }),
    { numRuns: 60 },
  );
});
