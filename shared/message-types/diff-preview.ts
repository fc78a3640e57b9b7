import { diffTrees } from "./diff.ts";
import { previewValue, type ValuePreview } from "./preview.ts";
import type { FieldNode } from "./tree.ts";

export interface ChangePreview {
  readonly name: string;
  readonly before?: ValuePreview;
  readonly after?: ValuePreview;
}

export interface DiffPreview {
  readonly changes: readonly ChangePreview[];
  /** There are more than these. */
  readonly more: boolean;
}

const MAX_CHANGES = 200;
const MAX_CHARS = 300;
const MAX_SUMMARY_CHARS = 40;

/** A diff cut to a size that is safe to send to the window and paint. */
export function previewDiff(before: FieldNode, after: FieldNode, maxChanges: number = MAX_CHANGES): DiffPreview {
  const changes = diffTrees(before, after, maxChanges + 1);
  return {
    changes: changes.slice(0, maxChanges).map((change) => ({
      name: change.name.slice(0, MAX_CHARS),
      ...(change.before && { before: previewValue(change.before, MAX_CHARS) }),
      ...(change.after && { after: previewValue(change.after, MAX_CHARS) }),
    })),
    more: changes.length > maxChanges,
  };
}

/** On one line: `px 10.5 → 11, status "new" → "filled"`. */
export function summariseDiff({ changes, more }: DiffPreview): string {
  const show = (value: ValuePreview | undefined): string => {
    if (!value) return "absent";
    const text = value.text.length > MAX_SUMMARY_CHARS ? `${value.text.slice(0, MAX_SUMMARY_CHARS)}…` : value.text;
    return value.kind === "string" || text === "" ? `"${text}"` : text;
  };
  const parts = changes.map(({ name, before, after }) => `${name} ${show(before)} → ${show(after)}`);
  return parts.join(", ") + (more ? ", …" : "");
}
