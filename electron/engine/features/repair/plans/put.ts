import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { plural } from "../../../../../shared/base/format.ts";
import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import { keyReader } from "../../../server/repair/look.ts";
import { misuse } from "../../../formats/edit/edits.ts";
import { keyFieldsOf } from "./keys.ts";
import { planWishes, replicationWarnings, requireSow, SOW_WARNINGS, type Planner, type Wish } from "./planning.ts";

export interface PutRequest {
  readonly topic: string;
  readonly messageType: string;
  readonly records: readonly SavedMessage[];
}

/** Makes records equal given bodies, whatever they hold now. */
export function putPlanner({ topic, messageType, records }: PutRequest): Planner {
  return {
    header: { kind: "repair", title: `Restore ${plural(records.length, "record")} of ${topic}`, topic, messageType },
    async fill(planning) {
      await requireSow(planning, topic);
      const keyFields = keyFieldsOf(planning, topic) ?? [];
      const keyOf = keyReader(messageType, keyFields);
      const wishes = records.map((after): Wish => {
        const keyValues = keyFields.length > 0 ? keyOf(after.body) : undefined;
        const name = keyValues?.join(", ") ?? after.sowKey;
        if (name !== undefined) return { name, after, keyValues, accepts: () => true };
        throw new AmmeterError(
          "not-records",
          `Which record of ${topic} this would replace cannot be told, so it cannot be saved first.`,
        );
      });
      if (new Set(wishes.map(({ name }) => name)).size < wishes.length)
        throw misuse("Choose one version of each record.");
      const place = { topic, kind: "sow", keyFields } as const;
      await planWishes(planning, place, wishes, "");
      return { places: [place], warnings: [...SOW_WARNINGS, ...replicationWarnings(planning, topic)] };
    },
  };
}
