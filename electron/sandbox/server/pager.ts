import type { Order, SortKey } from "./content.ts";
import type { Change, Message } from "./message.ts";
import { SortedList } from "./sorted-list.ts";
import type { Emit, Stage } from "./stages.ts";

interface Ranked {
  readonly message: Message;
  readonly key: SortKey;
}

/**
 * Passes on only what happens inside one window of the ordered rows. Rows far past the window wait unsorted,
 * since putting a million in order to show a hundred would take most of the time.
 */
export class Pager implements Stage {
  readonly #rows = new SortedList<Ranked>((left, right) => this.#compare(left, right));
  /** By SOW key, the rows that come after `#lastSorted`. */
  #reserve = new Map<string, Ranked>();
  #lastSorted?: Ranked;

  constructor(
    private readonly order: Order | undefined,
    private readonly start: number,
    private readonly end: number,
    private readonly emit: Emit,
  ) {}

  add(message: Message): void {
    this.#insert(this.#rank(message));
  }

  window(): Message[] {
    return this.#rows.slice(this.start, this.end).map((row) => row.message);
  }

  apply(change: Change): void {
    const { message, previous, oof } = change;
    // One change moves any other row by at most one place, so only those at the window's edges can cross it.
    const edges = new Set([this.start, this.end].flatMap((edge) => this.#rows.slice(edge - 1, edge + 1)));
    const neighbours = [...edges]
      .filter((row) => row.message.sowKey !== message.sowKey)
      .map((row) => ({ row, wasShown: this.#shows(row) }));
    const before = previous && this.#rank(previous);
    const after = oof ? undefined : this.#rank(message);
    const wasShown = this.#shows(before);
    if (before) this.#remove(before);
    if (after) this.#insert(after);

    if (this.#shows(after)) this.emit(wasShown ? change : { message });
    else if (wasShown) this.emit({ ...change, oof: oof ?? "match" });
    for (const neighbour of neighbours) {
      const { message: moved } = neighbour.row;
      if (neighbour.wasShown === this.#shows(neighbour.row)) continue;
      this.emit(neighbour.wasShown ? { message: moved, previous: moved, oof: "match" } : { message: moved });
    }
  }

  #insert(row: Ranked): void {
    if (this.#lastSorted && this.#compare(row, this.#lastSorted) > 0)
      return void this.#reserve.set(row.message.sowKey!, row);
    this.#rows.insert(row);
    if (this.#rows.size <= 3 * this.end + 1) return;
    const [last, ...spare] = this.#rows.slice(2 * this.end, Infinity);
    this.#lastSorted = last;
    for (const each of spare) {
      this.#rows.remove(each);
      this.#reserve.set(each.message.sowKey!, each);
    }
  }

  #remove(row: Ranked): void {
    if (this.#reserve.delete(row.message.sowKey!)) return;
    this.#rows.remove(row);
    if (this.#rows.size > this.end || !this.#lastSorted) return;
    const waiting = this.#reserve;
    this.#reserve = new Map();
    this.#lastSorted = undefined;
    for (const each of waiting.values()) this.#insert(each);
  }

  #shows(row: Ranked | undefined): boolean {
    const index = row ? this.#rows.indexOf(row) : -1;
    return index >= this.start && index < this.end;
  }

  #rank(message: Message): Ranked {
    return { message, key: this.order?.keyOf(message) ?? [] };
  }

  /** Ties go by SOW key, as a number. */
  #compare(left: Ranked, right: Ranked): number {
    const byFields = this.order?.compare(left.key, right.key);
    if (byFields) return byFields;
    const a = left.message.sowKey!;
    const b = right.message.sowKey!;
    return a.length - b.length || (a < b ? -1 : Number(a > b));
  }
}
