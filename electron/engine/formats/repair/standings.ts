import { RECORD_STATES, type RecordState, type RepairCounts } from "../../../../shared/contract/repair.ts";
import type { Standing } from "./plan.ts";

const PLANNED: Standing = { state: "planned", stage: 0 };

/** Where each record of a repair stands. Records that were marked together share one object. */
export class Standings {
  readonly #standings: Standing[] = [];
  readonly #counts = Object.fromEntries(RECORD_STATES.map((state) => [state, 0])) as Record<RecordState, number>;

  get length(): number {
    return this.#standings.length;
  }

  get counts(): RepairCounts {
    return { ...this.#counts };
  }

  at(index: number): Standing {
    return this.#standings[index];
  }

  add(): void {
    this.#standings.push(PLANNED);
    this.#counts.planned++;
  }

  set(index: number, standing: Standing): void {
    this.#counts[this.#standings[index].state]--;
    this.#counts[standing.state]++;
    this.#standings[index] = standing;
  }

  *indexes(isWanted: (standing: Standing) => boolean = () => true): Generator<number> {
    for (let index = 0; index < this.length; index++) if (isWanted(this.#standings[index])) yield index;
  }
}

/** Rising numbers as runs: 1, 2, 3, 7 is [[1, 3], [7, 7]]. */
export function toRuns(indexes: readonly number[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const index of indexes) {
    const latest = runs.at(-1);
    if (latest?.[1] === index - 1) latest[1] = index;
    else runs.push([index, index]);
  }
  return runs;
}

export function isSameStanding(a: Standing, b: Standing): boolean {
  return a.state === b.state && a.stage === b.stage && a.note === b.note;
}
