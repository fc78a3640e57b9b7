import { resolve } from "node:path";
import type { StoreChange } from "../../../../shared/contract/stores.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import {
  inspectStore,
  LoggedBookmarkStore,
  RingBookmarkStore,
  type MemoryBookmarkStore,
} from "../../../amps/stores/index.ts";
import { notSent } from "../writer/outcomes.ts";
import type { Writer } from "../writer/writer.ts";

/** A replay that has a store open. */
export interface StoreHolder {
  readonly store: MemoryBookmarkStore;
  readonly subId: string;
  readonly isRunning: boolean;
  onDiscarded(index: number): void;
}

/** Changes that the operator makes to bookmark stores, whether a replay of this window has them open or nobody has. */
export class BookmarkFiles {
  readonly #holders = new Map<string, StoreHolder>();

  isHeld(path: string): boolean {
    return this.#holders.has(resolve(path));
  }

  /** Returns the function that lets go. */
  hold(path: string, holder: StoreHolder): () => void {
    this.#holders.set(resolve(path), holder);
    return () => void this.#holders.delete(resolve(path));
  }

  change(writer: Writer, path: string, change: StoreChange): Promise<Outcome> {
    const action: WriteAction = {
      kind: change.kind,
      topic: (change.kind !== "prune" && change.subId) || "all subscriptions",
      ...(change.kind === "discard" && { bookmarks: [change.bookmark], count: 1 }),
    };
    return writer.changeStore(path, action, async () => {
      const holder = this.#holders.get(resolve(path));
      const repairs: string[] = [];
      const store = holder?.store ?? openForChange(path, repairs);
      try {
        apply(store, change, holder);
      } finally {
        if (!holder) await store.close();
      }
      return { status: "confirmed", count: action.count, detail: repairs.join(" ") || undefined };
    });
  }
}

function openForChange(path: string, repairs: string[]): MemoryBookmarkStore {
  try {
    // Opening a store would create a file that has gone meanwhile.
    const { kind } = inspectStore(path, { maxPending: 0 });
    const Store = kind === "bookmark-ring" ? RingBookmarkStore : LoggedBookmarkStore;
    return new Store(path, { onRecovery: ({ message }) => repairs.push(message) });
  } catch (error) {
    throw notSent(error);
  }
}

function apply(store: MemoryBookmarkStore, change: StoreChange, holder: StoreHolder | undefined): void {
  if (change.kind === "prune") return store.prune();
  if (change.kind === "purge") {
    if (!holder?.isRunning || (change.subId ?? holder.subId) !== holder.subId) return store.purge(change.subId);
    throw new AmmeterError("not-sent", "A replay is running on this subscription. Stop it, and then purge.");
  }
  const { subId, index, bookmark } = change;
  const active = store.subscriptions().find((each) => each.subId === subId)?.ring?.oldestActive;
  if (!active?.some((entry) => entry.index === index && entry.bookmark === bookmark)) {
    throw new AmmeterError("not-sent", `${bookmark} is no longer active, so nothing was discarded.`);
  }
  store.discard(subId, index);
  if (holder?.subId === subId) holder.onDiscarded(index);
}
