import type { Change, Matcher, Message } from "./message.ts";
import { Pager } from "./pager.ts";
import type { Query } from "./query.ts";
import { Aggregator, Conflator, type Stage } from "./stages.ts";

const RECORDS_PER_TURN = 500;

/** Rows, with `undefined` now and then where long work can be put down. */
export type Rows = Generator<Message | undefined>;

/** A query's rows, and then the changes to them: filter, aggregate, page and conflate, in that order. */
export class LiveQuery {
  /** Records that passed the filter, or with aggregation the groups. */
  matchCount = 0;
  readonly #stages: Stage[] = [];
  readonly #aggregator?: Aggregator;
  readonly #pager?: Pager;
  /** Changes that came while a stage was still reading the snapshot that they follow. */
  #early?: Change[];

  constructor(
    readonly query: Query,
    private readonly isEntitled: Matcher,
    private readonly emit: (change: Change) => void,
  ) {
    const { conflationMs, conflationKey, paged, order, skipN, topN, aggregation } = query;
    const next = (): ((change: Change) => void) => this.#stages[0]?.apply.bind(this.#stages[0]) ?? emit;
    if (conflationMs !== undefined) this.#stages.unshift(new Conflator(conflationMs, next(), conflationKey));
    if (paged) this.#stages.unshift((this.#pager = new Pager(order, skipN, skipN + topN, next())));
    if (aggregation) this.#stages.unshift((this.#aggregator = new Aggregator(aggregation, next())));
    if (paged || aggregation) this.#early = [];
  }

  /** No stage stands between a change in focus and its delivery. */
  get isDirect(): boolean {
    return this.#stages.length === 0;
  }

  readonly shows: Matcher = (message) => this.isEntitled(message) && this.query.matches(message);

  /** What a change to the topic means to someone who sees only part of it. */
  focus(change: Change): Change | undefined {
    const { message, previous, oof } = change;
    const wasShown = previous !== undefined && this.shows(previous);
    if (oof) return wasShown ? change : undefined;
    if (this.shows(message)) return wasShown || !previous ? change : { message };
    if (!wasShown) return undefined;
    return this.isEntitled(message) ? { ...change, oof: "match" } : { message: previous, previous, oof: "entitlement" };
  }

  /** Takes a change that is in focus. */
  forward(change: Change): void {
    if (this.#early) this.#early.push(change);
    else if (this.isDirect) this.emit(change);
    else this.#stages[0].apply(change);
  }

  /** The first result. It must be read to its end before a page or an aggregate follows changes. */
  *rows(records: readonly Message[]): Rows {
    const { order, topN } = this.query;
    const pager = this.#pager ?? (order && topN > 0 ? new Pager(order, 0, topN, () => {}) : undefined);
    for (const row of this.#matching(records)) {
      if (row) this.matchCount++;
      if (row && pager) pager.add(row);
      yield !pager && this.matchCount <= topN ? row : undefined;
    }
    if (pager) yield* pager.window();
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const change of early) this.forward(change);
  }

  /** What the receiver holds by now, given the records of its topics. */
  *heldRows(records: readonly Message[]): Rows {
    if (this.#pager) yield* this.#pager.window();
    else if (this.#aggregator) yield* this.#aggregator.rows();
    else yield* this.#matching(records);
  }

  close(): void {
    for (const stage of this.#stages) stage.close?.();
  }

  *#matching(records: readonly Message[]): Rows {
    for (let index = 0; index < records.length; index++) {
      if (index % RECORDS_PER_TURN === 0) yield undefined;
      if (!this.shows(records[index])) continue;
      if (this.#aggregator) this.#aggregator.add(records[index]);
      else yield records[index];
    }
    if (this.#aggregator) yield* this.#aggregator.rows();
  }
}
