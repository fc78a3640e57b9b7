import { setImmediate as nextTurn } from "node:timers/promises";
import { rowKey } from "../../../../shared/contract/table.ts";
import type { ReplayState } from "../../../../shared/contract/trace.ts";
import { plural } from "../../../../shared/format.ts";
import type { Limits } from "../../../../shared/limits.ts";
import { mergeBodies } from "../../../../shared/message-types/index.ts";
import { parseOptions } from "../../../../shared/options.ts";
import { Field, type MessageCursor } from "../../../amps/wire/index.ts";
import { timeCell, type TableMessage } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import type { Tables } from "../../table/tables.ts";
import type { SowStream } from "../index/sow-streams.ts";
import { bodyOf, forEachMessage, routeIds } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";

const SLICE_MS = 12;
const ITEMS_PER_CLOCK_READ = 16;

/** The rows that one query or subscription of a trace had produced at a chosen moment. */
export class SowReplay {
  readonly rows: Table;
  readonly removed: Table;
  readonly messageType: string;
  /** The last item that has been applied, or -1. */
  #item = -1;
  #next: number;
  #targetUs = Infinity;
  #reachedUs = -Infinity;
  #running: Promise<void> | undefined;
  #ids: readonly string[];
  #isDelta = false;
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
    const messageType = (this.messageType = [...stream.connections][0].messageType ?? "");
    this.#next = stream.firstItem;
    this.#ids = [stream.id];
    this.rows = tables.create({ messageType, timeColumn: false, metaColumns: [{ id: "time", name: "Received" }] });
    this.removed = tables.create({
      messageType,
      keyed: false,
      whenFull: "evict",
      maxRows: limits.maxRemovedRows,
      newestFirst: true,
      timeColumn: false,
      metaColumns: [
        { id: "time", name: "Time" },
        { id: "reason", name: "Reason" },
      ],
    });
    signal.addEventListener("abort", () => [this.rows, this.removed].forEach((table) => table.dispose()));
  }

  get state(): Omit<ReplayState, "rowsTableId" | "removedTableId"> {
    const notices = [
      !this.stream.command && "The trace starts after this subscription did, so earlier rows may be missing.",
      this.#hasGap && "The trace has a gap before this moment, so rows may be missing or out of date.",
      this.rows.dropped > 0 && `The view is full: ${plural(this.rows.dropped, "row")} did not fit.`,
    ].filter((notice) => typeof notice === "string");
    const busy = this.#running !== undefined;
    return { busy, rows: this.rows.rowCount, removed: this.removed.rowCount, item: this.#item, notices };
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
      await this.rows.endRebuild((row) => this.#noteRemoval(row, "absent from a new result", this.#reachedUs));
    }
  }

  #rewind(): void {
    this.rows.clear();
    this.removed.clear();
    this.#item = -1;
    this.#next = this.stream.firstItem;
    this.#reachedUs = -Infinity;
    this.#isDelta = this.#isReplacing = this.#hasGap = false;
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
    const { command, options, subId, queryId, commandId } = cursor.toMessage();
    if ((subId ?? queryId ?? commandId) !== this.stream.id || !/^sow$|(^|_)subscribe$/.test(command)) return;
    this.#ids = [this.stream.id, queryId ?? commandId ?? this.stream.id];
    this.#isDelta = command.includes("delta");
    this.#isReplacing = parseOptions(options).has("replace");
  }

  #readReply(cursor: MessageCursor, timeUs: number): void {
    const { kind } = cursor;
    if (kind === "group_begin" && !this.#isReplacing && this.rows.rowCount > 0) this.rows.beginRebuild();
    if (kind === "group_end") this.#endsGroup = true;
    if (kind !== "sow" && kind !== "publish" && kind !== "oof") return;
    const message: TableMessage = {
      topic: cursor.text(Field.topic) ?? this.stream.topic,
      sowKey: cursor.text(Field.sowKey),
      timestamp: cursor.text(Field.timestamp),
      bookmark: cursor.text(Field.bookmark),
      correlationId: cursor.text(Field.correlationId),
      body: bodyOf(cursor),
      meta: { time: timeCell(timeUs) },
    };
    const key = (): string => rowKey(message.topic, message.sowKey ?? "");
    if (kind === "oof") {
      const last = this.rows.remove(key());
      const body = message.body.length > 0 ? message.body : (last?.body ?? message.body);
      return this.#noteRemoval({ ...message, body }, cursor.text(Field.reason) ?? "out of focus", timeUs);
    }
    const base = kind === "publish" && this.#isDelta ? this.rows.get(key()) : undefined;
    this.rows.put(base ? { ...message, body: mergeBodies(this.messageType, base.body, message.body) } : message);
  }

  #noteRemoval(message: TableMessage, reason: string, timeUs: number): void {
    this.removed.put({ ...message, meta: { time: timeCell(timeUs), reason } });
  }
}
