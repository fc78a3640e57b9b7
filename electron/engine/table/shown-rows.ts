import { formatCount, plural } from "../../../shared/base/format.ts";
import type { Caveat, Provenance } from "../../../shared/contract/provenance.ts";
import type { SortOrder } from "../../../shared/contract/table.ts";
import type { Filter } from "../../../shared/filter/index.ts";
import { Listeners } from "../base/listeners.ts";
import { throwIfCancelled, type LongWork } from "../base/slices.ts";
import type { Restart, RowSet } from "./change-feed.ts";
import { byColumns } from "./lenses/column-order.ts";
import { FilterLens } from "./lenses/filter-lens.ts";
import { OrderLens, type Ordering } from "./lenses/order-lens.ts";
import type { RecordStore } from "./record-store.ts";
import type { RowOrder } from "./row-order.ts";
import type { FrozenRows, RowSource } from "./row-source.ts";
import { Rows, Snapshot } from "./rows.ts";
import type { Schema } from "./schema.ts";
import { keyOfArrival } from "./sort-key.ts";

/** What `ShownRows` needs of its table. */
interface Held extends RowSet {
  readonly arrival: RowOrder;
  readonly newestFirst: boolean;
  readonly dropped: number;
  readonly provenance: Provenance;
  onChange(listener: () => void): () => void;
}

/** What the operator chose, and the lenses that give it. With neither, the table's own order of arrival serves. */
interface Arrangement {
  readonly sortOrder?: SortOrder;
  readonly filterLens?: FilterLens;
  readonly orderLens?: OrderLens;
}

interface Wanted {
  readonly sortOrder?: SortOrder;
  readonly filter?: Filter;
}

const BY_ARRIVAL: Ordering = {
  keyReader: (records) => (row) => keyOfArrival(row, records.open(row).serial),
  numberReader: (records) => (row) => records.open(row).serial,
  readsHeadOnly: true,
  descending: false,
};

/** A table as a grid shows it: through a filter, in an order. The old arrangement stays until the new one is whole. */
export class ShownRows extends Rows implements RowSource {
  decodingVersion = 0;
  #current: Arrangement = {};
  /** What was last asked for, which may still be under construction. */
  #wanted: Wanted = {};
  /** How often each part has been asked for. */
  readonly #turns = { sortOrder: 0, filter: 0 };
  #latestBuild: Promise<void> = Promise.resolve();
  #building: AbortController | undefined;
  readonly #rearranged = new Listeners();

  constructor(private readonly table: Held) {
    super();
  }

  get records(): RecordStore {
    return this.table.records;
  }

  get schema(): Schema {
    return this.table.schema;
  }

  protected get order(): RowOrder {
    return this.#current.orderLens?.index ?? this.table.arrival;
  }

  protected get reversed(): boolean {
    return this.table.newestFirst && !this.#current.sortOrder;
  }

  /** The rows that pass the filter, for other lenses to look through. */
  get rowSet(): RowSet {
    return this.#current.filterLens ?? this.table;
  }

  get sortOrder(): SortOrder | undefined {
    return this.#current.sortOrder;
  }

  get dropped(): number {
    return this.table.dropped;
  }

  get localFilter(): string | undefined {
    return this.#current.filterLens?.filter.text;
  }

  get provenance(): Provenance {
    const { source, caveats } = this.table.provenance;
    const { filterLens } = this.#current;
    if (!filterLens) return { source, caveats };
    const localFilter = { text: filterLens.filter.text, shown: this.rowCount, held: this.table.arrival.size };
    const hidden = `${formatCount(localFilter.held - localFilter.shown)} of ${plural(localFilter.held, "row")}`;
    const ours: Caveat[] = [{ kind: "filtered", text: `The local filter ${localFilter.text} hid ${hidden}.` }];
    if (filterLens.failure) ours.push({ kind: "gap", text: `Rows may be missing. ${filterLens.failure.message}` });
    return { source, localFilter, caveats: [...caveats, ...ours] };
  }

  get notices(): readonly string[] {
    const failure = this.#current.filterLens?.failure;
    return failure ? [...this.schema.notices, `Rows may be missing. ${failure.message}`] : this.schema.notices;
  }

  /** Undefined restores the order of arrival. A later call takes over from it. */
  sort(sortOrder: SortOrder | undefined, work: LongWork = {}): Promise<void> {
    return this.#ask("sortOrder", { sortOrder }, () => this.sortOrder === sortOrder, work);
  }

  /** Undefined shows every row. A later call takes over from it. */
  async filter(filter: Filter | undefined, work: LongWork = {}): Promise<void> {
    if (!filter && !this.#wanted.filter && !this.#current.filterLens) return;
    await this.#ask("filter", { filter }, () => this.#current.filterLens?.filter === filter, work);
  }

  /** The table calls this after its lenses have restarted. Fields that read differently have no order to keep. */
  onRestart(why: Restart): void {
    if (why === "cleared") return;
    this.decodingVersion++;
    const { filter } = this.#wanted;
    this.#wanted = {};
    this.#building?.abort();
    this.#show({});
    if (filter) this.filter(filter).catch(() => undefined);
  }

  snapshot(): Snapshot {
    const { records, release } = this.records.freeze();
    const { orderLens } = this.#current;
    const order = orderLens
      ? orderLens.index.cloneWith(orderLens.ordering.keyReader(records, this.schema))
      : this.table.arrival.clone();
    return new Snapshot(records, order, this.reversed, this.schema, this.provenance, release);
  }

  decodeAnew(still: FrozenRows): FrozenRows {
    return still instanceof Snapshot ? still.readBy(this.schema) : still;
  }

  onChange(listener: () => void): () => void {
    const stops = [this.table.onChange(listener), this.#rearranged.add(listener)];
    return () => stops.forEach((stop) => stop());
  }

  /** A sort and a filter share one build. Whichever is interrupted by the other waits for it, and goes on if need be. */
  async #ask(part: keyof Wanted, change: Wanted, isInForce: () => boolean, work: LongWork): Promise<void> {
    const turn = ++this.#turns[part];
    const isDropped = (): boolean => turn !== this.#turns[part] || work.signal?.aborted === true;
    do {
      this.#wanted = { ...this.#wanted, ...change };
      let build = (this.#latestBuild = this.#rearrange(work));
      try {
        return await build;
      } catch (error) {
        if (build === this.#latestBuild) throw error;
        while (build !== this.#latestBuild && !isDropped()) await (build = this.#latestBuild).catch(() => undefined);
        if (isDropped()) throw error;
      }
    } while (!isInForce());
  }

  async #rearrange({ signal: callerSignal, onProgress }: LongWork): Promise<void> {
    this.#building?.abort();
    const building = (this.#building = new AbortController());
    const work = { onProgress, signal: AbortSignal.any([building.signal, ...(callerSignal ? [callerSignal] : [])]) };
    const { sortOrder, filter } = this.#wanted;
    const keptLens = this.#current.filterLens?.filter === filter ? this.#current.filterLens : undefined;
    const newLens = filter && !keptLens ? new FilterLens(this.table, filter) : undefined;
    const filterLens = keptLens ?? newLens;
    let orderLens: OrderLens | undefined;
    try {
      if (newLens) await newLens.build(work);
      if (sortOrder || filterLens) {
        orderLens = new OrderLens(filterLens ?? this.table, sortOrder ? byColumns(sortOrder) : BY_ARRIVAL);
        await orderLens.build(work);
      }
      throwIfCancelled(work.signal);
      newLens?.lateChanges.add(() => this.#rearranged.emit());
      this.#show({ sortOrder, filterLens, orderLens });
    } catch (error) {
      orderLens?.dispose();
      newLens?.dispose();
      const isLatest = this.#building === building;
      if (isLatest) this.#wanted = { sortOrder: this.sortOrder, filter: this.#current.filterLens?.filter };
      throw error;
    }
  }

  #show(next: Arrangement): void {
    const { orderLens, filterLens } = this.#current;
    orderLens?.dispose();
    if (filterLens !== next.filterLens) filterLens?.dispose();
    this.#current = next;
    this.#rearranged.emit();
  }
}
