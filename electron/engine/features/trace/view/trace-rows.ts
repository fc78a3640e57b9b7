import { setImmediate as nextTurn } from "node:timers/promises";
import type { Cell } from "../../../../../shared/contract/table.ts";
import { parseTraceRowKey, traceRowKey, type Criteria } from "../../../../../shared/contract/trace.ts";
import { toFailure, type Failure } from "../../../../../shared/base/errors.ts";
import { plural } from "../../../../../shared/base/format.ts";
import { Listeners } from "../../../base/listeners.ts";
import { runGuarded } from "../../../base/pattern-guard.ts";
import type { Excerpt, RowSource } from "../../../table/row-source.ts";
import { Trait } from "../index/item-index.ts";
import { bodyOf, forEachMessage } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";
import { CriteriaTest } from "./criteria.ts";
import { RowCells, TRACE_COLUMNS } from "./row-cells.ts";
import { RowList } from "./row-list.ts";

const SLICE_MS = 12;
const ITEMS_PER_CLOCK_READ = 16;
/** Batches of which only some records pass are unfolded to those, up to this many. */
const MAX_AUTO_UNFOLDED = 10_000;

/** The rows of a trace's grid, read from its file as they are shown. They keep up as the trace grows. */
export class TraceRows implements RowSource {
  readonly columns = TRACE_COLUMNS;
  list = new RowList();
  test: CriteriaTest;
  /** Why filtering stopped short, if it did. */
  failure: Failure | undefined;
  readonly #cells: RowCells;
  readonly #changes = new Listeners();
  #examined = 0;
  #filtering: Promise<void> | undefined;

  constructor(
    private readonly document: TraceDocument,
    private readonly signal: AbortSignal,
  ) {
    this.#cells = new RowCells(document);
    this.test = new CriteriaTest(document, {});
    document.changes.add(() => void this.settled(), signal);
  }

  get rowCount(): number {
    return this.list.rowCount;
  }

  get isFiltering(): boolean {
    return this.#examined < this.document.index.count && !this.failure;
  }

  /** How many items have been tested against the criteria in force. */
  get examined(): number {
    return this.#examined;
  }

  /** Leaves the rows found so far, and says that there may be more. */
  stopFiltering(): void {
    const message = `The search was stopped after ${plural(this.#examined, "frame")}. Later frames are not listed.`;
    this.failure ??= { code: "cancelled", message };
    this.#changes.emit();
  }

  /** Throws, and changes nothing, if the filter is bad. */
  show(criteria: Criteria): Promise<void> {
    this.test = new CriteriaTest(this.document, criteria);
    this.list = new RowList();
    this.failure = undefined;
    this.#examined = 0;
    this.#changes.emit();
    return this.settled();
  }

  /** Resolves once every item indexed so far has been looked at. */
  async settled(): Promise<void> {
    if (!this.test.passesAll) return (this.#filtering ??= this.#filter().finally(() => (this.#filtering = undefined)));
    this.#examined = this.list.size = this.document.index.count;
    this.#changes.emit();
  }

  unfold(item: number, unfolded: boolean = !this.list.isUnfolded(item)): void {
    if (item >= this.document.index.count) return;
    const { traits, messages } = this.document.index.at(item);
    if (!(traits & Trait.batch)) return;
    const verdict = unfolded && runGuarded(() => this.test.verdictOn(item));
    this.list.unfold(item, verdict === true ? [...Array(messages).keys()] : verdict || []);
    this.#changes.emit();
  }

  keyAt(index: number): string {
    const { item, record } = this.list.placeAt(index);
    return traceRowKey(item, record);
  }

  indexOf(key: string): number {
    const place = parseTraceRowKey(key);
    return place ? this.list.rowOf(place) : -1;
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    const place = this.list.placeAt(index);
    const cells = this.#cells.of(place, this.list.isUnfolded(place.item));
    return columnIds.map((id) => cells[id] ?? { kind: "absent", text: "" });
  }

  versionAt(index: number): number {
    const { item } = this.list.placeAt(index);
    return (this.document.index.at(item).partner < 0 ? 0 : 1) + (this.list.isUnfolded(item) ? 2 : 0);
  }

  bodyAt(index: number): Uint8Array | undefined {
    const { item, record } = this.list.placeAt(index);
    let body: Uint8Array | undefined;
    forEachMessage(this.document.bytesAt(item), (cursor, number) => {
      if (number === record) body = bodyOf(cursor);
      return number >= record;
    });
    return body;
  }

  excerptAt(index: number): Excerpt {
    const { document } = this;
    const { item } = this.list.placeAt(index);
    const entry = document.index.at(item);
    const content = entry.kind === "frame" ? document.bytesAt(item) : document.describe(item);
    const { timeUs, direction } = entry;
    return { kind: "frame", number: item + 1, timeUs, direction, socket: document.connectionOf(entry), content };
  }

  onChange(listener: () => void): () => void {
    return this.#changes.add(listener);
  }

  async #filter(): Promise<void> {
    while (this.isFiltering && !this.signal.aborted) {
      try {
        if (this.test.hasPatterns) runGuarded(() => this.#examineSlice());
        else this.#examineSlice();
      } catch (error) {
        this.failure = toFailure(error);
      }
      this.#changes.emit();
      if (this.isFiltering) await nextTurn();
    }
  }

  #examineSlice(): void {
    const { list, test } = this;
    const { count } = this.document.index;
    const deadline = performance.now() + SLICE_MS;
    while (this.#examined < count) {
      const item = this.#examined++;
      const verdict = test.verdictOn(item);
      if (verdict) list.add(item);
      if (typeof verdict === "object" && list.unfoldedCount < MAX_AUTO_UNFOLDED) list.unfold(item, verdict);
      if (item % ITEMS_PER_CLOCK_READ === 0 && performance.now() > deadline) return;
    }
  }
}
