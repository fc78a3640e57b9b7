import { ArrowLeftToLine, ArrowRightToLine, CircleCheck } from "lucide-react";
import { useState, type ReactNode } from "react";
import {
  DIFFERENCE_KINDS,
  DIFFERENCE_NAMES,
  type CompareResult,
  type DifferenceKind,
  describeCounts,
  type CompareSummary,
} from "../../../shared/contract/compare.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { DiffTable } from "../../rows/inspector/diff-view.tsx";
import { PreviewTree } from "../../rows/inspector/field-tree.tsx";
import { useWatch } from "../../platform/use-watch.ts";
import { Segmented } from "../../ui/button.tsx";
import { EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { Pane, Toolbar, type Verb } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { openSideHistory } from "./side-history.ts";
import { openSideRepair, REPAIR_LABELS } from "./side-repair.ts";

const VERDICTS = {
  same: { tone: "ok", state: "the same" },
  different: { tone: "danger", state: "different" },
  inconclusive: { tone: "warn", state: "inconclusive" },
} as const;

interface DifferencesProps {
  readonly jobId: string;
  readonly result: CompareResult;
}

/** A finished comparison: the records that differ, and the fields of the selected one. */
export function Differences({ jobId, result: { summary, tableIds } }: DifferencesProps): ReactNode {
  const [shown, setShown] = useState<DifferenceKind | "all">("all");
  const [{ focusKey: key, keys }, setSelection] = useState(NO_SELECTION);
  const request = useWatch("compare.request", { jobId }).result;
  const tableId = tableIds[shown];
  const selected = useWatch("compare.difference", key === undefined ? undefined : { tableId, key }).result;
  const { verdict, counts, left, right, same } = summary;
  const sides = `Left: ${left.source}. Right: ${right.source}.`;
  const status = { ...VERDICTS[verdict], facts: factsOf(summary) };

  if (verdict === "same") {
    return (
      <>
        <EmptyState icon={CircleCheck} title={`No differences in ${plural(same, "record")}`}>
          {sides}
        </EmptyState>
        <StatusLine {...status} />
      </>
    );
  }
  const kinds = DIFFERENCE_KINDS.filter((kind) => kind !== "changing" || counts.changing > 0);
  const options = [
    { value: "all", label: "All" } as const,
    ...kinds.map((kind) => ({
      value: kind,
      label: `${DIFFERENCE_NAMES[kind]} ${formatCount(counts[kind])}`,
      disabled: counts[kind] === 0,
    })),
  ];
  const show = (kind: typeof shown): void => {
    setShown(kind);
    setSelection(NO_SELECTION);
  };
  const repairable = request && "path" in request.right ? (["left"] as const) : (["left", "right"] as const);
  const repairs = (chosen: readonly string[]): (Verb & GridMenuItem)[] =>
    repairable.map((side) => ({
      label: REPAIR_LABELS[side],
      icon: side === "left" ? ArrowLeftToLine : ArrowRightToLine,
      hint: `Plans a change to the ${side} side, for ${chosen.length > 0 ? "the selected" : "all of these"} differences`,
      run: () => attempt(() => openSideRepair(jobId, { tableId, keys: chosen }, side)),
    }));
  const rowMenu = (target: GridMenuTarget): GridMenuItem[] => [
    ...(["left", "right"] as const).map((side) => ({
      label: `History and blame on the ${side}`,
      run: () => attempt(() => openSideHistory(jobId, { tableId, key: target.key }, side)),
    })),
    ...repairs(target.keys),
  ];
  const fields = (
    <Pane title="Fields" header={<span className="mono muted truncate">{selected?.key}</span>}>
      <div className="fill scroll" tabIndex={selected?.diff ? 0 : undefined}>
        {selected?.diff && <DiffTable diff={selected.diff} beforeLabel="Left" afterLabel="Right" />}
        {selected?.record && <PreviewTree root={selected.record} />}
        {key === undefined && <EmptyState title="Select a difference">Its fields show here, side by side.</EmptyState>}
      </div>
    </Pane>
  );
  return (
    <div className="fill compare-result">
      <Toolbar verbs={repairs(keys)}>
        <Segmented label="Differences shown" value={shown} options={options} onChange={show} />
        <span className="muted truncate grow compare-sides" title={sides}>
          {sides}
        </span>
      </Toolbar>
      <RowsPanel
        rows={{ tableId, label: "Differences", emptyText: "No differences were found in what was read.", rowMenu }}
        detail={{ splitId: "compare", own: { pane: fields, place: "beside", percent: 34 } }}
        showsAll
        status={status}
        onSelectionChange={setSelection}
      />
    </div>
  );
}

function factsOf(summary: CompareSummary): ReactNode[] {
  const { left, right, same, settled, keyFields } = summary;
  return [
    ...describeCounts(summary),
    `${formatCount(same)} same`,
    settled > 0 && `${plural(settled, "update")} in flight, not reported`,
    `${formatCount(left.records)} left, ${formatCount(right.records)} right`,
    `matched on ${keyFields.join(", ") || "SOW keys"}`,
  ];
}
