import { isDeepStrictEqual } from "node:util";
import type { ViewFacts, ViewStatus } from "../../../../shared/contract/views.ts";
import { recentTypeOf } from "../../../../shared/contract/profile.ts";
import type { Provenance, Source } from "../../../../shared/contract/provenance.ts";
import { parseOrderBy } from "../../../../shared/filter/index.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import type { Decoding } from "../../../../shared/message-types/decoding.ts";
import { columnOfSteps } from "../../../../shared/message-types/index.ts";
import { PRETTY_TEXT, rowTypeOf } from "../../../../shared/message-types/pretty.ts";
import { nowMicros } from "../../../../shared/base/time.ts";
import { shapeOptions, type ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { fixDictionaryOf } from "../../server/profiles/fix-dictionary-file.ts";
import { Listeners } from "../../base/listeners.ts";
import type { Log } from "../../base/log.ts";
import type { ProfileStore } from "../../server/profiles/profile-store.ts";
import type { Table } from "../../table/table.ts";
import type { Tables } from "../../table/tables.ts";
import { ViewRows } from "../../table/view-rows.ts";
import { viewCaveats } from "./view-caveats.ts";
import { ViewRun, type RunOwner, type RunRequest } from "./view-run.ts";

const RECENT_TOPICS = 20;
const STATUS_INTERVAL_MS = 250;
const RATE_SAMPLES = 8;

interface Services {
  readonly tables: Tables;
  readonly limits: Limits;
  readonly profiles: ProfileStore;
  readonly log: Log;
}

/** A tab's view of a topic. Its tables outlive each query, so that the sort and the selection do too. */
export class View implements RunOwner {
  readonly changes = new Listeners<ViewStatus>();
  readonly limits: Limits;
  query: ViewQuery | undefined;

  #rows: ViewRows;
  #run: ViewRun | undefined;
  #facts: ViewFacts = { phase: { name: "waiting" } };
  /** Of the rows that are in the table, which outlast the query that brought them. */
  #source: Source | undefined;
  #decoding: Decoding | undefined;
  #published: ViewStatus | undefined;
  #samples: { atMs: number; writes: number }[] = [];
  readonly #timer = setInterval(() => this.#tick(), STATUS_INTERVAL_MS);

  constructor(
    readonly connection: Connection,
    private readonly services: Services,
  ) {
    this.limits = services.limits;
    this.#rows = this.#newRows(false, this.messageType);
  }

  get table(): Table {
    return this.#rows.table;
  }

  get removedTable(): Table {
    return this.#rows.removedTable;
  }

  get server(): string | undefined {
    return this.#source?.server;
  }

  get messageType(): string {
    return this.query?.messageType || this.connection.messageType;
  }

  get status(): ViewStatus {
    const { tableId, removedTableId, table, removed } = this.#rows;
    const { query } = this;
    const isPretty = this.#rows.messageType === PRETTY_TEXT;
    const [first, last] = [this.#samples[0], this.#samples.at(-1)];
    const seconds = last ? (last.atMs - first.atMs) / 1000 : 0;
    return {
      ...this.#facts,
      server: this.server,
      tableId,
      removedTableId,
      removed,
      rowCount: table.rowCount,
      dropped: table.dropped,
      writesPerSecond: last && seconds > 0 ? Math.round((last.writes - first.writes) / seconds) : 0,
      isPretty,
      partialRows: isPretty || (query !== undefined && (query.delta || shapeOptions(query) !== undefined)),
    };
  }

  run(request: RunRequest): void {
    const { query } = request;
    const previous = this.query;
    const differsBeyond = (...ignored: (keyof ViewQuery)[]): boolean =>
      Object.entries(query).some(
        ([name, value]) => !ignored.includes(name as never) && previous?.[name as never] !== value,
      );
    this.query = query;
    if (differsBeyond() && !differsBeyond("skipN", "topN") && this.#run?.turnPage(query)) return;

    this.#run?.stop();
    // Rows of another query must not pass for this one's. The same query's stay until the new result is whole.
    if (differsBeyond("mode", "conflation", "delta")) {
      this.table.clear();
      this.#source = undefined;
    }
    if (query.orderBy !== (previous?.orderBy ?? "")) this.#followOrder(query.orderBy);
    // A tail keeps its messages, and has missed those that were published since it last listened.
    const keepsTail = this.#rows.isTail && this.table.rowCount > 0;
    const outages = keepsTail ? (this.#facts.outages ?? 0) + 1 : 0;
    this.#facts = { phase: { name: "waiting" }, ...(keepsTail && { outages }) };
    this.#run = new ViewRun(this, request, outages);
    this.#publish();
  }

  stop(): void {
    const { phase } = this.#facts;
    this.#run?.stop();
    this.#run = undefined;
    if (["snapshot", "failed", "stopped"].includes(phase.name)) return this.report({ waitingFor: undefined });
    const isCut = phase.name === "stale" ? phase.isCut : phase.name !== "live";
    const at = phase.name === "stale" ? phase.since : nowMicros();
    this.report({ phase: { name: "stopped", at, isCut }, waitingFor: undefined });
  }

  decodeAs(decoding: Decoding | undefined): void {
    if (isDeepStrictEqual(decoding, this.#decoding)) return;
    this.#rows.decodeAs(decoding);
    this.#decoding = decoding;
  }

  clearRemoved(): void {
    this.#rows.clearRemoved();
  }

  dispose(): void {
    clearInterval(this.#timer);
    this.#run?.stop();
    this.#rows.dispose();
  }

  rowsFor(isTail: boolean, server: string): ViewRows {
    const { topic = "", filter = "", pretty = false } = this.query ?? {};
    this.#source = { server, topic, messageType: this.messageType, filter: filter.trim() };
    const rowType = rowTypeOf(this.messageType, pretty || this.connection.endpoint.pretty);
    if (isTail !== this.#rows.isTail || rowType !== this.#rows.messageType) {
      this.#rows.dispose();
      this.#rows = this.#newRows(isTail, rowType);
      if (this.#decoding) this.#rows.decodeAs(this.#decoding);
    }
    return this.#rows;
  }

  report(facts: Partial<ViewFacts>): void {
    this.#facts = { ...this.#facts, ...facts };
    // The rate is that of live updates, which the rows of a load would swamp.
    if (facts.phase) this.#samples = [];
    this.#publish();
  }

  onLoaded(): void {
    const topic = this.query?.topic;
    const { id, recentTopics, recentTypes = [] } = this.connection.profile;
    const { messageType } = this;
    if (topic === undefined) return;
    const knownType = recentTypeOf(this.connection.profile, topic) ?? this.connection.messageType;
    if (recentTopics.includes(topic) && knownType === messageType) return;
    const topics = [...new Set([topic, ...recentTopics])].slice(0, RECENT_TOPICS);
    const types = recentTypes.filter((each) => each.topic !== topic && topics.includes(each.topic));
    if (messageType !== this.connection.messageType) types.push({ topic, messageType });
    try {
      this.services.profiles.update(id, { recentTopics: topics, recentTypes: types.length > 0 ? types : undefined });
    } catch (error) {
      // A full data folder must not cost the operator the rows.
      this.services.log.error("saving the recent topics", error);
    }
  }

  /** Closing the link returns what was leased. */
  onQueue(): void {
    this.stop();
    this.report({ heldBack: "queue" });
    this.services.profiles.noteQueue(this.connection.profile.id, this.query?.topic ?? "");
  }

  #newRows(isTail: boolean, rowType: string): ViewRows {
    const provenance = (): Provenance => ({
      source: this.#source,
      caveats: this.query ? viewCaveats(this.#facts, this.query, rowType === PRETTY_TEXT) : [],
    });
    const tableOptions = { provenance, fixDictionary: () => fixDictionaryOf(this.connection.profile) };
    return new ViewRows(this.services.tables, this.limits, rowType, isTail, { tableOptions });
  }

  /** Live rows arrive in any order, so the grid is sorted the way that the server was asked to. */
  #followOrder(orderBy: string): void {
    const sort = async (): Promise<void> => {
      const [{ field, descending }] = parseOrderBy(orderBy);
      await this.table.shown.sort({
        columnId: columnOfSteps(field.path.map((name) => ({ name, repeat: 0 }))).id,
        descending,
      });
    };
    // An order that cannot be read here is for the server to judge.
    sort().catch(() => undefined);
  }

  #tick(): void {
    this.#samples = [...this.#samples.slice(-RATE_SAMPLES), { atMs: performance.now(), writes: this.table.writes }];
    this.#publish();
  }

  #publish(): void {
    const { status } = this;
    if (isDeepStrictEqual(status, this.#published)) return;
    this.#published = status;
    this.changes.emit(status);
  }
}
