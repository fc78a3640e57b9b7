import { setTimeout as sleep } from "node:timers/promises";
import { DIFFERENCE_KINDS, type CompareSummary, type DifferenceKind } from "../../../../shared/contract/compare.ts";
import type { JobProgress } from "../../../../shared/contract/jobs.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import type { FieldNode } from "../../../../shared/message-types/index.ts";
import { NONE } from "../../table/arrays.ts";
import { ByteBudget } from "../../table/byte-budget.ts";
import { inSlices } from "../../base/slices.ts";
import { isWorthReporting, type JobContext } from "../../base/jobs/job.ts";
import { Join, SIDES, type ComparedSide } from "./join.ts";
import { bodyOf, sowKeyOf } from "./record-log.ts";
import { lookAgain } from "./recheck.ts";
import type { Rules } from "./rules.ts";
import type { RecordSink, SideSource } from "./source.ts";

export const SETTLE_MS = 1000;
const MAX_RECHECKS = 3;
const STOPPED = "It was stopped.";
const SIDE_NAMES = ["left", "right"];

export interface ComparisonOptions {
  readonly limits: Limits;
  readonly budget?: ByteBudget;
  /** The least time from one look to the next, in which an update in flight can arrive. */
  readonly settleMs?: number;
  readonly report?: JobContext["report"];
}

/** Two sets of records, compared by key. */
export class Comparison {
  /** The pairs that differ, by kind. */
  readonly differences: Record<DifferenceKind, number[]> = {
    changed: [],
    "only-left": [],
    "only-right": [],
    changing: [],
  };
  readonly #join: Join;
  readonly #reasons: string[] = [];
  /** What each side waits for. */
  readonly #waits: (string | undefined)[] = [];
  #progress: JobProgress = { done: 0, unit: "records" };
  #settled = 0;

  constructor(
    readonly sources: readonly [SideSource, SideSource],
    readonly rules: Rules,
    private readonly options: ComparisonOptions,
  ) {
    const { limits, budget = new ByteBudget(limits.maxTotalBytes) } = options;
    this.#join = new Join(rules, limits, budget);
  }

  /** Whatever goes wrong, a stop included, makes the verdict inconclusive. It never rejects. */
  async run(signal: AbortSignal): Promise<CompareSummary> {
    const join = this.#join;
    const lookedAtMs = performance.now();
    this.#reportReading();
    const isRead = await this.#onBothSides(signal, (side, stop) => {
      const add: RecordSink = (record) => {
        join.add(side, record);
        if (isWorthReporting(join.records[side])) this.#reportReading();
      };
      return this.sources[side].read(add, stop, {}, (what) => this.#wait(side, what));
    });
    const isWhole = isRead && (await this.#onBothSides(signal, (side, stop) => this.#checkTopic(side, stop)));
    const total = join.pairCount;
    const onProgress = (share: number): void =>
      this.#report({ step: "Comparing", done: Math.round(share * total), total, unit: "keys" });
    let suspects: number[] = [];
    let same = 0;
    await inSlices(
      join.pairCount,
      (pair) => {
        if (join.agrees(pair)) same += Number(join.recordOf(pair, 0) !== NONE);
        // When a side was cut short, a record's absence from it means nothing.
        else if (isWhole || this.#kindOf(pair) === "changed") suspects.push(pair);
      },
      { signal, onProgress },
    ).catch(() => this.#fail(STOPPED));
    if (isWhole) this.#checkKeys(same > 0 || suspects.some((pair) => this.#kindOf(pair) === "changed"));
    if (this.#reasons.length === 0) suspects = await this.#recheck(suspects, lookedAtMs, signal);
    for (const pair of suspects) this.differences[this.#kindOf(pair)].push(pair);
    return this.#summary(same + this.#settled);
  }

  get wasStopped(): boolean {
    return this.#reasons.includes(STOPPED);
  }

  /** False if a side was cut short, or its keys did not tell its records apart. */
  get isConclusive(): boolean {
    return this.#reasons.length === 0;
  }

  /** A copy of one side's whole record, as it was last seen. */
  recordOf(pair: number, side: ComparedSide): { body: Buffer; sowKey?: string } | undefined {
    const record = this.#join.recordOf(pair, side);
    if (record === NONE) return undefined;
    const view = this.#join.view(record);
    return { body: Buffer.from(bodyOf(view)), sowKey: sowKeyOf(view) || undefined };
  }

  keyParts(pair: number): string[] {
    return this.#join.keyParts(pair);
  }

  /** Each side's record as it was last seen, without the ignored fields. */
  trees(pair: number): { left?: FieldNode; right?: FieldNode } {
    const [left, right] = SIDES.map((side) => {
      const record = this.#join.recordOf(pair, side);
      return record === NONE ? undefined : this.rules.treeOf(this.#join.view(record));
    });
    return { left, right };
  }

  dispose(): void {
    this.#join.dispose();
  }

  #reportReading(): void {
    const [left, right] = this.#join.records;
    this.#report({ step: "Reading both sides", done: left + right, unit: "records" });
  }

  #wait(side: ComparedSide, what: string | undefined): void {
    this.#waits[side] = what && `${what} (${this.sources[side].label})`;
    this.#report(this.#progress);
  }

  #report(progress: JobProgress): void {
    this.#progress = progress;
    const waitingFor = [...new Set(this.#waits)].filter(Boolean).join(" and ") || undefined;
    this.options.report?.({ ...progress, waitingFor });
  }

  /** No records are no evidence, unless something shows that the name is a topic's. */
  async #checkTopic(side: ComparedSide, signal: AbortSignal): Promise<void> {
    const source = this.sources[side];
    const hasRecords = (each: ComparedSide): boolean =>
      this.#join.records[each] > 0 && this.sources[each].topic === source.topic;
    if (SIDES.some(hasRecords) || !source.isKnownTopic || (await source.isKnownTopic(signal))) return;
    throw new Error(
      "No record came, and a server answers a misspelt dotted name or pattern in just that way. Check the name. If the topic is truly empty, the admin interface can confirm that it exists.",
    );
  }

  #kindOf(pair: number): DifferenceKind {
    if (this.#join.recordOf(pair, 0) === NONE) return "only-right";
    return this.#join.recordOf(pair, 1) === NONE ? "only-left" : "changed";
  }

  #fail(reason: string): void {
    if (!this.#reasons.includes(reason)) this.#reasons.push(reason);
  }

  /** False if either side failed, which also stops the other. */
  async #onBothSides(
    signal: AbortSignal,
    work: (side: ComparedSide, stop: AbortSignal) => Promise<unknown>,
  ): Promise<boolean> {
    const failed = new AbortController();
    const stop = AbortSignal.any([signal, failed.signal]);
    const attempt = (side: ComparedSide): Promise<unknown> =>
      work(side, stop).catch((error: unknown) => {
        if (signal.aborted) this.#fail(STOPPED);
        else if (!failed.signal.aborted) this.#fail(`${this.sources[side].label}: ${messageOf(error)}`);
        failed.abort();
      });
    await Promise.all(SIDES.map(attempt));
    this.#waits.length = 0;
    return !failed.signal.aborted;
  }

  #checkKeys(anyMatched: boolean): void {
    const { keyless, repeats, repeatedPair, records } = this.#join;
    const key = this.rules.keyFields.join(", ");
    for (const side of SIDES) {
      const where = `on the ${SIDE_NAMES[side]}`;
      if (keyless[side] > 0)
        this.#fail(`There is no ${key || "SOW key"} in ${plural(keyless[side], "record")} ${where}.`);
      if (repeats[side] === 0) continue;
      const example = this.keyParts(repeatedPair).join(", ");
      this.#fail(
        `${key || "The SOW key"} is not unique: ${plural(repeats[side], "repeat")} ${where}, such as ${example}.`,
      );
    }
    if (!key && !anyMatched && records[0] > 0 && records[1] > 0) {
      this.#fail("No SOW key is on both sides. Servers can give one record different keys, so name the key fields.");
    }
  }

  /** Gives the pairs that still differ. One that moved since the last look gets another. */
  async #recheck(first: number[], firstLookMs: number, signal: AbortSignal): Promise<number[]> {
    const join = this.#join;
    const rounds = this.sources.every((source) => source.isLive) ? MAX_RECHECKS : 1;
    const confirmed: number[] = [];
    const heldStill = new Set<number>();
    let [pairs, lookedAtMs] = [first, firstLookMs];
    for (let round = 1; pairs.length > 0; round++) {
      const [done, total] = [first.length - pairs.length, first.length];
      this.#report({ step: "Checking again", done, total, unit: "differences" });
      const waitMs = lookedAtMs + (this.options.settleMs ?? SETTLE_MS) - performance.now();
      if (waitMs > 0) await sleep(waitMs, undefined, { signal }).catch(() => undefined);
      lookedAtMs = performance.now();
      const now: Int32Array[] = [];
      const look = async (side: ComparedSide, stop: AbortSignal): Promise<unknown> =>
        (now[side] = await lookAgain(join, side, this.sources[side], pairs, stop, (what) => this.#wait(side, what)));
      if (!(await this.#onBothSides(signal, look))) return confirmed.concat(pairs);
      const unsure: number[] = [];
      await inSlices(pairs.length, (index) => {
        const pair = pairs[index];
        const moved = SIDES.filter((side) => now[side][pair] !== join.recordOf(pair, side));
        for (const side of moved) join.setRecord(pair, side, now[side][pair]);
        if (moved.length === 1) heldStill.add(pair);
        if (moved.length > 0 && join.agrees(pair)) this.#settled++;
        else if (moved.length > 0 && round < rounds) unsure.push(pair);
        else if (moved.length === 2 && !heldStill.has(pair)) this.differences.changing.push(pair);
        else confirmed.push(pair);
      });
      pairs = unsure;
    }
    return confirmed;
  }

  #summary(same: number): CompareSummary {
    const counts = Object.fromEntries(
      DIFFERENCE_KINDS.map((kind) => [kind, this.differences[kind].length]),
    ) as CompareSummary["counts"];
    const differs = counts.changed + counts["only-left"] + counts["only-right"] > 0;
    if (counts.changing > 0 && !differs) {
      this.#fail(`${plural(counts.changing, "record")} kept changing on both sides and never agreed.`);
    }
    const [left, right] = SIDES.map((side) => ({
      source: this.sources[side].label,
      records: this.#join.records[side],
    }));
    const finding = differs ? "different" : "same";
    return {
      verdict: this.#reasons.length > 0 ? "inconclusive" : finding,
      reasons: this.#reasons,
      left,
      right,
      keyFields: this.rules.keyFields,
      same,
      settled: this.#settled,
      counts,
    };
  }
}
