import { setImmediate as nextTurn } from "node:timers/promises";
import type { Provenance } from "../../../../../shared/contract/provenance.ts";
import { rowKey } from "../../../../../shared/contract/table.ts";
import type { TracedSowState } from "../../../../../shared/contract/trace.ts";
import { plural } from "../../../../../shared/base/format.ts";
import type { Limits } from "../../../../../shared/base/limits.ts";
import { mergeBodies } from "../../../../../shared/message-types/index.ts";
import { parseOptions } from "../../../../../shared/amps/options.ts";
import { viewQuerySchema, type ViewQuery } from "../../../../../shared/amps/view-query.ts";
import { formatEndpoint } from "../../../../amps/trace/events.ts";
import { Field, type Header, type MessageCursor } from "../../../../amps/wire/index.ts";
import { timeCell } from "../../../table/message.ts";
import type { Tables } from "../../../table/tables.ts";
import { ViewRows } from "../../../table/view-rows.ts";
import { ROW_COMMANDS, type SowStream } from "../index/sow-streams.ts";
import { bodyOf, forEachMessage, routeIds } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";

const SLICE_MS = 12;
const ITEMS_PER_CLOCK_READ = 16;

/** The rows that one query or subscription of a trace had produced at a chosen moment. */
export class TracedSow {
  readonly view: ViewRows;
  /** The last item that has been applied, or -1. */
  #item = -1;
  #next: number;
  #targetUs = Infinity;
  #reachedUs = -Infinity;
  #running: Promise<void> | undefined;
  #ids: readonly string[];
  #query: ViewQuery;
  /** After `replace`, a result holds only the rows that are new. */
  #isReplacing = false;
  #hasGap = false;
  #endsGroup = false;

  constructor(
    private readonly document: TraceDocument,
    private readonly stream: SowStream,
    tables: Tables,
    limits: Limits,
    private readonly signal: AbortSignal,
  ) {
    const [{ messageType = "" }] = stream.connections;
    this.#next = stream.firstItem;
    this.#ids = [stream.id];
    this.#query = this.#unknownQuery();
    this.view = new ViewRows(tables, limits, messageType, false, {
      now: () => this.#reachedUs,
      tableOptions: {
        timeColumn: false,
        metaColumns: [{ id: "time", name: "Received" }],
        provenance: () => this.#provenance(),
      },
    });
    signal.addEventListener("abort", () => this.view.dispose());
  }

  get state(): TracedSowState {
    const { table, tableId, removedTableId, removed } = this.view;
    const notices = [
      ...this.#doubts(),
      ...(table.dropped > 0 ? [`The view is full: ${plural(table.dropped, "row")} did not fit.`] : []),
    ];
    const busy = this.#running !== undefined;
    return { tableId, removedTableId, busy, rows: table.rowCount, removed, item: this.#item, notices };
  }

  #provenance(): Provenance {
    const [{ server, messageType = "" }] = this.stream.connections;
    const { topic, filter } = this.#query;
    return {
      source: { server: `${formatEndpoint(server)} (traced)`, topic, messageType, filter },
      caveats: this.#doubts().map((text) => ({ kind: "gap", text })),
    };
  }

  /** Why the rows may not be what the client had. */
  #doubts(): string[] {
    return [
      !this.stream.command && "The trace starts after this subscription did, so earlier rows may be missing.",
      !this.stream.command &&
        "Its updates may be deltas, so each is merged into its row. A row may be partial, or keep a field that was removed.",
      this.stream.command?.command === "delta_subscribe" &&
        "This subscription got deltas without the records that they change, so a row may be partial.",
      this.#hasGap && "The trace has a gap before this moment, so rows may be missing or out of date.",
    ].filter((notice) => typeof notice === "string");
  }

  /** Without a time it only catches up with a trace that has grown. Going back starts again from the beginning. */
  seek(timeUs: number = this.#targetUs): Promise<void> {
    this.#targetUs = timeUs;
    return (this.#running ??= this.#run().finally(() => (this.#running = undefined)));
  }

  async #run(): Promise<void> {
    const { index } = this.document;
    for (let deadline = 0; ;) {
      if (this.#next % ITEMS_PER_CLOCK_READ === 0 && performance.now() > deadline) {
        await nextTurn();
        deadline = performance.now() + SLICE_MS;
      }
      if (this.signal.aborted) return;
      if (this.#targetUs < this.#reachedUs) this.#rewind();
      if (this.#next > this.stream.lastItem || index.timeAt(this.#next) > this.#targetUs) return;
      this.#apply(this.#next++);
      if (!this.#endsGroup) continue;
      this.#endsGroup = false;
      await this.view.table.endRebuild((row) => this.view.noteMissing(row));
    }
  }

  /** Without the command, a delta cannot be told from a whole record, and merging loses no field of either. */
  #unknownQuery(): ViewQuery {
    return { ...queryOf(this.stream.topic, {}), delta: true };
  }

  #rewind(): void {
    this.#query = this.#unknownQuery();
    this.view.table.clear();
    this.view.clearRemoved();
    this.#item = -1;
    this.#next = this.stream.firstItem;
    this.#reachedUs = -Infinity;
    this.#isReplacing = this.#hasGap = false;
  }

  #apply(item: number): void {
    const entry = this.document.index.at(item);
    const { kind, direction, timeUs } = entry;
    this.#reachedUs = Math.max(this.#reachedUs, timeUs);
    if (!this.stream.connections.has(this.document.connectionOf(entry))) return;
    if (kind === "gap" && direction === "server-to-client") this.#hasGap = true;
    if (kind !== "frame") return;
    forEachMessage(this.document.bytesAt(item), (cursor, record) => {
      if (direction === "client-to-server") return this.#readCommand(cursor);
      if (record <= 0 && !routeIds(cursor.header).some((id) => this.#ids.includes(id))) return true;
      this.#item = item;
      return this.#readReply(cursor, timeUs);
    });
  }

  #readCommand(cursor: MessageCursor): void {
    const header = cursor.header.decodeInto<Header>({});
    const { command = "", options, subId, queryId, commandId } = header;
    if ((subId ?? queryId ?? commandId) !== this.stream.id || !ROW_COMMANDS.has(command)) return;
    this.#ids = [this.stream.id, queryId ?? commandId ?? this.stream.id];
    this.#query = queryOf(this.stream.topic, header);
    this.#isReplacing = parseOptions(options).has("replace");
  }

  #readReply(cursor: MessageCursor, timeUs: number): void {
    const { kind } = cursor;
    const { table } = this.view;
    if (kind === "group_begin" && !this.#isReplacing && table.rowCount > 0) table.beginRebuild();
    if (kind === "group_end") this.#endsGroup = true;
    if (kind === "oof") this.view.takeOof(cursor, this.#query);
    if (kind !== "sow" && kind !== "publish") return;
    const topic = cursor.text(Field.topic) ?? this.stream.topic;
    const sowKey = cursor.text(Field.sowKey);
    const base = kind === "publish" && this.#query.delta ? table.get(rowKey(topic, sowKey ?? "")) : undefined;
    table.put({
      topic,
      sowKey,
      timestamp: cursor.text(Field.timestamp),
      bookmark: cursor.text(Field.bookmark),
      correlationId: cursor.text(Field.correlationId),
      body: base ? mergeBodies(table.messageType, base.body, bodyOf(cursor)) : bodyOf(cursor),
      meta: { time: timeCell(timeUs) },
    });
  }
}

/** As much of a command as explains why a row left. */
function queryOf(topic: string, { command = "", filter, options }: Header): ViewQuery {
  const { select, projection, top_n: topN = "" } = Object.fromEntries(parseOptions(options));
  const delta = command.includes("delta");
  const query = viewQuerySchema.parse({ topic: "-", filter, select, projection, delta });
  return { ...query, topic, topN: Number(topN) || 0 };
}
