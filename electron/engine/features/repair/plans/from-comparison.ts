import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { misuse } from "../../../formats/edit/edits.ts";
import type { DifferenceRows } from "../../../server/compare/differences.ts";
import { emptyView } from "../../../server/compare/record-log.ts";
import { keyReader } from "../../../server/repair/look.ts";
import {
  planWishes,
  replicationWarnings,
  requireSow,
  skipped,
  SOW_WARNINGS,
  type Planner,
  type Wish,
} from "./planning.ts";

const TRAVELS = "If the topic is replicated, each write travels on to other servers, and perhaps to the other side.";

/** Makes chosen records of one side equal the other's. Without `keys`, all of these rows. */
export function comparisonPlanner(
  rows: DifferenceRows,
  keys: readonly string[] | undefined,
  change: "left" | "right",
): Planner {
  const { comparison } = rows;
  const { rules } = comparison;
  const { messageType, keyFields } = rules;
  const [side, otherSide] = change === "left" ? ([0, 1] as const) : ([1, 0] as const);
  const { server, topic } = comparison.sources[side];
  const other = comparison.sources[otherSide].label;
  if (server === undefined || topic === undefined) throw misuse("A snapshot is a file, and cannot be repaired.");
  if (!comparison.isConclusive) {
    throw new AmmeterError(
      "not-ready",
      "The comparison was inconclusive, so its differences may not be real. Compare again.",
    );
  }
  // The comparison may be dismissed while the plan is made, so its records are copied out now.
  const chosen = [...new Set(keys ?? Array.from({ length: rows.rowCount }, (_, index) => rows.keyAt(index)))].map(
    (key) => {
      const { kind, pair } = rows.locate(key);
      if (pair === undefined) throw new AmmeterError("no-row", "That difference is not in this comparison.");
      const [before, after] = [side, otherSide].map((each) => comparison.recordOf(pair, each));
      return { kind, name: comparison.keyParts(pair).join(", "), before, after };
    },
  );

  return {
    server,
    header: { kind: "repair", title: `Make ${topic} equal ${other}`, topic, messageType },
    async fill(planning) {
      await requireSow(planning, topic);
      const keyOf = keyReader(messageType, keyFields);
      const wishes: Wish[] = [];
      for (const { kind, name, before, after } of chosen) {
        // The other side's SOW key need not be this one's.
        const needsValues = !before && keyFields.length > 0;
        const keyValues = needsValues ? keyOf(after!.body) : undefined;
        const leave = (note: string): void =>
          planning.add([{ name, changes: [{ before, after }], standing: skipped(note) }]);
        if (kind === "changing") leave("It kept changing on both sides.");
        else if (needsValues && !keyValues) leave("Its key has no plain value to look it up by.");
        else {
          const accepts: Wish["accepts"] = (now) =>
            now && before ? rules.equal(viewOf(now), viewOf(before)) : !now && !before;
          wishes.push({ name, before, after, keyValues, accepts });
        }
      }
      const place = { topic, kind: "sow", keyFields } as const;
      await planWishes(planning, place, wishes, "It has changed since the comparison.");
      const replicated = replicationWarnings(planning, topic);
      const whole = `Each body is copied whole, as ${other} had it when it was compared, with its ignored fields and without its correlation id.`;
      return {
        places: [place],
        warnings: [...(replicated.length > 0 ? replicated : [TRAVELS]), whole, ...SOW_WARNINGS],
      };
    },
  };
}

function viewOf({ body }: { readonly body: Uint8Array }): ReturnType<typeof emptyView> {
  return { ...emptyView(), bytes: Buffer.from(body.buffer, body.byteOffset, body.length), bodyEnd: body.length };
}
