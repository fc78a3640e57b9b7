import { randomUUID } from "node:crypto";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../shared/base/limits.ts";
import type { Provenance } from "../../../shared/contract/provenance.ts";
import { ByteBudget } from "./byte-budget.ts";
import type { RowSource } from "./row-source.ts";
import { Snapshot } from "./rows.ts";
import { Table, type TableOptions } from "./table.ts";
import type { Viewport } from "./viewport.ts";

/** The tables that the window may look at, and the memory that they share. */
export class Tables {
  readonly budget: ByteBudget;
  /** By the id that the window gave each. */
  readonly viewports = new Map<string, Viewport>();
  readonly #sources = new Map<string, RowSource | Table>();

  constructor(private readonly limits: Limits = DEFAULT_LIMITS) {
    this.budget = new ByteBudget(limits.maxTotalBytes);
  }

  /** The caller disposes of it. */
  create(options: TableOptions): Table {
    this.budget.maxBytes = this.limits.maxTotalBytes;
    return new Table(options, this.limits, this.budget);
  }

  /** Gives the id that a grid opens the source by, until `signal` aborts. */
  add(source: RowSource | Table, signal: AbortSignal): string {
    const tableId = randomUUID();
    if (signal.aborted) return tableId;
    this.#sources.set(tableId, source);
    signal.addEventListener("abort", () => this.#sources.delete(tableId), { once: true });
    return tableId;
  }

  /** The rows as the grid shows them. */
  get(tableId: string): RowSource {
    const source = this.#find(tableId);
    return source instanceof Table ? source.shown : source;
  }

  /** What the operator sees while a grid on this table is paused. To read them past this turn, `hold` them. */
  pausedRows(tableId: string): { rows: Snapshot; hold: () => () => void } | undefined {
    const source = this.get(tableId);
    for (const viewport of this.viewports.values()) {
      const { rows } = viewport;
      if (viewport.source === source && rows instanceof Snapshot) return { rows, hold: () => viewport.hold() };
    }
    return undefined;
  }

  /** Of the rows that the operator sees, which during a pause are not the table's own. */
  provenanceOf(tableId: string): Provenance {
    return (this.pausedRows(tableId)?.rows ?? this.get(tableId)).provenance ?? { caveats: [] };
  }

  table(tableId: string): Table {
    const source = this.#find(tableId);
    if (!(source instanceof Table)) throw new AmmeterError("no-table", "That view does not hold messages.");
    return source;
  }

  #find(tableId: string): RowSource | Table {
    const source = this.#sources.get(tableId);
    if (!source) throw new AmmeterError("no-table", "That view has been closed.");
    return source;
  }
}
