import type { ListingState } from "../../../../shared/contract/queues.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Caveat, Provenance } from "../../../../shared/contract/provenance.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Table } from "../../table/table.ts";
import type { Queue } from "./queue.ts";

/** A list that is read afresh on request. The rows stay on show meanwhile, and the latest request wins. */
export class Listing {
  #state: Omit<ListingState, "tableId" | "count" | "generation"> = { status: "idle" };
  #reading: AbortController | undefined;
  /** The link that the rows were read on. */
  generation = -1;
  /** The filter and the address that the rows were read with. */
  filter = "";
  #server: string | undefined;

  constructor(
    readonly table: Table,
    private readonly tableId: string,
    private readonly onChange: () => void,
  ) {}

  get state(): ListingState {
    return { ...this.#state, tableId: this.tableId, count: this.table.rowCount, generation: this.generation };
  }

  provenanceOf({ connection, topic, messageType }: Queue): Provenance {
    const { status, capped, sampleNote } = this.#state;
    const caveats: Caveat[] = [];
    if (status !== "complete") caveats.push({ kind: "loading", text: "The list had not been read to its end." });
    else if (!connection.isOnLink(this.generation)) {
      caveats.push({ kind: "stale", text: "The link that the list was read on had been lost." });
    }
    if (sampleNote) caveats.push({ kind: "stale", text: sampleNote });
    if (capped) caveats.push({ kind: "capped", text: "The queue held more messages than were listed." });
    const source = this.#server ? { server: this.#server, topic, messageType, filter: this.filter } : undefined;
    return { source, caveats };
  }

  async read(
    { generation, server }: Connection,
    filter: string,
    fill: (signal: AbortSignal) => Promise<Pick<ListingState, "capped" | "lacksBookmarks" | "sampleNote">>,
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
      this.filter = filter;
      this.#server = server;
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
