import type { Aggregation, Member } from "./content.ts";
import { hash64, nowUs, rowId, type Change, type Message } from "./message.ts";

const AGGREGATE_DELAY_MS = 50;

export type Emit = (change: Change) => void;

/** One step that a subscription's changes pass through on their way out. */
export interface Stage {
  apply(change: Change): void;
  /** Passes on whatever it was holding back, and stops. */
  close?(): void;
}

interface Group {
  /** Any record that was ever in it, for its topic and type. */
  readonly sample: Message;
  readonly members: Map<string, Member>;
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
    if (!this.#groups.has(key)) this.#groups.set(key, { sample: message, members: new Map() });
    this.#groups.get(key)!.members.set(message.sowKey!, this.aggregation.memberOf(message));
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

  #rowOf(key: string, { sample, members }: Group): Message {
    const { topic, messageType } = sample;
    return {
      topic,
      messageType,
      body: this.aggregation.project(sample, [...members.values()]),
      timeUs: nowUs(),
      sowKey: hash64(key),
    };
  }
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
