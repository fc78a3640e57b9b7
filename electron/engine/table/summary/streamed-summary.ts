import type { SummaryRequest } from "../../../../shared/contract/summary.ts";
import { stepsOfId, valueAt, type FieldNode } from "../../../../shared/message-types/index.ts";
import { fieldCell } from "../cells.ts";
import type { FieldValue } from "../schema.ts";
import { runningExtremes } from "./extremes.ts";
import { inOrder } from "./group-order.ts";
import { groupColumn, SummaryRows } from "./summary-rows.ts";
import { Tallies, type GroupTally, type SummaryLimits } from "./tallies.ts";

/** A summary of messages that stream past. It keeps the groups' figures, and none of the messages. */
export class StreamedSummary {
  #tree: FieldNode | undefined;
  #leftOut = 0;
  readonly #groups = new Map<string, GroupTally>();
  readonly #tallies: Tallies;

  constructor(
    private readonly request: Omit<SummaryRequest, "splitBy">,
    messageType: string,
    limits?: SummaryLimits,
  ) {
    const readerOf = (columnId: string): (() => FieldValue) => {
      const steps = stepsOfId(columnId);
      return () => {
        const { kind, text } = fieldCell(this.#tree && valueAt(this.#tree, steps));
        // Text may be kept, and as a piece of its body it would keep all of that alive. V8 copies short pieces anyway.
        return { kind, text: text.length > 12 ? structuredClone(text) : text };
      };
    };
    this.#tallies = new Tallies(request, { messageType, readerOf, extremes: runningExtremes }, limits);
  }

  /** A message that could not be decoded has no tree, and counts as one with no fields. */
  add(tree: FieldNode | undefined): void {
    this.#tree = tree;
    const tallies = this.#tallies;
    tallies.whole.add(0);
    const key = tallies.keyOf(0);
    if (!this.#groups.has(key)) {
      if (this.#groups.size >= tallies.maxGroups) return void this.#leftOut++;
      this.#groups.set(key, tallies.startTally(0));
    }
    this.#groups.get(key)!.add(0);
  }

  /** The groups in the order of their values or, with nothing to group by, one row for all the messages. */
  result(): SummaryRows {
    const { groupBy, aggregates } = this.request;
    const groups = Array.from(this.#groups.values(), ({ figures }) => figures);
    const rows = (groupBy.length > 0 ? groups : [this.#tallies.total]).map((figures, index) => ({
      key: String(index),
      version: 0,
      cells: [...figures.values, ...figures.cells()],
    }));
    const columns = [
      ...groupBy.map((columnId) => groupColumn(columnId, columnId.slice(1))),
      ...aggregates.map(({ name }) => ({ id: name, name })),
    ];
    const caveats = this.#tallies.cutNotes(groups, this.#leftOut).map((text) => ({ kind: "capped" as const, text }));
    return new SummaryRows(columns, inOrder(rows, groupBy.length), { caveats }, this.#tallies.unusedNotes());
  }
}
