import type { ListingState } from "../../../../shared/contract/queues.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Table } from "../../table/table.ts";

/** A list that is read afresh on request. The rows stay on show meanwhile, and the latest request wins. */
export class Listing {
  #state: Omit<ListingState, "tableId" | "count" | "generation"> = { status: "idle" };
  #reading: AbortController | undefined;
  /** The link that the rows were read on. */
  generation = -1;

  constructor(
    readonly table: Table,
    private readonly tableId: string,
    private readonly onChange: () => void,
  ) {}

  get state(): ListingState {
    return { ...this.#state, tableId: this.tableId, count: this.table.rowCount, generation: this.generation };
  }

  async read(
    generation: number,
    fill: (signal: AbortSignal) => Promise<Pick<ListingState, "capped" | "lacksBookmarks">>,
  ): Promise<void> {
    this.stop();
    const { signal } = (this.#reading = new AbortController());
    this.#state = { status: "loading" };
    this.onChange();
    this.table.beginRebuild();
    try {
      const facts = await fill(signal);
      if (signal.aborted) return;
      await this.table.endRebuild();
      if (signal.aborted) return;
      this.generation = generation;
      this.#state = { status: "complete", asOfMs: Date.now(), ...facts };
    } catch (error) {
      if (signal.aborted) return;
      // Part of a list, or the list for another filter, must not be there to act on.
      this.table.clear();
      this.#state = { status: "failed", failure: toFailure(error) };
    }
    this.onChange();
  }

  stop(): void {
    this.#reading?.abort();
  }
}
