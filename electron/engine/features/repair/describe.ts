import type { RepairRecord, Standing } from "../../formats/repair/plan.ts";

/** What is to happen to a record, in one word. */
export function actionWord({ changes }: RepairRecord, standing: Standing): string {
  const instead = actionInstead(standing);
  if (instead) return instead;
  if (changes.length > 1) return "move";
  const [{ before, after }] = changes;
  if (!after) return "remove";
  return before ? "replace" : "create";
}

/** For a record that is left alone, in whole or after its copy was sent. */
export function actionInstead({ state, stage }: Standing): string | undefined {
  if (state !== "skipped" && state !== "untouched") return undefined;
  return stage > 0 ? "copy" : "none";
}
