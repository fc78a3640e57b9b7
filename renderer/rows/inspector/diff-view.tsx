import { useMemo, type ReactNode } from "react";
import { previewDiff, type DiffPreview } from "../../../shared/message-types/diff-preview.ts";
import type { FieldNode } from "../../../shared/message-types/tree.ts";
import "./inspector.css";
import { Value, VisibleText } from "./value.tsx";

interface Headings {
  readonly beforeLabel?: string;
  readonly afterLabel?: string;
}

/** The fields that differ between two bodies. */
export function DiffView({ before, after, ...headings }: Headings & Record<"before" | "after", FieldNode>): ReactNode {
  return <DiffTable diff={useMemo(() => previewDiff(before, after), [before, after])} {...headings} />;
}

/** As `DiffView`, for a diff that the engine has made. */
export function DiffTable({
  diff,
  beforeLabel = "Before",
  afterLabel = "After",
}: Headings & { readonly diff: DiffPreview }): ReactNode {
  if (diff.changes.length === 0) return <p className="inspector-note muted">No field differs.</p>;
  return (
    <>
      <table className="plain-table diff-table" aria-label="Changed fields">
        <thead>
          <tr>
            <th>Field</th>
            <th>{beforeLabel}</th>
            <th>{afterLabel}</th>
          </tr>
        </thead>
        <tbody className="mono">
          {diff.changes.map(({ name, before, after }, index) => (
            <tr key={index}>
              <th scope="row">
                <VisibleText text={name} />
              </th>
              <td>
                <Value value={before} />
              </td>
              <td>
                <Value value={after} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {diff.more && <p className="inspector-note tone-warn">Only the first {diff.changes.length} changes are shown.</p>}
    </>
  );
}
