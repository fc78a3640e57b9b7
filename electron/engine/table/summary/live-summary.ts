import { isDeepStrictEqual } from "node:util";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Caveat, Provenance } from "../../../../shared/contract/provenance.ts";
import { figureColumnId, TOTAL_KEY } from "../../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../../shared/contract/summary.ts";
import { sortColumnsOf, type Cell, type GridColumn, type SortOrder } from "../../../../shared/contract/table.ts";
import type { Filter } from "../../../../shared/filter/index.ts";
import { Listeners } from "../../base/listeners.ts";
import { ABSENT } from "../cells.ts";
import type { RowSet } from "../change-feed.ts";
import { FilterLens } from "../lenses/filter-lens.ts";
import { GroupLens } from "../lenses/group-lens.ts";
import type { RowSource } from "../row-source.ts";
import type { Table } from "../table.ts";
import { heapExtremes } from "./extremes.ts";
import { inOrder } from "./group-order.ts";
import { groupColumn, SummaryRows, valueName, type SummaryRow } from "./summary-rows.ts";
import { Tallies, type Figures, type GroupTally, type SummaryLimits } from "./tallies.ts";

const MIN_REFRESH_MS = 100;
/** Writing out the figures and sorting them gets at most one part in this many of the engine's time. */
const REFRESH_SHARE = 10;
const MAX_SPLIT_NAME_CHARS = 200;
const TOTAL: Cell = { kind: "other", text: "Total", note: "Of all the rows that are summarised." };

export interface SummaryOptions {
  /** Only the rows that match are summarised. */
  readonly where?: Filter;
  readonly limits?: SummaryLimits;
  /** Stops the building. */
  readonly signal?: AbortSignal;
}

/**
 * A summary of a table, kept current, as a grid reads it: the total, and then the groups. The figures follow every
 * change, but they are written out and sorted only when someone looks, and only so often.
 */
export class LiveSummary implements RowSource {
  sortOrder: SortOrder | undefined;
  /** The rows that are summarised. */
  readonly rowSet: RowSet;
  readonly lens: GroupLens<GroupTally>;
  #tallies!: Tallies;
  #rows: SummaryRows | undefined;
  #columns: readonly GridColumn[] = [];
  /** The rows as they were last written out, each with the version of the figures that it was made from. */
  #written = new WeakMap<Figures, { readonly from: number; readonly row: SummaryRow }>();
  #rowVersion = 0;
  #tableProvenance: Provenance | undefined;
  #refreshMs = MIN_REFRESH_MS;
  #timer: NodeJS.Timeout | undefined;
  readonly #filterLens: FilterLens | undefined;
  readonly #changes = new Listeners();
  readonly #stopListening: () => void;

  /** Resolves once the rows that are there already have been taken in. The caller disposes of it. */
  static async built(table: Table, request: SummaryRequest, options: SummaryOptions = {}): Promise<LiveSummary> {
    const summary = new LiveSummary(table, request, options);
    try {
      // The groups follow the filter, so building that builds both.
      await (summary.#filterLens ?? summary.lens).build({ signal: options.signal });
      return summary;
    } catch (error) {
      summary.dispose();
      throw error;
    }
  }

  private constructor(
    readonly table: Table,
    readonly request: SummaryRequest,
    { where, limits }: SummaryOptions,
  ) {
    const onChange = (): void => this.#noteChange();
    this.#filterLens = where && new FilterLens(table, where);
    this.#filterLens?.lateChanges.add(onChange);
    this.rowSet = this.#filterLens ?? table;
    this.lens = new GroupLens(this.rowSet, ({ records, schema }) => {
      const readerOf = (columnId: string) => schema.fieldReader(records, columnId);
      const source = { messageType: table.messageType, readerOf, extremes: heapExtremes };
      return (this.#tallies = new Tallies(request, source, limits, onChange));
    });
    this.#stopListening = table.onChange(onChange);
  }

  /** The figures as they are at this moment, once every row that was written before the call has been filtered. */
  async current(): Promise<SummaryRows> {
    await this.#filterLens?.settled();
    return this.#writeOut();
  }

  dispose(): void {
    this.#stopListening();
    this.lens.dispose();
    this.#filterLens?.dispose();
    clearTimeout(this.#timer);
  }

  /** The rows that a grid is being shown. */
  snapshot(): SummaryRows {
    // A load can end, or a link be lost, with no change to any row.
    if (!this.#timer && !isDeepStrictEqual(this.#tableProvenance, this.table.provenance)) this.#rows = undefined;
    return this.#shown;
  }

  get #shown(): SummaryRows {
    return (this.#rows ??= this.#writeOut());
  }

  get rowCount(): number {
    return this.#shown.rowCount;
  }

  get columns(): readonly GridColumn[] {
    return this.#shown.columns;
  }

  get notices(): readonly string[] {
    return this.#shown.notices;
  }

  get provenance(): Provenance {
    return this.snapshot().provenance;
  }

  keyAt(index: number): string {
    return this.#shown.keyAt(index);
  }

  indexOf(key: string): number {
    return this.#shown.indexOf(key);
  }

  versionAt(index: number): number {
    return this.#shown.versionAt(index);
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    return this.#shown.cellsAt(index, columnIds);
  }

  bodyAt(index: number): Uint8Array {
    return this.#shown.bodyAt(index);
  }

  onChange(listener: () => void): () => void {
    return this.#changes.add(listener);
  }

  async sort(sortOrder: SortOrder | undefined): Promise<void> {
    this.sortOrder = sortOrder;
    this.#refresh();
  }

  #noteChange(): void {
    this.#timer ??= setTimeout(() => this.#refresh(), this.#refreshMs);
  }

  #refresh(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#rows = undefined;
    this.#changes.emit();
  }

  #writeOut(): SummaryRows {
    const startMs = performance.now();
    const { groupBy, splitBy } = this.request;
    const { total } = this.#tallies;
    const parts = Array.from(total.parts ?? [], ([key, { values }]) => ({
      key,
      cells: [this.table.schema.named(splitBy!, values[0])],
    }));
    const splits = inOrder(parts, 1);
    this.#setColumns(splits);

    const groups = [...this.lens.groups.values()];
    const rows = groups.map(({ key, tally }) => this.#rowOf(key, tally.figures, tally.figures.values, splits));
    const totalName = groupBy.map((_, place) => (place === 0 ? TOTAL : ABSENT));
    const sorted = inOrder(rows, groupBy.length, this.#columns, sortColumnsOf(this.sortOrder));
    sorted.unshift(this.#rowOf(TOTAL_KEY, total, totalName, splits));

    const gaps = this.#gaps(groups.map(({ tally }) => tally.figures));
    const { source, caveats } = (this.#tableProvenance = this.table.provenance);
    const notices = [...gaps.map(({ text }) => text), ...this.#tallies.unusedNotes()];
    this.#refreshMs = Math.max(MIN_REFRESH_MS, (performance.now() - startMs) * REFRESH_SHARE);
    return new SummaryRows(
      this.#columns,
      sorted,
      { source, caveats: [...caveats, ...this.#filtered(), ...gaps] },
      notices,
    );
  }

  #filtered(): Caveat[] {
    if (!this.#filterLens) return [];
    const { filter, size } = this.#filterLens;
    const share = `${formatCount(size)} of ${plural(this.table.rowCount, "row")}`;
    return [{ kind: "filtered", text: `It summarised the ${share} that passed the local filter ${filter.text}.` }];
  }

  #gaps(groups: readonly Figures[]): Caveat[] {
    const texts = this.#tallies.cutNotes(groups, this.lens.leftOut);
    const failure = this.#filterLens?.failure;
    if (failure) texts.push(`Rows may be missing. ${failure.message}`);
    return texts.map((text) => ({ kind: "gap", text }));
  }

  #setColumns(splits: readonly Pick<SummaryRow, "key" | "cells">[]): void {
    const { groupBy, splitBy, aggregates } = this.request;
    const columnOf = (columnId?: string) => this.table.columns.find(({ id }) => id === columnId);
    const nameOf = (columnId: string): string => columnOf(columnId)?.name ?? columnId.replace(/^\//, "");
    const columns = [
      ...groupBy.map((columnId) => withHint(groupColumn(columnId, nameOf(columnId)), columnOf(columnId)?.hint)),
      ...aggregates.map(({ name, columnId }) => withHint({ id: figureColumnId(name), name }, columnOf(columnId)?.hint)),
      ...splits.flatMap(({ key, cells: [value] }) => {
        const prefix = valueName(value).slice(0, MAX_SPLIT_NAME_CHARS);
        return aggregates.map(({ name }) => {
          const split = { columnId: splitBy!, value: value.text, figure: name };
          return withHint({ id: JSON.stringify([key, name]), name: `${prefix}: ${name}`, split }, value.meaning);
        });
      }),
    ];
    if (isDeepStrictEqual(columns, this.#columns)) return;
    this.#columns = columns;
    this.#written = new WeakMap();
  }

  #rowOf(key: string, figures: Figures, name: readonly Cell[], splits: readonly { key: string }[]): SummaryRow {
    const written = this.#written.get(figures);
    if (written?.from === figures.version) return written.row;
    const named = name.map((value, place) => this.table.schema.named(this.request.groupBy[place], value));
    const cells = [...named, ...figures.cells()];
    for (const split of splits) {
      cells.push(...(figures.parts?.get(split.key)?.cells() ?? this.request.aggregates.map(() => ABSENT)));
    }
    const row = { key, version: ++this.#rowVersion, cells };
    this.#written.set(figures, { from: figures.version, row });
    return row;
  }
}

function withHint(column: GridColumn, hint: string | undefined): GridColumn {
  return hint ? { ...column, hint } : column;
}
