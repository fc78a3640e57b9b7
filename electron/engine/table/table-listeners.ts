import { viewOf } from "../../../shared/base/bytes.ts";
import type { PendingRecord } from "./pending-record.ts";
import { hashBytes } from "./key-index.ts";
import type { TableRow } from "./message.ts";
import type { Records } from "./records.ts";

/** Gets the row's new value, or undefined once it has gone. It must not write to the same table. */
export type KeyListener = (row: TableRow | undefined) => void;
/** `read` copies the row, or gives undefined if it was removed. It works only during the call. */
export type RowListener = (key: string, read: () => TableRow | undefined) => void;

/** Those who follow a table. With nobody on a row, telling of it makes no string and no copy. */
export class TableListeners {
  #changeListeners: (() => void)[] = [];
  #rowListeners: RowListener[] = [];
  #keyListeners: { key: string; hash: number | undefined; listener: KeyListener }[] = [];

  get wantsKeys(): boolean {
    return this.#rowListeners.length > 0 || this.#keyListeners.length > 0;
  }

  watchedKeys(): string[] {
    return [...new Set(this.#keyListeners.map((entry) => entry.key))];
  }

  onChange(listener: () => void): () => void {
    this.#changeListeners = [...this.#changeListeners, listener];
    return () => void (this.#changeListeners = this.#changeListeners.filter((other) => other !== listener));
  }

  onRow(listener: RowListener): () => void {
    this.#rowListeners = [...this.#rowListeners, listener];
    return () => void (this.#rowListeners = this.#rowListeners.filter((other) => other !== listener));
  }

  onKey(key: string, sowKey: string | undefined, listener: KeyListener): () => void {
    const bytes = sowKey === undefined ? undefined : Buffer.from(sowKey);
    const entry = { key, hash: bytes && hashBytes(viewOf(bytes), 0, bytes.length), listener };
    this.#keyListeners = [...this.#keyListeners, entry];
    return () => void (this.#keyListeners = this.#keyListeners.filter((other) => other !== entry));
  }

  tellChange(): void {
    const listeners = this.#changeListeners;
    for (let index = 0; index < listeners.length; index++) listeners[index]();
  }

  tellWrite(records: Records, row: number, pending: PendingRecord): void {
    if (this.#rowListeners.length > 0 || this.#mayBeWatched(pending)) this.#tellRow(records, row);
    this.tellChange();
  }

  tellRemoval(key: string | undefined): void {
    if (key !== undefined) {
      this.tellKey(key, undefined);
      for (const listener of this.#rowListeners) listener(key, () => undefined);
    }
    this.tellChange();
  }

  tellKey(key: string, read: (() => TableRow) | undefined): void {
    for (const entry of this.#keyListeners) if (entry.key === key) entry.listener(read?.());
  }

  #tellRow(records: Records, row: number): void {
    const key = records.keyOf(row);
    const read = (): TableRow => records.copyOf(row);
    this.tellKey(key, read);
    for (const listener of this.#rowListeners) listener(key, read);
  }

  #mayBeWatched(pending: PendingRecord): boolean {
    for (let index = 0; index < this.#keyListeners.length; index++) {
      if (this.#keyListeners[index].hash === (pending.indexed ? pending.keyHash : undefined)) return true;
    }
    return false;
  }
}
