import type { ViewFacts } from "../../../../shared/contract/views.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { nowMicros, type Micros } from "../../../../shared/base/time.ts";
import { isAggregated, type ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { MessageCursor } from "../../../amps/wire/index.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { FollowRequest, FollowState } from "../../server/reader/follow.ts";
import { isLinkLoss } from "../../server/reader/link-loss.ts";
import type { RunningStream } from "../../server/reader/stream.ts";
import type { ViewRows } from "../../table/view-rows.ts";
import { mostRowsUnasked } from "../../server/reader/large-load.ts";
import { viewSelection } from "../../server/reader/view-selection.ts";

const COUNT_WAIT_MS = 1000;
/** On production the count decides whether to ask first, which is worth a longer wait. */
const PRODUCTION_COUNT_WAIT_MS = 3000;
/** Making room for a million rows takes a while, so the first ones go to the screen before that. */
const RECORDS_BEFORE_RESERVING = 5000;

export interface RunRequest {
  readonly query: ViewQuery;
  readonly agreed: boolean;
  readonly allowLarge: boolean;
}

export interface RunOwner {
  readonly connection: Connection;
  readonly limits: Limits;
  /** Where the latest load came from. */
  readonly server: string | undefined;
  /** The tables to fill. They are replaced when a SOW view turns into a tail, or back. */
  rowsFor(isTail: boolean, server: string): ViewRows;
  report(facts: Partial<ViewFacts>): void;
  onLoaded(): void;
  /** The topic gave itself away as a queue. */
  onQueue(): void;
}

/** Where messages go. Between two links there is nowhere. */
type Filling =
  | { readonly name: "idle" }
  | { readonly name: "loading" | "live" | "tail" | "snapshot"; readonly rows: ViewRows; readonly isDelta: boolean };

/** One query of a view: it puts what the Reader follows into the view's tables, and words its state for the window. */
export class ViewRun {
  readonly #controller = new AbortController();
  #query: ViewQuery;
  #filling: Filling = { name: "idle" };
  #subscription: RunningStream | undefined;
  #expectedRows = 0;
  /** How many this load has brought. */
  #records = 0;
  /** The rows that are there came from another server than this load does. */
  #isOtherServer = false;
  /** An outage lasts until the rows are whole again, however many links that takes. */
  #outages: { readonly count: number; readonly since?: Micros };
  #hasMergedDeltas = false;

  constructor(
    private readonly owner: RunOwner,
    private readonly request: RunRequest,
    earlierOutages: number,
  ) {
    this.#outages = { count: earlierOutages };
    this.#query = request.query;
    this.#run().catch((error: unknown) => this.#fail(error));
  }

  stop(): void {
    this.#controller.abort();
    this.#filling = { name: "idle" };
  }

  /** Turns a live page in place, so that rows on both pages are not sent again. False if there is none to turn. */
  turnPage(query: ViewQuery): boolean {
    const isPaged = this.#query.topN > 0 && query.topN > 0;
    if (this.#filling.name !== "live" || !this.#subscription || !isPaged) return false;
    this.#query = query;
    this.#subscription.replace(viewSelection(query, "live")).catch((error: unknown) => {
      if (!isLinkLoss(error)) this.#fail(error);
    });
    return true;
  }

  async #run(): Promise<void> {
    const { topic, messageType, filter, mode, delta, pretty } = this.#query;
    const end = await this.owner.connection.reader.follow(
      {
        topic,
        naming: "typed",
        messageType: messageType || undefined,
        purpose: "view",
        bodies: pretty ? "pretty" : "as-addressed",
        filter: filter.trim(),
        wish: mode,
        agreement: this.request.agreed ? "topic" : "none",
        delta: delta && mode === "live",
        selectionFor: (granted) => viewSelection(this.#query, granted),
        awaitsAdmin: true,
        countFirst: this.#countFirst(),
      },
      {
        signal: this.#controller.signal,
        onMessage: (cursor) => this.#take(cursor),
        onAccepted: (stream) => (this.#subscription = stream),
        onWaiting: (waitingFor) => this.#report({ waitingFor }),
        onState: (state) => this.#onState(state),
      },
    );
    if (end.name === "queue" && !this.#controller.signal.aborted) this.owner.onQueue();
    this.stop();
  }

  #countFirst(): FollowRequest["countFirst"] {
    const { connection, limits } = this.owner;
    const query = this.#query;
    if (query.mode === "tail" || isAggregated(query)) return undefined;
    const isProduction = connection.profile.environment === "production";
    const reasonToAsk = (rows: number): "limit" | "production" | undefined => {
      if (this.request.allowLarge || rows <= mostRowsUnasked(connection.profile, limits)) return undefined;
      return rows > limits.maxViewRows ? "limit" : "production";
    };
    return {
      waitMs: isProduction ? PRODUCTION_COUNT_WAIT_MS : COUNT_WAIT_MS,
      decide: (matches) => {
        this.#expectedRows = Math.min(matches, query.topN || Infinity);
        const why = reasonToAsk(this.#expectedRows);
        this.#report(why ? { matches, phase: { name: "asking", why }, waitingFor: undefined } : { matches });
        return why ? "decline" : "load";
      },
    };
  }

  #onState(state: FollowState): void {
    if (this.#controller.signal.aborted) return;
    switch (state.name) {
      case "checked":
        return this.#report({ heldBack: state.heldBack, phase: { name: "loading" } });
      case "loading": {
        const isTail = state.granted === "tail";
        const isDelta = state.granted === "live" && this.#query.delta;
        this.#isOtherServer ||= (this.owner.server ?? state.server) !== state.server;
        const tail = state.byBookmark ? "bookmark" : "plain";
        this.#filling = { name: "loading", rows: this.owner.rowsFor(isTail, state.server), isDelta };
        this.#hasMergedDeltas = false;
        return this.#report({
          tail: isTail ? tail : undefined,
          noSowReason: state.noSowReason,
          hasMergedDeltas: false,
        });
      }
      case "loaded": {
        if (this.#filling.name !== "loading") return;
        const { rows } = this.#filling;
        if (state.granted !== "tail") void rows.endReload();
        this.#isOtherServer = false;
        this.#filling = { ...this.#filling, name: state.granted };
        this.#outages = { count: this.#outages.count };
        this.#report({
          waitingFor: undefined,
          phase: state.granted === "snapshot" ? { name: "snapshot", at: nowMicros() } : { name: "live" },
        });
        return this.owner.onLoaded();
      }
      case "stale": {
        const isNew = this.#outages.since === undefined;
        const { silentMs = 0, ...stale } = state;
        const { count, since = nowMicros() - silentMs * 1000 } = this.#outages;
        this.#outages = { count: isNew ? count + 1 : count, since };
        this.#filling = { name: "idle" };
        this.#subscription = undefined;
        return this.#report({ outages: this.#outages.count, phase: { ...stale, since } });
      }
    }
  }

  #take(cursor: MessageCursor): void {
    const filling = this.#filling;
    if (filling.name === "idle") return;
    const { rows } = filling;
    switch (cursor.kind) {
      case "sow":
        if (++this.#records === RECORDS_BEFORE_RESERVING) rows.table.reserve(this.#expectedRows);
        return rows.putRecord(cursor);
      case "publish":
        if (filling.isDelta) this.#takeDelta(rows, cursor);
        else rows.table.putRaw(cursor);
        return;
      case "oof":
        return rows.takeOof(cursor, this.#query);
      case "group_begin":
        // A page that is turned has markers too, but around only the rows that are new.
        if (filling.name === "loading") this.#beginLoad(rows);
    }
  }

  #takeDelta(rows: ViewRows, cursor: MessageCursor): void {
    rows.putDelta(cursor);
    if (this.#hasMergedDeltas) return;
    this.#hasMergedDeltas = true;
    this.#report({ hasMergedDeltas: true });
  }

  #beginLoad(rows: ViewRows): void {
    const { table } = rows;
    // In a full table the old rows would keep the new ones out. Another server may have other keys for all of them.
    const mayOverflow = this.#isOtherServer && 2 * table.rowCount > this.owner.limits.maxViewRows;
    if (table.dropped > 0 || mayOverflow) table.clear();
    else if (table.rowCount > 0) rows.beginReload({ isOtherServer: this.#isOtherServer });
    this.#records = 0;
  }

  #fail(error: unknown): void {
    this.#report({ phase: { name: "failed", failure: toFailure(error) }, waitingFor: undefined });
    this.stop();
  }

  #report(facts: Partial<ViewFacts>): void {
    if (!this.#controller.signal.aborted) this.owner.report(facts);
  }
}
