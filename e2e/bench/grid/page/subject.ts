import type { GroupRow } from "../group-model.ts";
import type { readFeed } from "../read-feed.ts";
import type { Digest } from "../workload.ts";

/** A peer stops reading while this many updates wait, so that its backlog cannot grow either. */
export const MAX_WAITING_UPDATES = 50_000;

/** One of the grids under test, as seen from inside its window. */
export interface Subject {
  /** Subscribes. Ammeter does so by its launch flags. */
  connect?(port: number, subId: string): Promise<void> | void;
  /** How many rows can be scrolled to. */
  rowCount(): number;
  /** The text in the first row on screen. */
  topCell(field: "id" | "qty"): string | undefined;
  sortByPrice(): void;
  /** From here on, `rowCount` and `topCell` tell of the groups, of which the total is the first. */
  groupByTrader?(): void;
  groups?(): Promise<GroupRow[]>;
  /** Keeps asking the engine something trivial, until `slowestPingMs` is called. */
  pingEngine?(): void;
  slowestPingMs?(): number;
  digest(): Promise<Digest>;
}

export const page = globalThis as unknown as { subject: Subject; readFeed: typeof readFeed };

/** For the two that are drawn by AG Grid. */
export function readAgGrid(
  root: () => ParentNode | null,
  columnId: (field: string) => string,
): Pick<Subject, "rowCount" | "topCell"> {
  return {
    rowCount: () => Number(root()?.querySelector("[aria-rowcount]")?.ariaRowCount ?? 1) - 1,
    topCell: (field) =>
      root()?.querySelector(`[row-index="0"] [col-id="${columnId(field)}"]`)?.textContent || undefined,
  };
}
