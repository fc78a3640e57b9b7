import type { HeldBack, ViewFacts } from "../../../../shared/contract/views.ts";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { nowMicros } from "../../../../shared/base/time.ts";
import { isDottedName } from "../../../../shared/amps/topic-pattern.ts";
import { isAggregated, type ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Command, CommandHandle } from "../../../amps/client/command.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { sowCommand, tailCommand } from "./commands.ts";
import { countMatches } from "../../server/reader/count.ts";
import { isLinkLoss, ViewLink } from "../../server/link/view-link.ts";
import type { ViewRows } from "../../table/view-rows.ts";

/** A server that keeps dropping a large query is most likely protecting itself from it. */
const MAX_DROPS_WHILE_LOADING = 3;
const COUNT_WAIT_MS = 1000;
/** On production the count decides whether to ask first, which is worth a longer wait. */
const PRODUCTION_COUNT_WAIT_MS = 3000;

export interface RunRequest {
  readonly query: ViewQuery;
  readonly agreed: boolean;
  readonly allowLarge: boolean;
}

export interface RunOwner {
  readonly connection: Connection;
  readonly limits: Limits;
  /** The tables to fill. They are replaced when a SOW view turns into a tail, or back. */
  rowsFor(isTail: boolean): ViewRows;
  report(facts: Partial<ViewFacts>): void;
  onLoaded(): void;
  /** The topic gave itself away as a queue. */
  onQueue(): void;
}

/** A lease without a time limit has no `lp`, but no SOW record comes with a bookmark in place of its key. */
function isFromQueue(cursor: MessageCursor, isTail: boolean): boolean {
  return cursor.bookmarkEnd > 0 && (cursor.text(Field.leasePeriod) !== undefined || (!isTail && cursor.keyEnd === 0));
}

/** One query of a view, from the count to the last delivery, through any number of lost links. */
export class ViewRun {
  readonly #controller = new AbortController();
  readonly #link: ViewLink;
  #query: ViewQuery;
  #subscription: CommandHandle | undefined;
  #isLoading = false;
  #needsCount = true;
  #expectedRows = 0;
  #noSowReason: string | undefined;

  constructor(
    private readonly owner: RunOwner,
    private readonly request: RunRequest,
  ) {
    this.#query = request.query;
    this.#link = new ViewLink(owner.connection, request.query.messageType || undefined, this.#controller.signal);
    void this.#run();
  }

  stop(): void {
    this.#controller.abort();
  }

  /** Turns a live page in place, so that rows on both pages are not sent again. False if there is none to turn. */
  turnPage(query: ViewQuery): boolean {
    const subscription = this.#subscription;
    if (!subscription || this.#isLoading || this.#query.topN === 0 || query.topN === 0) return false;
    this.#query = query;
    subscription.replace(sowCommand(query, true)).catch((error: unknown) => isLinkLoss(error) || this.#fail(error));
    return true;
  }

  async #run(): Promise<void> {
    let drops = 0;
    let outages = 0;
    let staleSince: number | undefined;
    const onLoaded = (): void => {
      drops = 0;
      staleSince = undefined;
    };
    while (!this.#controller.signal.aborted) {
      try {
        await this.#attempt(onLoaded);
        this.stop();
      } catch (error) {
        const isCut = this.#isLoading;
        const failure = toFailure(error);
        this.#isLoading = false;
        this.#subscription = undefined;
        if (!isLinkLoss(error)) return this.#fail(error);
        if (isCut && ++drops === MAX_DROPS_WHILE_LOADING) {
          const message = `The link was cut ${drops} times inside this query, so Ammeter stopped trying. ${failure.message}`;
          return this.#fail(new AmmeterError("query-cut", message));
        }
        if (staleSince === undefined) outages++;
        staleSince ??= nowMicros();
        this.#report({ outages, phase: { name: "stale", since: staleSince, isCut, failure } });
      }
    }
  }

  /** Resolves when there is nothing more to wait for, as after a snapshot. */
  async #attempt(onLoaded: () => void): Promise<void> {
    const { owner } = this;
    const client = await this.#link.ready();
    // Asked again for every link: a failover may have led to a server where this name is a queue.
    const { heldBack, mayBeQueue } = await this.#permission();
    this.#isLoading = true;
    this.#report({ heldBack, phase: { name: "loading" } });
    const next = this.#needsCount ? await this.#count(client) : "load";
    if (next === "ask") return;
    if (next === "reconnect") {
      this.#link.close();
      return this.#attempt(onLoaded);
    }

    const query = this.#query;
    const isLive = query.mode !== "snapshot" && heldBack === undefined;
    const isTail = query.mode === "tail" || (isLive && this.#noSowReason !== undefined);
    const rows = owner.rowsFor(isTail);
    const loaded = (): void => {
      this.#isLoading = false;
      this.#report({ phase: isLive || isTail ? { name: "live" } : { name: "snapshot", at: nowMicros() } });
      onLoaded();
      owner.onLoaded();
    };
    const tail = heldBack ? "bookmark" : "plain";
    this.#report({ tail: isTail ? tail : undefined, noSowReason: this.#noSowReason });
    const command = isTail ? tailCommand(query, tail === "bookmark") : sowCommand(query, isLive);
    const handle = await this.#execute(client, command, rows, isLive && mayBeQueue, loaded);
    if (isLive && handle.grantedBacklog !== undefined) return owner.onQueue();
    if (isTail) loaded();
    else if (isLive) this.#subscription = handle;
    await handle.done;
    if (isLive || isTail) throw new AmmeterError("closed", "The view's link was closed.");
  }

  async #permission(): Promise<{ heldBack?: HeldBack; mayBeQueue: boolean }> {
    const { connection } = this.owner;
    const { topic, messageType } = this.#query;
    const kind = await connection.topics.kindOf(topic, messageType || connection.messageType);
    if (kind === "non-queue") return { mayBeQueue: false };
    const isAgreed = this.request.agreed || connection.profile.agreedTopics.includes(topic);
    const heldBack = kind === "queue" ? kind : connection.readOnly ? "read-only" : isAgreed ? undefined : kind;
    return { heldBack, mayBeQueue: true };
  }

  async #count(client: Client): Promise<"load" | "ask" | "reconnect"> {
    const { connection, limits } = this.owner;
    const query = this.#query;
    if (query.mode === "tail" || isAggregated(query)) return "load";
    const isProduction = connection.profile.environment === "production";
    const count = await countMatches(client, query, isProduction ? PRODUCTION_COUNT_WAIT_MS : COUNT_WAIT_MS);
    this.#needsCount = false;
    if (count.outcome === "flooded") return "reconnect";
    if (count.outcome === "no-sow") this.#noSowReason = count.reason;
    if (count.outcome !== "counted") return "load";

    const wanted = (this.#expectedRows = Math.min(count.matches, query.topN || Infinity));
    const why = wanted > limits.maxViewRows ? "limit" : isProduction && wanted > limits.largeViewRows && "production";
    const mustAsk = why && !this.request.allowLarge;
    this.#report({ matches: count.matches, ...(mustAsk && { phase: { name: "asking", why } }) });
    return mustAsk ? "ask" : "load";
  }

  #execute(
    client: Client,
    command: Command,
    rows: ViewRows,
    watchForLeases: boolean,
    onLoaded: () => void,
  ): Promise<CommandHandle> {
    const { table } = rows;
    const { topic } = this.#query;
    const isDelta = command.command === "sow_and_delta_subscribe";
    // The server reads `a.b` as a pattern, but whoever typed it meant that one topic.
    const onlyTopic = isDottedName(topic) ? topic : undefined;
    const sink = (cursor: MessageCursor): void => {
      if (onlyTopic && cursor.topicEnd > 0 && cursor.text(Field.topic) !== onlyTopic) return;
      switch (cursor.kind) {
        case "sow":
          return void table.putRaw(cursor);
        case "publish":
          if (isDelta) rows.putDelta(cursor);
          else table.putRaw(cursor);
          if (watchForLeases && isFromQueue(cursor, rows.isTail)) this.owner.onQueue();
          return;
        case "oof":
          return rows.takeOof(cursor, this.#query);
        // A page that is turned has markers too, but around only the rows that are new.
        case "group_begin":
          if (this.#isLoading) this.#beginLoad(rows);
          return;
        case "group_end":
          if (!this.#isLoading) return;
          void table.endRebuild((row) => rows.noteMissing(row));
          return onLoaded();
      }
    };
    // The client must not renew it, since the topic's kind has to be checked first.
    return client.executeRaw(command, sink, { retry: false, resubscribe: false, signal: this.#controller.signal });
  }

  #beginLoad({ table }: ViewRows): void {
    // In a full table the old rows would keep the new ones out.
    if (table.dropped > 0) table.clear();
    else if (table.rowCount > 0) table.beginRebuild();
    table.reserve(this.#expectedRows);
  }

  #fail(error: unknown): void {
    this.#report({ phase: { name: "failed", failure: toFailure(error) } });
    this.stop();
  }

  #report(facts: Partial<ViewFacts>): void {
    if (!this.#controller.signal.aborted) this.owner.report(facts);
  }
}
