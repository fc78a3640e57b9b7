import { RECENT } from "../../../../shared/amps/bookmark.ts";
import type { ReplayRequest, ReplayStatus } from "../../../../shared/contract/replay.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { LoggedBookmarkStore } from "../../../amps/stores/index.ts";
import type { MessageCursor } from "../../../amps/wire/index.ts";
import type { BookmarkFiles, StoreHolder } from "../../server/stores/bookmark-files.ts";
import { subIdOf } from "../../server/stores/store-folder.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";

/** Small, since the sidebar reads the file again whenever it changes. */
const PRUNE_AT_BYTES = 512 * 1024;

export const STATE_COLUMN: MetaColumn = { id: "state", name: "State", widthPx: 100 };
const ACTIVE: Cell = { kind: "string", text: "active", tone: "warn", note: "It comes again until it is discarded." };
const DISCARDED: Cell = { kind: "string", text: "discarded", tone: "muted" };

/** The bookmark store of a durable replay, and which of its rows are still active. */
export class Durable implements StoreHolder {
  readonly store: LoggedBookmarkStore;
  readonly subId: string;
  /** What opening the file repaired. */
  readonly repairs: string[] = [];
  isRunning = true;
  duplicates = 0;
  readonly #byHand: boolean;
  readonly #resumedAt: string | undefined;
  readonly #release: () => void;
  /** The row of each active message, by its index in the store. */
  readonly #activeRows = new Map<number, string>();
  #finished: number[] = [];

  constructor(
    readonly path: string,
    private readonly request: ReplayRequest,
    private readonly table: Table,
    files: BookmarkFiles,
  ) {
    if (files.isHeld(path)) {
      throw new AmmeterError(
        "store-locked",
        "Another Replay tab has this store open. Close it, or choose another name.",
      );
    }
    this.store = new LoggedBookmarkStore(path, {
      pruneAtBytes: PRUNE_AT_BYTES,
      onRecovery: ({ message }) => this.repairs.push(message),
    });
    this.subId = subIdOf(request.topic);
    this.#byHand = request.durable?.byHand ?? false;
    this.#resumedAt = this.store.subscriptions().find(({ subId }) => subId === this.subId)?.resumePoint;
    this.#release = files.hold(path, this);
  }

  /** An edited form must not silently cost the position, so only a purge starts over. */
  get start(): string {
    return this.#resumedAt === undefined ? this.request.bookmark : RECENT;
  }

  get status(): ReplayStatus["store"] {
    return { path: this.path, resumedAt: this.#resumedAt, active: this.#activeRows.size, duplicates: this.duplicates };
  }

  /** Puts a delivery in the table. Unless the operator discards by hand, that finishes it. */
  take(cursor: MessageCursor, onFailure: (error: unknown) => void): void {
    const index = cursor.bookmarkIndex;
    if (index === undefined || !this.#byHand) this.table.putRaw(cursor);
    if (index === undefined) return;
    if (this.#byHand) {
      const key = this.table.put({
        topic: this.request.topic,
        ...cursor.toMessage(),
        meta: { state: ACTIVE },
        attachment: index,
      });
      this.#activeRows.set(index, key ?? "");
    } else if (this.#finished.push(index) === 1) {
      // All the messages of one socket read share a write.
      Promise.resolve()
        .then(() => this.discard(this.#finished.splice(0)))
        .catch(onFailure);
    }
  }

  /** Those of these rows that are still active. */
  activeAmong(keys: readonly string[]): { index: number; bookmark: string }[] {
    return keys.flatMap((key) => {
      const { attachment: index, bookmark = "" } = this.table.get(key) ?? {};
      return typeof index === "number" && this.#activeRows.has(index) ? { index, bookmark } : [];
    });
  }

  discard(indexes: readonly number[]): void {
    this.store.batch(() => indexes.forEach((index) => this.store.discard(this.subId, index)));
    if (this.#byHand) for (const index of indexes) this.onDiscarded(index);
  }

  onDiscarded(index: number): void {
    const key = this.#activeRows.get(index);
    this.#activeRows.delete(index);
    if (key) this.table.setMeta(key, { state: DISCARDED });
  }

  /** A first run that never began must not decide where the next one starts. */
  forgetStart(): void {
    if (this.#resumedAt === undefined) this.store.purge(this.subId);
  }

  close(): Promise<void> {
    this.#release();
    return this.store.close();
  }
}
