import type { LoggedAction } from "../../../../shared/contract/writes.ts";

export const NO_BACKUP = "This delete has no backup: the command line saves one only with -save.";

/** Whether it is certain that the action changed nothing. */
export function changedNothing({ outcome: { status, count } }: LoggedAction): boolean {
  return status === "refused" ? !count : status === "confirmed" && count === 0;
}

/** The file that holds what a delete removed. Without keys, a delete's file is the command's input. */
export function backupOf({ kind, keys, file }: LoggedAction): string | undefined {
  return kind === "sow_delete" && keys ? file : undefined;
}

/** Nothing, if an undo can be planned. */
export function whyNoUndo(action: LoggedAction): string | undefined {
  if (changedNothing(action)) return "That action changed nothing.";
  if (action.journal ?? backupOf(action)) return undefined;
  switch (action.kind) {
    case "sow_delete":
      return NO_BACKUP;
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
