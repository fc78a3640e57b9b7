import { setTimeout as sleep } from "node:timers/promises";
import { isAggregated } from "../../../../shared/amps/view-query.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { rowKey } from "../../../../shared/contract/table.ts";
import type { HeldBack } from "../../../../shared/contract/views.ts";
import type { RowsCondition } from "../../../../shared/contract/watches.ts";
import { rowTypeOf } from "../../../../shared/message-types/pretty.ts";
import { resolveDecoding } from "../../../../shared/message-types/decoder.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { ProfileStore } from "../../server/profiles/profile-store.ts";
import type { FollowEnd, FollowRequest, FollowState } from "../../server/reader/follow.ts";
import { mostRowsUnasked } from "../../server/reader/large-load.ts";
import { viewSelection } from "../../server/reader/view-selection.ts";
import type { Table } from "../../table/table.ts";
import type { Tables } from "../../table/tables.ts";

const COUNT_WAIT_MS = 3000;
/** Asking again whether a subscription is safe costs the server only a logon. */
const RETRY_HELD_BACK_MS = 30_000;
/** A query that failed may be one that the server is protecting itself from. */
const RETRY_FAILED_MS = 5 * 60_000;

const HELD_BACK: Readonly<Record<HeldBack, string>> = {
  queue: "Its topic is a queue, and a subscription would take messages from it.",
  unknown:
    "Its topic may be a queue. Give the profile an admin URL, or go live on the topic and let the profile remember that.",
  "read-only": "Its topic may be a queue, and the connection is read-only. Give the profile an admin URL.",
};

export interface RowServices {
  readonly tables: Tables;
  readonly limits: Limits;
  readonly profiles: Pick<ProfileStore, "noteQueue">;
}

export type RowsState =
  | { readonly name: "live"; readonly table: Table; readonly isTail: boolean }
  | { readonly name: "not-live"; readonly why: string };

/** A watch's own copy of its rows, kept current through the Reader until `signal` aborts. */
export class WatchedRows {
  #state: RowsState = { name: "not-live", why: "It is waiting for a link." };
  #table: Table | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly condition: Pick<RowsCondition, "query" | "allowLarge">,
    private readonly services: RowServices,
    private readonly signal: AbortSignal,
  ) {
    void this.#run();
  }

  get state(): RowsState {
    return this.#state;
  }

  async #run(): Promise<void> {
    const { signal } = this;
    while (!signal.aborted) {
      const { why, retryMs } = await this.#follow().then(
        (end) => this.#explain(end),
        (error: unknown) => ({ why: messageOf(error), retryMs: RETRY_FAILED_MS }),
      );
      this.#lose(why);
      await sleep(retryMs, undefined, { signal }).catch(() => undefined);
    }
  }

  async #follow(): Promise<FollowEnd> {
    const { connection } = this;
    const { query } = this.condition;
    const request = this.#request();
    const givenUp = new AbortController();
    let heldBack: HeldBack | undefined;
    const onState = (state: FollowState): void => {
      // In place of live rows the Reader would give a snapshot, which is of no use to a watch.
      if (state.name === "checked" && state.heldBack && request.wish === "live") {
        heldBack = state.heldBack;
        givenUp.abort();
      } else this.#onState(state);
    };
    const signal = AbortSignal.any([this.signal, givenUp.signal]);
    try {
      const end = await connection.reader.follow(request, { signal, onState, onMessage: (each) => this.#take(each) });
      if (end.name === "queue") this.services.profiles.noteQueue(connection.profile.id, query.topic);
      return end;
    } catch (error) {
      if (heldBack) return { name: "refused", heldBack };
      throw error;
    }
  }

  #request(): FollowRequest {
    const { query } = this.condition;
    const { topic, messageType, filter, topN } = query;
    const wish = query.mode === "tail" ? "tail" : "live";
    const decide = (matches: number): "load" | "decline" =>
      Math.min(matches, topN || Infinity) > this.#mostRows ? "decline" : "load";
    return {
      topic,
      naming: "typed",
      messageType: messageType || undefined,
      purpose: "watch",
      bodies: query.pretty ? "pretty" : "as-addressed",
      filter: filter.trim(),
      wish,
      // Only what the profile remembers counts. Nobody is there to be asked.
      agreement: "none",
      selectionFor: (granted) => viewSelection(query, granted),
      countFirst: wish === "live" && !isAggregated(query) ? { waitMs: COUNT_WAIT_MS, decide } : undefined,
    };
  }

  /** A view would ask before a large load from production. A watch loads unattended, so it asked when it was set. */
  get #mostRows(): number {
    const { limits } = this.services;
    return this.condition.allowLarge ? limits.maxViewRows : mostRowsUnasked(this.connection.profile, limits);
  }

  #explain(end: FollowEnd): { why: string; retryMs: number } {
    switch (end.name) {
      case "declined": {
        const limit = formatCount(this.#mostRows);
        const why =
          this.#mostRows < this.services.limits.maxViewRows
            ? `Its query has more than ${limit} rows, a large load for production. Set the watch again with a narrower filter, or allow the load.`
            : `Its query has more rows than the limit of ${limit} for a view.`;
        return { why, retryMs: RETRY_FAILED_MS };
      }
      case "queue":
        return { why: HELD_BACK.queue, retryMs: RETRY_HELD_BACK_MS };
      case "refused":
        return { why: HELD_BACK[end.heldBack ?? "unknown"], retryMs: RETRY_HELD_BACK_MS };
      case "snapshot":
        return { why: HELD_BACK.unknown, retryMs: RETRY_HELD_BACK_MS };
    }
  }

  #onState(state: FollowState): void {
    if (state.name === "stale") this.#lose(`It has lost its link. ${state.failure.message}`);
    else if (state.name === "loading") {
      this.#lose("Its rows are loading.");
      this.#table = this.#newTable(state.granted === "tail");
    } else if (state.name === "loaded" && state.granted !== "snapshot" && this.#table) {
      this.#state = { name: "live", table: this.#table, isTail: state.granted === "tail" };
    }
  }

  #newTable(isTail: boolean): Table {
    const { tables, limits } = this.services;
    const { messageType, pretty, decoding } = this.condition.query;
    const rowType = rowTypeOf(messageType || this.connection.messageType, pretty || this.connection.endpoint.pretty);
    const { type, options } = resolveDecoding(rowType, decoding, limits.maxNesting);
    const asTail = { keyed: false, whenFull: "evict", maxRows: limits.maxTailRows } as const;
    return tables.create({ messageType: type, decodeOptions: options, ...(isTail && asTail) });
  }

  #take(cursor: MessageCursor): void {
    if (cursor.kind === "sow" || cursor.kind === "publish") this.#table?.putRaw(cursor);
    else if (cursor.kind === "oof") {
      const sowKey = cursor.text(Field.sowKey);
      if (sowKey !== undefined)
        this.#table?.remove(rowKey(cursor.text(Field.topic) ?? this.condition.query.topic, sowKey));
    }
  }

  #lose(why: string): void {
    this.#state = { name: "not-live", why };
    this.#table?.dispose();
    this.#table = undefined;
  }
}
