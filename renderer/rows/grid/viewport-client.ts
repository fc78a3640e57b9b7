import type { Cell, GridRow, ViewportBatch, ViewportRequest } from "../../../shared/contract/table.ts";
import { toFailure } from "../../../shared/base/errors.ts";
import { engine } from "../../platform/ipc.ts";
import { showError } from "../../ui/toast.tsx";
import { waitForTurnMs } from "./turns.ts";

export const FLASH_MS = 700;

export type Wanted = Omit<ViewportRequest, "viewportId" | "taken" | "totalShift">;

export interface ShownRow extends GridRow {
  /** By column id, when the cell last changed. */
  readonly changedAtMs?: ReadonlyMap<string, number>;
}

export interface ViewportHost {
  wanted(): Wanted;
  /** While this is false a batch is left untaken, so the engine sends no more. */
  isVisible(): boolean;
  /** The rows in range have moved by `shift` positions. */
  onBatch(batch: ViewportBatch, shift: number): void;
}

/** The window's end of a viewport: the rows in range, and nothing else of the table. */
export class ViewportClient {
  readonly viewportId = crypto.randomUUID();
  readonly #closed = new AbortController();
  #waiting: ViewportBatch | undefined;
  #frame = 0;
  #lastRequest = "";
  #lastWanted = "";
  #wantsOtherRows = true;
  #taken = 0;
  #totalShift = 0;
  #first = 0;
  #rows: ShownRow[] = [];
  #placeOfColumn = new Map<string, number>();

  constructor(
    tableId: string,
    private readonly host: ViewportHost,
  ) {
    const onUpdate = (batch: ViewportBatch): void => {
      this.#waiting = batch;
      // What the operator asked for, as by scrolling, does not wait.
      const waitMs = this.#wantsOtherRows ? 0 : waitForTurnMs(this.viewportId);
      this.#wantsOtherRows = false;
      if (waitMs > 0) setTimeout(() => this.refresh(), waitMs);
      else this.refresh();
    };
    engine
      .call("table.open", { tableId, viewportId: this.viewportId }, { signal: this.signal, onUpdate })
      .catch(report);
  }

  get signal(): AbortSignal {
    return this.#closed.signal;
  }

  get rows(): readonly ShownRow[] {
    return this.#rows;
  }

  rowAt(index: number): ShownRow | undefined {
    return this.#rows[index - this.#first];
  }

  cellOf(row: GridRow | undefined, columnId: string): Cell | undefined {
    return row?.cells[this.#placeOfColumn.get(columnId) ?? -1];
  }

  /** Undefined when the row is out of range. */
  knownIndexOf(key: string): number | undefined {
    const place = this.#rows.findIndex((row) => row.key === key);
    return place < 0 ? undefined : this.#first + place;
  }

  async indexOf(key: string): Promise<number> {
    return this.knownIndexOf(key) ?? engine.call("table.indexOf", { viewportId: this.viewportId, key });
  }

  async keysAt(first: number, count: number): Promise<string[]> {
    const start = first - this.#first;
    if (start >= 0 && start + count <= this.#rows.length)
      return this.#rows.slice(start, start + count).map((row) => row.key);
    return engine.call("table.keys", { viewportId: this.viewportId, first, count }, { signal: this.signal });
  }

  /** With the next frame, takes a waiting batch and says what is wanted now. A minimised window has no frames. */
  refresh(): void {
    if (this.#frame !== 0) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.signal.aborted || !this.host.isVisible()) return;
      const batch = this.#waiting;
      this.#waiting = undefined;
      if (batch) this.#take(batch);
      this.ask();
    });
  }

  ask(): void {
    const wanted = this.host.wanted();
    const range = JSON.stringify([wanted.first, wanted.count, wanted.columnIds, wanted.paused]);
    this.#wantsOtherRows ||= range !== this.#lastWanted;
    this.#lastWanted = range;
    const request = {
      ...wanted,
      viewportId: this.viewportId,
      taken: this.#taken,
      totalShift: this.#totalShift,
    };
    const text = JSON.stringify(request);
    if (text === this.#lastRequest) return;
    this.#lastRequest = text;
    engine.call("table.show", request).catch(report);
  }

  close(): void {
    this.#closed.abort();
  }

  #take(batch: ViewportBatch): void {
    const before = new Map(this.#rows.map((row) => [row.key, row]));
    const nowMs = performance.now();
    this.#rows = batch.rows.map((row) =>
      typeof row === "string" ? before.get(row)! : this.#withChanges(row, before.get(row.key), batch.columnIds, nowMs),
    );
    this.#placeOfColumn = new Map(batch.columnIds.map((id, place) => [id, place]));
    this.#first = batch.first;
    this.#taken = batch.sequence;
    const shift = batch.totalShift - this.#totalShift;
    this.#totalShift = batch.totalShift;
    this.host.onBatch(batch, shift);
  }

  #withChanges(row: GridRow, old: ShownRow | undefined, columnIds: readonly string[], nowMs: number): ShownRow {
    if (!old) return row;
    const changedAtMs = new Map(old.changedAtMs);
    row.cells.forEach((is, place) => {
      const id = columnIds[place];
      const was = this.cellOf(old, id);
      // The row's time changes with every update, so its flash would say nothing.
      if (was && is.kind !== "time" && (was.text !== is.text || was.kind !== is.kind)) changedAtMs.set(id, nowMs);
    });
    return { ...row, changedAtMs };
  }
}

/** A table may close a moment before its grid does. */
export function report(error: unknown): void {
  if (toFailure(error).code !== "no-table") showError(error);
}
