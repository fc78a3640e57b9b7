import type { GroupKeeper } from "../lenses/group-lens.ts";
import type { FieldValue } from "../schema.ts";
import { ExactSum } from "./decimal.ts";
import { Unused, type SummaryField } from "./field.ts";
import type { ValueKey } from "./value-key.ts";

/** One aggregate of one group. Its field is loaded before a row is added or removed. */
export interface RunningFigure extends GroupKeeper {
  /** A number. Undefined when there is nothing to work one out from, which is not the same as zero. */
  text(): string | undefined;
  /** Stands in for the number, in a minimum or maximum of times. */
  time?(): FieldValue | undefined;
  /** What the number does not cover, in words that follow the aggregate's name. */
  readonly remark?: string | undefined;
  /** A limit was reached, so the true number may be higher. */
  readonly isCut?: boolean;
}

/** Counts rows or, given a field, the rows that have a value in it. */
export class RowCounter implements RunningFigure {
  #count = 0;

  constructor(private readonly field: SummaryField | undefined) {}

  add(): void {
    if (this.field?.hasValue ?? true) this.#count++;
  }

  remove(): void {
    if (this.field?.hasValue ?? true) this.#count--;
  }

  text(): string {
    return String(this.#count);
  }
}

/** How many more values the distinct counts of one summary may hold between them. */
export interface DistinctRoom {
  values: number;
}

export class Distinct implements RunningFigure {
  readonly #rowCounts = new Map<string, number>();
  #rowsLeftOut = 0;

  constructor(
    private readonly field: SummaryField,
    private readonly keyOf: ValueKey,
    private readonly room: DistinctRoom,
  ) {}

  add(): void {
    if (!this.field.hasValue) return;
    const key = this.keyOf(this.field.value);
    const count = this.#rowCounts.get(key);
    if (count !== undefined) return void this.#rowCounts.set(key, count + 1);
    // A value that was let in while rows are left out might lack some of its rows, and would go too early.
    if (this.isCut || this.room.values === 0) return void this.#rowsLeftOut++;
    this.room.values--;
    this.#rowCounts.set(key, 1);
  }

  remove(): void {
    if (!this.field.hasValue) return;
    const key = this.keyOf(this.field.value);
    const count = this.#rowCounts.get(key);
    if (count === undefined) return void this.#rowsLeftOut--;
    if (count > 1) return void this.#rowCounts.set(key, count - 1);
    this.room.values++;
    this.#rowCounts.delete(key);
  }

  text(): string {
    return String(this.#rowCounts.size + (this.isCut ? 1 : 0));
  }

  get isCut(): boolean {
    return this.#rowsLeftOut > 0;
  }

  get remark(): string | undefined {
    return this.isCut ? "is cut at the limit on distinct values, so the true count may be higher" : undefined;
  }
}

export class Sum implements RunningFigure {
  protected readonly sum = new ExactSum();
  protected count = 0;
  readonly #unused = new Unused();

  constructor(private readonly field: SummaryField) {}

  add(): void {
    this.#change(1);
  }

  remove(): void {
    this.#change(-1);
  }

  text(): string | undefined {
    return this.count > 0 ? this.sum.text() : undefined;
  }

  get remark(): string | undefined {
    return this.#unused.remark;
  }

  #change(sign: 1 | -1): void {
    const { number } = this.field;
    if (number.form !== "short" && number.form !== "long") return this.#unused.count(this.field, sign);
    this.sum.add(number, sign);
    this.count += sign;
  }
}

export class Average extends Sum {
  override text(): string | undefined {
    return this.count > 0 ? this.sum.averageText(this.count) : undefined;
  }
}
