import { readFieldTime } from "../../../../shared/base/field-time.ts";
import type { FieldValue } from "../schema.ts";
import { plainNumberText } from "./decimal.ts";
import type { Extreme } from "./extremes.ts";
import { SummaryField, Unused } from "./field.ts";
import type { RunningFigure } from "./figures.ts";

/** A time as a number of microseconds, by which it is ranked. */
interface Instant extends FieldValue {
  readonly sent: FieldValue;
}

function instantOf(sent: FieldValue): Instant | undefined {
  if (sent.kind === "time") return { kind: "number", text: sent.text, sent };
  const time = sent.kind === "string" ? readFieldTime(sent.text) : undefined;
  if (!time) return undefined;
  const belowMicros = /\.\d{6}(\d+)/.exec(sent.text)?.[1];
  return { kind: "number", text: belowMicros ? `${time.micros}.${belowMicros}` : String(time.micros), sent };
}

/** Starts the minimums, or the maximums, of sets of rows that have none in common. */
export function minOrMaxStarter(
  field: SummaryField,
  extremesOf: (field: SummaryField) => () => Extreme,
): () => RunningFigure {
  const instants = new SummaryField((row) => instantOf(field.read(row))!);
  const [startNumbers, startTimes] = [extremesOf(field), extremesOf(instants)];
  return () => new MinOrMax(field, startNumbers(), instants, startTimes);
}

/** Of the numbers or, where there is no number, of the times. The two cannot be compared. */
class MinOrMax implements RunningFigure {
  #numberCount = 0;
  #timeCount = 0;
  #times: Extreme | undefined;
  readonly #notNumbers = new Unused();
  #notTimes: Unused | undefined;

  constructor(
    private readonly field: SummaryField,
    private readonly numbers: Extreme,
    private readonly instants: SummaryField,
    private readonly startTimes: () => Extreme,
  ) {}

  add(row: number): void {
    if (this.field.number.form !== "not-a-number") {
      this.#numberCount++;
      this.numbers.add(row);
    } else if (this.#countOther(1)) {
      this.instants.load(row);
      (this.#times ??= this.startTimes()).add(row);
    }
  }

  remove(row: number): void {
    if (this.field.number.form !== "not-a-number") {
      this.#numberCount--;
      this.numbers.remove(row);
    } else if (this.#countOther(-1)) this.#times!.remove(row);
  }

  /** It is spelled as a sum is, so that it does not matter which of `1.5` and `1.50` came first. */
  text(): string | undefined {
    const best = this.numbers.best();
    return best && plainNumberText(best.text);
  }

  time(): FieldValue | undefined {
    return this.#isOfTimes ? (this.#times!.best() as Instant).sent : undefined;
  }

  get remark(): string | undefined {
    return (this.#isOfTimes ? this.#notTimes : this.#notNumbers)?.remark;
  }

  get #isOfTimes(): boolean {
    return this.#numberCount === 0 && this.#timeCount > 0;
  }

  /** Counts a value that is not a number. True if it is a time. */
  #countOther(change: 1 | -1): boolean {
    const isTime = instantOf(this.field.value) !== undefined;
    this.#notNumbers.count(this.field, change);
    if (isTime) this.#timeCount += change;
    else (this.#notTimes ??= new Unused("time")).count(this.field, change);
    return isTime;
  }
}
