import { DIFFERENCE_KINDS, DIFFERENCE_NAMES, type DifferenceKind } from "../../../../shared/contract/compare.ts";
import type { Cell, GridColumn, CellTone } from "../../../../shared/contract/table.ts";
import { previewDiff, summariseDiff } from "../../../../shared/message-types/diff-preview.ts";
import { toJson } from "../../../../shared/message-types/index.ts";
import type { RowSource } from "../../table/row-source.ts";
import type { Comparison } from "./comparison.ts";

const MAX_DESCRIBED_CHANGES = 20;
const TONES: Readonly<Record<DifferenceKind, CellTone>> = {
  changed: "warn",
  "only-left": "danger",
  "only-right": "danger",
  changing: "muted",
};

/** One line: the fields that differ, or the record that only one side has. */
export function describePair(comparison: Comparison, pair: number): string {
  const { left, right } = comparison.trees(pair);
  return left && right ? summariseDiff(previewDiff(left, right, MAX_DESCRIBED_CHANGES)) : toJson((left ?? right)!);
}

/** A finished comparison's differences of some kinds, for a grid. A row's key is its kind and its place among those. */
export class DifferenceRows implements RowSource {
  readonly rowCount: number;
  readonly columns: readonly GridColumn[];

  constructor(
    readonly comparison: Comparison,
    private readonly kinds: readonly DifferenceKind[] = DIFFERENCE_KINDS,
  ) {
    const { keyFields } = comparison.rules;
    const keyNames = keyFields.length > 0 ? keyFields.map((field) => field.replace(/^\[?\/|\]$/g, "")) : ["SOW key"];
    this.rowCount = kinds.reduce((sum, kind) => sum + comparison.differences[kind].length, 0);
    this.columns = [
      { id: "kind", name: "Difference", meta: true, widthPx: 120 },
      ...keyNames.map((name, index) => ({ id: String(index), name, widthPx: 170 })),
      { id: "details", name: "Left → right", meta: true, widthPx: 480 },
    ];
  }

  keyAt(index: number): string {
    let place = index;
    for (const kind of this.kinds) {
      if (place < this.comparison.differences[kind].length) return `${kind} ${place}`;
      place -= this.comparison.differences[kind].length;
    }
    return "";
  }

  indexOf(key: string): number {
    const { kind, place, pair } = this.locate(key);
    if (pair === undefined) return -1;
    return this.kinds
      .slice(0, this.kinds.indexOf(kind))
      .reduce((sum, each) => sum + this.comparison.differences[each].length, place);
  }

  locate(key: string): { kind: DifferenceKind; place: number; pair?: number } {
    const [kind, place] = key.split(" ") as [DifferenceKind, string];
    const pair = this.kinds.includes(kind) ? this.comparison.differences[kind][Number(place)] : undefined;
    return { kind, place: Number(place), pair };
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    const { kind, pair } = this.locate(this.keyAt(index));
    return columnIds.map((id): Cell => {
      if (id === "kind") return { kind: "string", text: DIFFERENCE_NAMES[kind], tone: TONES[kind] };
      const text =
        id === "details" ? describePair(this.comparison, pair!) : this.comparison.keyParts(pair!)[Number(id)];
      return text ? { kind: "string", text } : { kind: "absent", text: "" };
    });
  }

  onChange(): () => void {
    return () => undefined;
  }
}
