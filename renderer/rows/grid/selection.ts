import { MAX_SELECTED_ROWS } from "../../../shared/contract/table.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { toast } from "../../ui/toast.tsx";
import type { GridSelection } from "./props.ts";
import { report, type ViewportClient } from "./viewport-client.ts";

const LOOK_BACK_ROWS = 1000;

export type SelectMode = "only" | "toggle" | "extend";

/** The selected keys. Turning positions into keys may take a call, so changes queue up and keep their order. */
export class Selection {
  #keys = new Set<string>();
  #focusKey: string | undefined;
  /** Where a range starts. */
  #anchorKey: string | undefined;
  #queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly viewport: ViewportClient,
    private readonly onChange: (selection: GridSelection) => void,
  ) {}

  get keys(): string[] {
    return [...this.#keys];
  }

  get focusKey(): string | undefined {
    return this.#focusKey;
  }

  has(key: string): boolean {
    return this.#keys.has(key);
  }

  set(keys: Iterable<string>, focusKey: string | undefined, anchorKey = focusKey): void {
    this.#keys = new Set(keys);
    this.#focusKey = focusKey;
    this.#anchorKey = anchorKey;
    this.onChange({ keys: this.keys, focusKey });
  }

  inTurn(step: () => Promise<void> | void): Promise<void> {
    return (this.#queue = this.#queue.then(step).catch(report));
  }

  /** `shownKey` is the row that the operator saw there, which may have moved since. */
  async pick(index: number, mode: SelectMode, shownKey?: string): Promise<void> {
    const key = shownKey ?? (await this.#keyAtOrLast(index));
    if (key === undefined) return;
    if (mode === "toggle") {
      if (this.#keys.delete(key)) this.set(this.#keys, this.keys.at(-1));
      else this.set([...this.#keys, key].slice(-MAX_SELECTED_ROWS), key);
      return;
    }
    const anchorKey = mode === "extend" ? this.#anchorKey : undefined;
    const anchor = anchorKey === undefined ? -1 : await this.viewport.indexOf(anchorKey);
    if (anchor < 0) this.set([key], key);
    else this.set(await this.#range(Math.min(anchor, index), Math.abs(anchor - index) + 1), key, anchorKey);
  }

  async pickAll(rowCount: number): Promise<void> {
    const keys = await this.#range(0, rowCount);
    this.set(keys, this.#focusKey !== undefined && keys.includes(this.#focusKey) ? this.#focusKey : keys[0]);
  }

  /** A live table may have lost rows that the window has yet to hear of, and End must still find its last. */
  async #keyAtOrLast(index: number): Promise<string | undefined> {
    const [key] = await this.viewport.keysAt(index, 1);
    if (key !== undefined) return key;
    const first = Math.max(0, index - LOOK_BACK_ROWS);
    return (await this.viewport.keysAt(first, index + 1 - first)).at(-1);
  }

  #range(first: number, count: number): Promise<string[]> {
    if (count > MAX_SELECTED_ROWS) {
      const most = formatCount(MAX_SELECTED_ROWS);
      toast(
        `Only the first ${most} of those ${formatCount(count)} rows are selected. Export can take the whole view.`,
        "warn",
      );
    }
    return this.viewport.keysAt(first, Math.min(count, MAX_SELECTED_ROWS));
  }
}
