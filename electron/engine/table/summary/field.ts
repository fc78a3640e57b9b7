import { plural } from "../../../../shared/base/format.ts";
import type { FieldValue } from "../schema.ts";
import { Decimal, MAX_PLACES } from "./decimal.ts";

/** One column of the row that is being added or removed. It is read once, however many figures use it. */
export class SummaryField {
  value: FieldValue = { kind: "absent", text: "" };
  readonly number = new Decimal();

  constructor(readonly read: (row: number) => FieldValue) {}

  load(row: number): void {
    const { kind, text } = (this.value = this.read(row));
    if (kind === "number") this.number.read(text);
    else this.number.form = "not-a-number";
  }

  get hasValue(): boolean {
    return this.value.kind !== "absent" && this.value.kind !== "null";
  }
}

/** Counts the rows that a figure could not use, by the reason. */
export class Unused {
  #absent = 0;
  #notNumbers = 0;
  #tooWide = 0;

  constructor(private readonly wanted: "number" | "time" = "number") {}

  count({ value, number }: SummaryField, change: 1 | -1): void {
    if (value.kind === "absent") this.#absent += change;
    else if (number.form === "too-wide") this.#tooWide += change;
    else this.#notNumbers += change;
  }

  /** Such as `leaves out 2 values that are not numbers`. */
  get remark(): string | undefined {
    if (this.#absent + this.#notNumbers + this.#tooWide === 0) return undefined;
    const reasons = [
      this.#notNumbers > 0 &&
        plural(this.#notNumbers, `value that is not a ${this.wanted}`, `values that are not ${this.wanted}s`),
      this.#absent > 0 && `${plural(this.#absent, "row")} without the field`,
      this.#tooWide > 0 &&
        `${plural(this.#tooWide, "number")} with digits over ${plural(MAX_PLACES, "place")} from the point`,
    ];
    return `leaves out ${reasons.filter(Boolean).join(" and ")}`;
  }
}
