import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import { MAX_PINNED_ROWS } from "../../../../shared/contract/case.ts";
import { caveatsFor } from "../../../../shared/contract/export.ts";
import { describeSource } from "../../../../shared/contract/provenance.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import type { Excerpt, RowReader } from "../../table/row-source.ts";
import { Rows } from "../../table/rows.ts";
import type { PinContent, PinOf } from "./pins.ts";

/** They hold a body that could not be decoded, in which no field can be masked. */
const RAW_COLUMNS = new Set(["row:raw"]);

/** Copies rows of any grid, in the grid's order. */
export function copyRows(rows: RowReader, keys: readonly string[], label: string): { pin: PinContent; count: number } {
  if (keys.length > MAX_PINNED_ROWS) {
    throw new AmmeterError(
      "bad-input",
      `A pin holds up to ${formatCount(MAX_PINNED_ROWS)} rows. Export more than that.`,
    );
  }
  const indexes = keys
    .map((key) => rows.indexOf(key))
    .filter((index) => index >= 0)
    .sort((a, b) => a - b);
  if (indexes.length === 0) throw new AmmeterError("no-row", "Those rows have left the grid, so nothing was pinned.");
  const { provenance = { caveats: [] } } = rows;
  const { source } = provenance;
  const origin = [
    ...(source ? [`From ${describeSource(source)}.`] : []),
    ...caveatsFor(provenance, "selection"),
    ...(keys.length > indexes.length
      ? [`${plural(keys.length - indexes.length, "selected row")} had left the grid.`]
      : []),
  ];
  const heading = { title: source ? `${label}: ${source.topic}` : label, origin };
  const excerpts = indexes.flatMap((index) => rows.excerptAt?.(index) ?? []);
  const content = framesOf(excerpts) ?? entriesOf(excerpts) ?? cellsOf(rows, indexes);
  return { pin: { ...heading, ...content }, count: indexes.length };
}

type Content<Kind extends PinContent["kind"]> = Omit<Extract<PinContent, { kind: Kind }>, "title" | "origin">;

function framesOf(excerpts: readonly Excerpt[]): Content<"frames"> | undefined {
  const all = excerpts.filter((excerpt) => excerpt.kind === "frame");
  if (all.length === 0) return undefined;
  const sockets = [...new Set(all.map(({ socket }) => socket))].map(
    ({ id, client, server, clientName, messageType }) => ({
      id,
      client,
      server,
      clientName,
      messageType,
    }),
  );
  const frames = [...new Map(all.map((frame) => [frame.number, frame])).values()].map(
    ({ number, timeUs, socket, direction, content }) => ({
      number,
      timeUs,
      direction,
      socketId: socket.id,
      ...(typeof content === "string" ? { event: content } : { bytesBase64: content.toString("base64") }),
    }),
  );
  return { kind: "frames", sockets, frames };
}

function entriesOf(excerpts: readonly Excerpt[]): Content<"log"> | undefined {
  const entries = excerpts.flatMap((excerpt) => {
    if (excerpt.kind !== "log") return [];
    const { time, file, line, text, message } = excerpt.entry;
    return { time, file, line, message, prefix: text.slice(0, text.length - message.length) };
  });
  return entries.length > 0 ? { kind: "log", entries } : undefined;
}

function cellsOf(rows: RowReader, indexes: readonly number[]): Content<"rows"> {
  const offered = rows.columns.filter(({ id, hidden }) => !hidden && !RAW_COLUMNS.has(id));
  const all = indexes.map((index) =>
    rows.cellsAt(
      index,
      offered.map(({ id }) => id),
    ),
  );
  const isUsed = offered.map((_, place) => all.some((cells) => cells[place].kind !== "absent"));
  const used = <Item>(items: readonly Item[]): Item[] => items.filter((_, place) => isUsed[place]);
  return {
    kind: "rows",
    columns: used(offered).map(({ id, name, meta, quotes, split }) => ({
      name,
      id: rows instanceof Rows && !meta ? id : undefined,
      quotes,
      split,
    })),
    cells: all.map((cells) => used(cells).map(copyCell)),
    saved: rows instanceof Rows ? messagesOf(rows, indexes) : undefined,
  };
}

function copyCell({ kind, text }: Cell): PinOf<"rows">["cells"][0][0] {
  if (kind === "time") return { kind, text: formatIsoTime(Number(text)) };
  return { kind: kind === "number" ? kind : "text", text };
}

/** The server's pretty text is not the message, and must never be published again. */
function messagesOf(rows: Rows, indexes: readonly number[]): PinOf<"rows">["saved"] {
  const { source, caveats } = rows.provenance;
  if (caveats.some(({ kind }) => kind === "pretty")) return undefined;
  const found = indexes.map((index) => rows.rowAt(index));
  const isOneTopic = found.every(({ topic }) => topic === found[0].topic);
  return {
    server: source?.server ?? "",
    topic: source?.topic ?? (isOneTopic ? found[0].topic : ""),
    messageType: rows.messageType,
    messages: found.map(({ body, sowKey, bookmark, correlationId, timestamp }) => ({
      bodyBase64: Buffer.from(body).toString("base64"),
      sowKey,
      bookmark,
      correlationId,
      timestamp,
    })),
  };
}
