import { parseOptions } from "../../../../../shared/amps/options.ts";
import { Field, type Header, type MessageCursor } from "../../../../amps/wire/index.ts";
import { headerText, routeIds } from "../message-facts.ts";
import type { TraceConnection } from "../read/trace-item.ts";

const MAX_STREAMS = 1000;
export const ROW_COMMANDS = new Set([
  "sow",
  "sow_and_subscribe",
  "sow_and_delta_subscribe",
  "subscribe",
  "delta_subscribe",
]);

/** A query or subscription in a trace. It goes on across reconnects of the same client. */
export interface SowStream {
  readonly number: number;
  readonly id: string;
  readonly connections: Set<TraceConnection>;
  topic: string;
  /** Absent if the trace starts after the command. */
  readonly command: Header | undefined;
  readonly firstItem: number;
  lastItem: number;
  /** Whether it was sent anything that has a SOW key, or the start of a result. */
  hasRows: boolean;
}

/** Finds the queries and subscriptions of a trace whose rows can be rebuilt. */
export class SowStreams {
  readonly all: SowStream[] = [];
  readonly #byName = new Map<string, SowStream>();
  /** The latest command of each subscription that has not been unsubscribed. */
  readonly #inForce = new Map<SowStream, Header>();
  /** Nearly every delivery is for the same subscriptions as the last, and is then matched without decoding. */
  #recent: { connection: TraceConnection; ids: Buffer; streams: SowStream[] } | undefined;

  command(item: number, connection: TraceConnection, header: Header): void {
    const { command = "", topic = "", subId, queryId, commandId } = header;
    const id = subId ?? queryId ?? commandId;
    if (command === "unsubscribe") this.#unsubscribe(connection, subId);
    if (id === undefined || !ROW_COMMANDS.has(command)) return;
    const known = this.#byName.get(nameOf(connection, id));
    const stream = known && this.#continues(known, header) ? known : this.#add(item, id, topic, header);
    this.#recent = undefined;
    // With no room for another stream, its rows must still not be taken for those of the id's last user.
    if (!stream) return void this.#byName.delete(nameOf(connection, id));
    this.#inForce.set(stream, header);
    stream.connections.add(connection);
    for (const each of [id, queryId ?? commandId ?? id]) this.#byName.set(nameOf(connection, each), stream);
  }

  reply(item: number, connection: TraceConnection, cursor: MessageCursor): void {
    const isLive = cursor.kind === "publish" || cursor.kind === "oof";
    if (isLive && cursor.header.entryOf(Field.sowKey) < 0) return;
    for (const stream of this.#streamsOf(item, connection, cursor)) {
      stream.lastItem = item;
      stream.hasRows = true;
      stream.topic ||= headerText(cursor.header, Field.topic) ?? "";
    }
  }

  /** An id can be used again. Only a `replace`, or the same subscription after a reconnect, goes on with its rows. */
  #continues(known: SowStream, { command, topic = "", filter, options }: Header): boolean {
    if (known.topic !== topic || command === "sow") return false;
    if (parseOptions(options).has("replace")) return true;
    const last = this.#inForce.get(known);
    return last !== undefined && last.command === command && last.filter === filter;
  }

  #unsubscribe(connection: TraceConnection, id: string | undefined): void {
    const named = id === undefined ? undefined : this.#byName.get(nameOf(connection, id));
    if (named) this.#inForce.delete(named);
    if (id !== "all") return;
    for (const stream of this.#inForce.keys()) if (stream.connections.has(connection)) this.#inForce.delete(stream);
  }

  #streamsOf(item: number, connection: TraceConnection, { header, bytes }: MessageCursor): SowStream[] {
    const entry = header.entryOf(Field.subIds);
    const recent = this.#recent;
    if (entry >= 0 && recent?.connection === connection && header.equals(entry, recent.ids)) return recent.streams;
    const streams = routeIds(header).flatMap((id) => {
      const stream = this.#byName.get(nameOf(connection, id)) ?? this.#add(item, id, "", undefined);
      if (!stream) return [];
      stream.connections.add(connection);
      this.#byName.set(nameOf(connection, id), stream);
      return [stream];
    });
    if (entry >= 0) {
      const ids = Buffer.from(bytes.subarray(header.valueStart(entry), header.valueEnd(entry)));
      this.#recent = { connection, ids, streams };
    }
    return streams;
  }

  #add(item: number, id: string, topic: string, command: Header | undefined): SowStream | undefined {
    if (this.all.length >= MAX_STREAMS) return undefined;
    const span = { firstItem: item, lastItem: item };
    this.all.push({ number: this.all.length, id, connections: new Set(), topic, command, hasRows: false, ...span });
    return this.all.at(-1);
  }
}

function nameOf(connection: TraceConnection, id: string): string {
  return JSON.stringify([connection.clientName ?? connection.id, id]);
}
