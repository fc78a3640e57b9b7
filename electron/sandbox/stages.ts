import type { Aggregation, Order, SortKey } from "./content.ts";
import { hash64, lowerBound, nowUs, rowId, type Change, type Message } from "./message.ts";

const AGGREGATE_DELAY_MS = 50;

type Emit = (change: Change) => void;

/** One step that a subscription's changes pass through on their way out. */
export interface Stage {
  apply(change: Change): void;
  /** Passes on whatever it was holding back, and stops. */
  close?(): void;
}

interface Group {
  readonly members: Map<string, Message>;
  row?: Message;
}

/** Turns records into one row for each group. */
export class Aggregator implements Stage {
  readonly #groups = new Map<string, Group>();
  readonly #changed = new Set<string>();
  #timer?: NodeJS.Timeout;
  #delayMs = AGGREGATE_DELAY_MS;

  constructor(
    private readonly aggregation: Aggregation,
    private readonly emit: Emit,
  ) {}

  add(message: Message): string {
    const key = this.aggregation.groupOf(message);
    if (!this.#groups.has(key)) this.#groups.set(key, { members: new Map() });
    this.#groups.get(key)!.members.set(message.sowKey!, message);
    return key;
  }

  *rows(): Generator<Message> {
    for (const [key, group] of this.#groups) if (group.members.size > 0) yield (group.row ??= this.#rowOf(key, group));
  }

  apply({ message, previous, oof }: Change): void {
    if (previous) {
      const key = this.aggregation.groupOf(previous);
      if (this.#groups.get(key)?.members.delete(previous.sowKey!)) this.#changed.add(key);
    }
    if (!oof) this.#changed.add(this.add(message));
    this.#timer ??= setTimeout(() => this.close(), this.#delayMs);
  }

  close(): void {
    const startMs = performance.now();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const key of this.#changed) {
      const group = this.#groups.get(key)!;
      const previous = group.row;
      if (group.members.size > 0) this.emit({ message: (group.row = this.#rowOf(key, group)), previous });
      else {
        this.#groups.delete(key);
        if (previous) this.emit({ message: previous, previous, oof: "deleted" });
      }
    }
    this.#changed.clear();
    // Large groups are worked out less often, so that they never take more than a tenth of the time.
    this.#delayMs = Math.max(AGGREGATE_DELAY_MS, (performance.now() - startMs) * 10);
  }

  #rowOf(key: string, { members }: Group): Message {
    const [{ topic, messageType }] = members.values();
    return {
      topic,
      messageType,
      body: this.aggregation.project([...members.values()]),
      timeUs: nowUs(),
      sowKey: hash64(key),
    };
  }
}

interface Ranked {
  readonly message: Message;
  readonly key: SortKey;
}

/** Keeps every matching row in order, and passes on only what happens inside one window of them. */
export class Pager implements Stage {
  readonly #rows: Ranked[] = [];

  constructor(
    private readonly order: Order | undefined,
    private readonly start: number,
    private readonly end: number,
    private readonly emit: Emit,
  ) {}

  add(message: Message): void {
    this.#rows.push(this.#rank(message));
  }

  sort(): void {
    this.#rows.sort(this.#compare);
  }

  window(): Message[] {
    return this.#rows.slice(this.start, this.end).map((row) => row.message);
  }

  apply(change: Change): void {
    const { message, previous, oof } = change;
    // One change moves any other row by at most one place, so only those at the window's edges can cross it.
    const edges = new Set([this.start - 1, this.start, this.end - 1, this.end].flatMap((at) => this.#rows[at] ?? []));
    const neighbours = [...edges]
      .filter((row) => row.message.sowKey !== message.sowKey)
      .map((row) => ({ row, wasShown: this.#shows(this.#indexOf(row)) }));
    const from = previous ? this.#indexOf(this.#rank(previous)) : -1;
    if (previous) this.#rows.splice(from, 1);
    const ranked = this.#rank(message);
    const to = oof ? -1 : this.#indexOf(ranked);
    if (!oof) this.#rows.splice(to, 0, ranked);

    if (this.#shows(to)) this.emit(this.#shows(from) ? change : { message });
    else if (this.#shows(from)) this.emit({ ...change, oof: oof ?? "match" });
    for (const { row, wasShown } of neighbours) {
      if (wasShown === this.#shows(this.#indexOf(row))) continue;
      this.emit(wasShown ? { message: row.message, previous: row.message, oof: "match" } : { message: row.message });
    }
  }

  #shows(index: number): boolean {
    return index >= this.start && index < this.end;
  }

  #rank(message: Message): Ranked {
    return { message, key: this.order?.keyOf(message) ?? [] };
  }

  #indexOf(row: Ranked): number {
    return lowerBound(this.#rows, (other) => this.#compare(other, row) >= 0);
  }

  readonly #compare = (left: Ranked, right: Ranked): number => {
    const byFields = this.order?.compare(left.key, right.key);
    if (byFields) return byFields;
    const [a, b] = [left.message.sowKey!, right.message.sowKey!];
    return a.length - b.length || (a < b ? -1 : Number(a > b));
  };
}

/** Holds changes for an interval, and passes on only the last for each key. */
export class Conflator implements Stage {
  readonly #held = new Map<string, Change>();
  #timer?: NodeJS.Timeout;

  constructor(
    private readonly intervalMs: number,
    private readonly emit: Emit,
    private readonly keyOf: (message: Message) => string = rowId,
  ) {}

  apply(change: Change): void {
    const key = this.keyOf(change.message);
    const { previous } = this.#held.get(key) ?? change;
    // A row that came and went within the interval was never seen.
    if (change.oof && !previous) this.#held.delete(key);
    else this.#held.set(key, { ...change, previous });
    this.#timer ??= setTimeout(() => this.close(), this.intervalMs);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const change of this.#held.values()) this.emit(change);
    this.#held.clear();
  }
}
