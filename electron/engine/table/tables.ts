import { randomUUID } from "node:crypto";
import { AmmeterError } from "../../../shared/errors.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../shared/limits.ts";
import { ByteBudget } from "./byte-budget.ts";
import type { RowSource } from "./row-source.ts";
import { Table, type TableOptions } from "./table.ts";

/** The tables that the window may look at, and the memory that they share. */
export class Tables {
  readonly budget: ByteBudget;
  readonly #sources = new Map<string, RowSource>();

  constructor(private readonly limits: Limits = DEFAULT_LIMITS) {
    this.budget = new ByteBudget(limits.maxTotalBytes);
  }

  /** The caller disposes of it. */
  create(options: TableOptions): Table {
    this.budget.maxBytes = this.limits.maxTotalBytes;
    return new Table(options, this.limits, this.budget);
  }

  /** Gives the id that a grid opens the source by, until `signal` aborts. */
  add(source: RowSource, signal: AbortSignal): string {
    const tableId = randomUUID();
    if (signal.aborted) return tableId;
    this.#sources.set(tableId, source);
    signal.addEventListener("abort", () => this.#sources.delete(tableId), { once: true });
    return tableId;
  }

  get(tableId: string): RowSource {
    const source = this.#sources.get(tableId);
    if (!source) throw new AmmeterError("no-table", "That view has been closed.");
    return source;
  }

  table(tableId: string): Table {
    const source = this.get(tableId);
    if (!(source instanceof Table)) throw new AmmeterError("no-table", "That view does not hold messages.");
    return source;
  }
}
