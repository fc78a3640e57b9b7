import { isDeepStrictEqual } from "node:util";
import {
  MAX_CELL_CHARS,
  type Cell,
  type GridColumn,
  type GridRow,
  type SortOrder,
  type TableStatus,
  type ViewportBatch,
  type ViewportRequest,
} from "../../../shared/contract/table.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { deferred } from "../../amps/transport/deferred.ts";
import { NONE } from "./arrays.ts";
import type { LongWork } from "../base/slices.ts";
import type { FrozenRows, RowReader, RowSource } from "./row-source.ts";

/** Changing numbers cannot be read any faster, and painting them takes time from reading the socket. */
const MIN_CHANGE_INTERVAL_MS = 60;
/** In a load the rows on screen stand still, and a paint just to shrink the scrollbar slows the load down. */
const LOAD = { rowsBetweenLooks: 1000, lookMs: 15, paintMs: 400 };
/** Huge bodies are slow to decode. Those that a batch has no time for follow in the next. */
const MAX_DECODING_MS = 40;
const MAX_UNASKED_COLUMNS = 24;

interface SentRow {
  readonly index: number;
  readonly version: number;
}

/**
 * Serves one grid. A batch goes out only once the window has taken the last, and says how the rows stand now,
 * so a window that is slow or hidden has nothing queued for it.
 */
export class Viewport {
  #request: ViewportRequest | undefined;
  #frozen: FrozenRows | undefined;
  /** The source's `decodingVersion` when the pause began, and the one that the frozen rows are read by. */
  #decoding: { readonly atPause?: number; readonly shown?: number } = {};
  /** Long reads of the frozen rows, which must end before those are released. */
  #reads: Promise<unknown> = Promise.resolve();
  #last: Omit<ViewportBatch, "rows" | "columns"> | undefined;
  #sentRows = new Map<string, SentRow>();
  #sentColumns: readonly GridColumn[] | undefined;
  #sentAtMs = -Infinity;
  #totalShift = 0;
  #seenRowCount = 0;
  #rowsChanged = true;
  /** The window has asked for something that it has not had, which is sent without delay and even in a pause. */
  #isOwed = false;
  #timer: NodeJS.Timeout | undefined;
  readonly #stopListening: () => void;

  constructor(
    readonly source: RowSource,
    private readonly send: (batch: ViewportBatch) => void,
    /** The source could not be read, as when its file has gone. */
    private readonly fail: (error: unknown) => void,
  ) {
    this.#stopListening = source.onChange(() => {
      this.#followDecoding();
      if (this.#rowsChanged) return;
      this.#rowsChanged = true;
      // The first rows go out after the read that brought them. A timer would wait for a whole turn of reads.
      if (this.#last?.rowCount === 0 && source.rowCount > 0) queueMicrotask(() => this.#flush());
      else this.#schedule();
    });
  }

  /** The rows that the operator sees, which stand still during a pause. */
  get rows(): RowReader {
    return this.#frozen ?? this.source;
  }

  get columnsOnScreen(): readonly string[] {
    return this.#request?.columnIds ?? [];
  }

  show(request: ViewportRequest): void {
    const before = this.#request;
    this.#request = request;
    if (request.paused !== (before?.paused ?? false)) this.#freeze(request.paused);
    if (!before || !asksTheSame(before, request)) this.#isOwed = true;
    if (this.#isOwed) this.#flush();
    else this.#schedule();
  }

  async sort(order: SortOrder | undefined, work: LongWork): Promise<void> {
    if (!this.source.sort) throw new AmmeterError("not-sortable", "These rows cannot be sorted.");
    await this.source.sort(order, work);
    this.showRearranged();
  }

  /** A new sort or filter shows at once. During a pause that takes a new still. */
  showRearranged(): void {
    if (this.#frozen) this.#freeze(true);
    this.#isOwed = true;
    this.#flush();
  }

  /** For a read that takes more than one slice. */
  async withStillRows<Result>(read: (rows: RowReader) => Promise<Result>): Promise<Result> {
    const own = this.#frozen ? undefined : this.source.snapshot?.();
    const release = own ? () => own.release() : this.hold();
    return read(own ?? this.rows).finally(release);
  }

  /** Keeps the rows of a pause readable, even past its end, until the function that it returns is called. */
  hold(): () => void {
    const { promise, resolve } = deferred();
    this.#reads = this.#reads.then(() => promise);
    return resolve;
  }

  close(): void {
    this.#stopListening();
    clearTimeout(this.#timer);
    this.#freeze(false);
    this.#request = undefined;
  }

  #freeze(frozen: boolean): void {
    const old = this.#frozen;
    if (old) void this.#reads.then(() => old.release());
    this.#frozen = frozen ? this.source.snapshot?.() : undefined;
    this.#decoding = { atPause: this.source.decodingVersion, shown: this.source.decodingVersion };
  }

  /** A pause holds the rows, not the way they are read. The new columns are found over several turns. */
  #followDecoding(): void {
    const { decodingVersion } = this.source;
    if (!this.#frozen || decodingVersion === this.#decoding.atPause) return;
    if (decodingVersion !== this.#decoding.shown) {
      this.#frozen = this.source.decodeAnew?.(this.#frozen) ?? this.#frozen;
      this.#decoding = { ...this.#decoding, shown: decodingVersion };
    }
    if (this.#isOwed || this.#frozen.columns === this.#sentColumns) return;
    this.#isOwed = true;
    queueMicrotask(() => this.#flush());
  }

  #isAwaitingWindow(): boolean {
    return this.#request?.taken !== (this.#last?.sequence ?? 0);
  }

  #schedule(): void {
    if (this.#timer || !this.#rowsChanged || this.#isAwaitingWindow() || this.#request?.paused) return;
    const waitMs = Math.max(0, this.#sentAtMs + MIN_CHANGE_INTERVAL_MS - performance.now());
    this.#timer = setTimeout(() => this.#flush(), waitMs);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const request = this.#request;
    if (!request || this.#isAwaitingWindow()) return;
    try {
      if (this.#isOnlyLoading(request)) return void (this.#timer = setTimeout(() => this.#flush(), LOAD.lookMs));
      this.#rowsChanged = this.#isOwed = false;
      const batch = this.#nextBatch(request);
      if (batch) this.send(batch);
    } catch (error) {
      this.fail(error);
    }
    this.#sentAtMs = performance.now();
  }

  /** Whether rows are pouring in, all of them out of sight. */
  #isOnlyLoading(request: ViewportRequest): boolean {
    const { rows } = this;
    const added = rows.rowCount - this.#seenRowCount;
    this.#seenRowCount = rows.rowCount;
    if (added < LOAD.rowsBetweenLooks || performance.now() - this.#sentAtMs > LOAD.paintMs) return false;
    if (this.#isOwed || request.atTail || rows.columns !== this.#sentColumns || this.#sentRows.size < request.count)
      return false;
    return [...this.#sentRows].every(
      ([key, { index, version }]) => rows.keyAt(index) === key && (rows.versionAt?.(index) ?? 0) === version,
    );
  }

  /** Undefined when the window already shows all this. */
  #nextBatch(request: ViewportRequest): ViewportBatch | undefined {
    const last = this.#last;
    const status = statusOf(this.source);
    const isSameOrder =
      isDeepStrictEqual(status.sort, last?.status.sort) && status.localFilter === last?.status.localFilter;
    if (isSameOrder && !request.atTail) this.#totalShift += this.#anchorShift(request.anchorKeys);

    const { rowCount } = this.rows;
    const wanted = request.atTail ? rowCount : request.first + this.#totalShift - request.totalShift;
    const first = Math.max(0, Math.min(wanted, rowCount - request.count));
    const asked = this.#withNewColumns(request.columnIds);
    const columnIds = last && sameIds(last.columnIds, asked) ? last.columnIds : asked;
    const hasSameCells = columnIds === last?.columnIds && this.rows.columns === this.#sentColumns;
    const before = hasSameCells ? this.#sentRows : new Map<string, SentRow>();
    const rows = this.#readRows(first, Math.min(rowCount, first + request.count), columnIds, before);
    // Reading a row may itself add a column, such as the one that says why it cannot be decoded.
    const columns = this.rows.columns === this.#sentColumns ? undefined : this.rows.columns;

    const isSame = hasSameCells && !columns && rowCount === last.rowCount && isDeepStrictEqual(status, last.status);
    if (isSame && isDeepStrictEqual(before, this.#sentRows)) return undefined;
    this.#sentColumns = this.rows.columns;
    const sequence = (last?.sequence ?? 0) + 1;
    this.#last = { sequence, rowCount, first, columnIds, totalShift: this.#totalShift, status };
    return { ...this.#last, rows, columns };
  }

  #readRows(
    first: number,
    end: number,
    columnIds: readonly string[],
    before: ReadonlyMap<string, SentRow>,
  ): (GridRow | string)[] {
    const { rows } = this;
    const items: (GridRow | string)[] = [];
    let decodingMs = 0;
    this.#sentRows = new Map();
    for (let index = first; index < end; index++) {
      const key = rows.keyAt(index);
      const sentVersion = before.get(key)?.version;
      let version = rows.versionAt?.(index) ?? 0;
      if (version === sentVersion) items.push(key);
      else if (decodingMs < MAX_DECODING_MS) {
        const startMs = performance.now();
        items.push({ key, version, cells: rows.cellsAt(index, columnIds).map(cut) });
        decodingMs += performance.now() - startMs;
      } else {
        version = sentVersion ?? NONE;
        items.push(sentVersion === undefined ? { key, version, cells: [] } : key);
        this.#isOwed = true;
      }
      this.#sentRows.set(key, { index, version });
    }
    return items;
  }

  /** The window cannot ask for columns that it has not heard of, and waiting for it would delay the first rows. */
  #withNewColumns(asked: readonly string[]): readonly string[] {
    const { columns } = this.rows;
    if (columns === this.#sentColumns) return asked;
    const heardOf = new Set([...asked, ...(this.#sentColumns ?? []).map(({ id }) => id)]);
    const added = columns.filter(({ id, hidden }) => !hidden && !heardOf.has(id)).map(({ id }) => id);
    return [...asked, ...added.slice(0, MAX_UNASKED_COLUMNS)];
  }

  /** How far the first anchor has been pushed by others. A row that itself changed may have jumped, so it is no guide. */
  #anchorShift(keys: readonly string[]): number {
    const { rows } = this;
    for (const key of keys) {
      const sent = this.#sentRows.get(key);
      const index = sent ? rows.indexOf(key) : NONE;
      if (!sent || index === NONE) continue;
      if (!this.source.sortOrder || (rows.versionAt?.(index) ?? 0) === sent.version) return index - sent.index;
    }
    return 0;
  }
}

function statusOf(source: RowSource): TableStatus {
  return {
    sortable: source.sort !== undefined,
    sort: source.sortOrder,
    localFilter: source.localFilter,
    dropped: source.dropped ?? 0,
    notices: source.notices ?? [],
  };
}

function asksTheSame(a: ViewportRequest, b: ViewportRequest): boolean {
  const sameStart = b.atTail || a.first - a.totalShift === b.first - b.totalShift;
  const sameMode = a.paused === b.paused && a.atTail === b.atTail;
  return sameStart && sameMode && a.count === b.count && sameIds(a.columnIds, b.columnIds);
}

function sameIds(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((id) => b.includes(id));
}

function cut(cell: Cell): Cell {
  if (cell.text.length <= MAX_CELL_CHARS) return cell;
  const text = cell.text.slice(0, MAX_CELL_CHARS).replace(/[\ud800-\udbff]$/, "");
  return { ...cell, text, cutChars: (cell.cutChars ?? 0) + cell.text.length - text.length };
}
