import type { LoggedAction, Saved } from "../../../../shared/contract/writes.ts";

/** Whether it is certain that the action changed nothing. */
export function changedNothing({ outcome: { status, count } }: Pick<LoggedAction, "outcome">): boolean {
  return status === "refused" ? !count : status === "confirmed" && count === 0;
}

/** The files that hold what a delete removed. Without keys, a delete's `file` is the command's input. */
export function savedBy({ kind, keys, file, saved, outcome }: LoggedAction): Saved {
  return outcome.saved ?? saved ?? { backups: kind === "sow_delete" && keys && file ? [file] : [] };
}

/** How many plans its undo takes: a delete by pattern needs one for each topic. */
export function partsOf(action: LoggedAction): number {
  return Math.max(1, savedBy(action).backups.length);
}

/** Nothing, if an undo can be planned. */
export function whyNoUndo(action: LoggedAction): string | undefined {
  if (changedNothing(action)) return "That action changed nothing.";
  const { backups, shortfall } = savedBy(action);
  if (action.journal || backups.length > 0) return undefined;
  switch (action.kind) {
    case "sow_delete":
      return shortfall ?? "This delete has no backup.";
    case "publish":
    case "delta_publish":
      return "What this publish replaced was not saved. Only the composer saves that, for a SOW record whose key it can tell.";
    case "ack":
    case "expire":
      return `A message cannot be put back in its place in a queue.${action.file ? ` Publishing ${action.file} sends it as a new one.` : ""}`;
    default:
      return `Nothing was saved from which this ${action.kind} could be undone.`;
  }
}
