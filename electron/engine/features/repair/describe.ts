import type { RepairRecord } from "../../formats/repair/plan.ts";

/** What is to happen to a record, in one word. */
export function actionWord({ changes }: RepairRecord): string {
  if (changes.length === 0) return "";
  if (changes.length > 1) return "move";
  const [{ before, after }] = changes;
  if (!after) return "remove";
  return before ? "replace" : "create";
}
