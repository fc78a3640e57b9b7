import { useMemo, type ReactNode } from "react";
import { previewDiff, type DiffPreview } from "../../../shared/message-types/diff-preview.ts";
import type { FieldNode } from "../../../shared/message-types/tree.ts";
import "./inspector.css";
import { SmallTable } from "../../ui/small-table.tsx";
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
      <SmallTable
        label="Changed fields"
        className="diff-table"
        rows={diff.changes}
        columns={[
          { heading: "Field", kind: "name", className: "mono", cell: ({ name }) => <VisibleText text={name} /> },
          { heading: beforeLabel, className: "mono", cell: ({ before }) => <Value value={before} /> },
          { heading: afterLabel, className: "mono", cell: ({ after }) => <Value value={after} /> },
        ]}
      />
      {diff.more && <p className="inspector-note tone-warn">Only the first {diff.changes.length} changes are shown.</p>}
    </>
  );
}
