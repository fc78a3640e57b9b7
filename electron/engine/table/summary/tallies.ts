import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Aggregate } from "../../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../../shared/contract/summary.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import type { Grouping, GroupKeeper } from "../lenses/group-lens.ts";
import type { FieldValue } from "../schema.ts";
import type { Direction, Extreme } from "./extremes.ts";
import { SummaryField } from "./field.ts";
import { Average, RowCounter, Distinct, Sum, type DistinctRoom, type RunningFigure } from "./figures.ts";
import { minOrMaxStarter } from "./min-or-max.ts";
import { groupKeyReader, valueKeyFor, type ValueKey } from "./value-key.ts";

export const SUMMARY_LIMITS = {
  maxGroups: 100_000,
  /** Each group of a split summary may hold figures for every value of the split. */
  maxSplitGroups: 10_000,
  maxSplitValues: 50,
  /** In the values that name the groups, all together. */
  maxGroupChars: 50_000_000,
  /** Over all groups and the total. */
  maxDistinctValues: 4_000_000,
};
export type SummaryLimits = typeof SUMMARY_LIMITS;

/** Where the rows' values come from: a table, or a stream. */
export interface ValueSource {
  readonly messageType: string;
  readonly readerOf: (columnId: string) => (row: number) => FieldValue;
  readonly extremes: (field: SummaryField, direction: Direction) => () => Extreme;
}

const NO_NUMBER: Cell = { kind: "null", text: "null" };

/** The figures of some rows: a group, the total, or the part of either that has one value of the split. */
export class Figures implements GroupKeeper {
  rowCount = 0;
  /** By the key of the split's value. */
  parts: Map<string, Figures> | undefined;
  /** Rises with each change. */
  version = 0;

  constructor(
    /** What these rows have in common. */
    readonly values: readonly FieldValue[],
    readonly figures: readonly RunningFigure[],
  ) {}

  add(row: number): void {
    this.version++;
    this.rowCount++;
    for (let index = 0; index < this.figures.length; index++) this.figures[index].add(row);
  }

  remove(row: number): void {
    this.version++;
    this.rowCount--;
    for (let index = 0; index < this.figures.length; index++) this.figures[index].remove(row);
  }

  cells(): Cell[] {
    return this.figures.map((figure) => {
      const text = figure.text();
      const cell: Cell = text === undefined ? (figure.time?.() ?? NO_NUMBER) : { kind: "number", text };
      const { remark } = figure;
      return remark ? { ...cell, tone: "warn", note: `This ${remark}.` } : cell;
    });
  }
}

export interface GroupTally extends GroupKeeper {
  readonly figures: Figures;
}

/** The arithmetic of one summary. Each row goes to `whole` first, which reads it, and then to its group's tally. */
export class Tallies implements Grouping<GroupTally> {
  /** Of every row, even those whose group found no room. */
  readonly total: Figures;
  readonly keyOf: (row: number) => string;
  /** Rows that are under no value of the split, because there were too many values. */
  #unsplit = 0;
  #groupChars = 0;
  /** The key of the split's value in the row that was last read. */
  #splitKey = "";
  readonly #fields = new Map<string, SummaryField>();
  readonly #loaded: readonly SummaryField[];
  readonly #split: SummaryField | undefined;
  readonly #groupReaders: readonly ((row: number) => FieldValue)[];
  readonly #valueKey: ValueKey;
  readonly #distinctRoom: DistinctRoom;
  readonly #start: Record<"group" | "groupPart" | "totalPart", (values: readonly FieldValue[]) => Figures>;

  constructor(
    private readonly request: SummaryRequest,
    private readonly source: ValueSource,
    private readonly limits: SummaryLimits = SUMMARY_LIMITS,
    private readonly onChange?: () => void,
  ) {
    this.#valueKey = valueKeyFor(source.messageType);
    this.#distinctRoom = { values: limits.maxDistinctValues };
    this.#groupReaders = request.groupBy.map(source.readerOf);
    this.keyOf = groupKeyReader(this.#groupReaders, this.#valueKey);
    this.#split = request.splitBy === undefined ? undefined : this.#field(request.splitBy);
    this.#start = { group: this.#starter(), groupPart: this.#starter(), totalPart: this.#starter() };
    this.total = this.#starter()([]);
    this.#loaded = [...this.#fields.values()];
  }

  /** With nothing to group by, the total is all there is. */
  get maxGroups(): number {
    if (this.request.groupBy.length === 0 || this.#groupChars >= this.limits.maxGroupChars) return 0;
    return this.#split ? this.limits.maxSplitGroups : this.limits.maxGroups;
  }

  readonly whole: GroupKeeper = {
    add: (row) => {
      this.#load(row);
      this.total.add(row);
      if (this.#split) this.#addToSplit(row, this.#split);
    },
    remove: (row) => {
      this.#load(row);
      this.total.remove(row);
      if (this.#split && !this.#removeFromPart(this.total, row)) this.#unsplit--;
    },
  };

  startTally(firstRow: number): GroupTally {
    const figures = this.#start.group(this.#groupReaders.map((read) => copyOf(read(firstRow))));
    const chars = figures.values.reduce((sum, { text }) => sum + text.length, 0);
    this.#groupChars += chars;
    return {
      figures,
      add: (row) => {
        figures.add(row);
        if (this.total.parts?.has(this.#splitKey)) this.#partOf(figures).add(row);
      },
      remove: (row) => {
        figures.remove(row);
        if (this.#split) this.#removeFromPart(figures, row);
        if (figures.rowCount === 0) this.#groupChars -= chars;
      },
    };
  }

  /** Whole sentences about the rows that a figure could not use. */
  unusedNotes(): string[] {
    return this.total.figures.flatMap(({ remark, isCut }, index) =>
      remark && !isCut ? `${this.request.aggregates[index].name} ${remark}.` : [],
    );
  }

  /** Whole sentences about each limit that was reached. `leftOut` counts the rows that are in none of `groups`. */
  cutNotes(groups: readonly Figures[], leftOut: number): string[] {
    const notes: string[] = [];
    if (leftOut > 0 && this.request.groupBy.length > 0) {
      notes.push(
        `The summary is cut at ${plural(groups.length, "group")}, which leaves out ${plural(leftOut, "row")}.`,
      );
    }
    if (this.#unsplit > 0) {
      const limit = plural(this.limits.maxSplitValues, "value");
      notes.push(`The split is cut at ${limit}, which leaves out ${plural(this.#unsplit, "row")}.`);
    }
    const hasDistinct = this.request.aggregates.some(({ measure }) => measure === "distinct");
    if (hasDistinct && [this.total, ...groups].some(isCut)) {
      const limit = formatCount(this.limits.maxDistinctValues);
      notes.push(`Distinct counts are cut at ${limit} values in all, so some may be too low.`);
    }
    return notes;
  }

  #load(row: number): void {
    for (let index = 0; index < this.#loaded.length; index++) this.#loaded[index].load(row);
    if (this.#split) this.#splitKey = this.#valueKey(this.#split.value);
    this.onChange?.();
  }

  #addToSplit(row: number, split: SummaryField): void {
    const parts = (this.total.parts ??= new Map());
    if (!parts.has(this.#splitKey)) {
      // A value that was let in while rows are left out might lack some of its rows.
      if (this.#unsplit > 0 || parts.size >= this.limits.maxSplitValues) return void this.#unsplit++;
      parts.set(this.#splitKey, this.#start.totalPart([copyOf(split.value)]));
    }
    parts.get(this.#splitKey)!.add(row);
  }

  #partOf(figures: Figures): Figures {
    const parts = (figures.parts ??= new Map<string, Figures>());
    let part = parts.get(this.#splitKey);
    if (!part) parts.set(this.#splitKey, (part = this.#start.groupPart([])));
    return part;
  }

  /** False if the row was in no part. */
  #removeFromPart({ parts }: Figures, row: number): boolean {
    const part = parts?.get(this.#splitKey);
    part?.remove(row);
    if (part?.rowCount === 0) parts?.delete(this.#splitKey);
    return part !== undefined;
  }

  /** Starts sets of figures that have no row in common. */
  #starter(): (values: readonly FieldValue[]) => Figures {
    const starters = this.request.aggregates.map((aggregate) => this.#figureStarter(aggregate));
    return (values) =>
      new Figures(
        values,
        starters.map((start) => start()),
      );
  }

  #figureStarter({ measure, columnId }: Aggregate): () => RunningFigure {
    if (columnId === undefined) return () => new RowCounter(undefined);
    const field = this.#field(columnId);
    switch (measure) {
      case "count":
        return () => new RowCounter(field);
      case "distinct":
        return () => new Distinct(field, this.#valueKey, this.#distinctRoom);
      case "sum":
        return () => new Sum(field);
      case "avg":
        return () => new Average(field);
      case "min":
      case "max":
        return minOrMaxStarter(field, (ranked) => this.source.extremes(ranked, measure === "max" ? 1 : -1));
    }
  }

  #field(columnId: string): SummaryField {
    if (!this.#fields.has(columnId)) this.#fields.set(columnId, new SummaryField(this.source.readerOf(columnId)));
    return this.#fields.get(columnId)!;
  }
}

function copyOf({ kind, text }: FieldValue): FieldValue {
  return { kind, text };
}

function isCut({ figures, parts }: Figures): boolean {
  return figures.some((figure) => figure.isCut) || [...(parts?.values() ?? [])].some(isCut);
}
