import { z } from "zod";
import { joinOptions } from "./options.ts";

const text = z.string().default("");

/** What a view asks of the server. */
export const viewQuerySchema = z.object({
  topic: z.string().min(1),
  /** Empty for the connection's own. */
  messageType: text,
  filter: text,
  /** `live` is a wish: where a subscription could take from a queue, the view shows a snapshot instead. */
  mode: z.enum(["live", "snapshot", "tail"]).default("live"),
  orderBy: text,
  /** Rows in a page; 0 for no paging. */
  topN: z.int().min(0).default(0),
  skipN: z.int().min(0).default(0),
  /** An interval such as `250ms`, or `auto`. */
  conflation: text,
  /** These three are lists, with or without their brackets. */
  select: text,
  projection: text,
  grouping: text,
  delta: z.boolean().default(false),
  /** Has the server send binary types as readable text. */
  pretty: z.boolean().optional(),
});

export type ViewQuery = z.output<typeof viewQuerySchema>;

export function isAggregated({ projection, grouping }: ViewQuery): boolean {
  return projection.trim() !== "" || grouping.trim() !== "";
}

function listOption(name: string, list: string): string | undefined {
  const trimmed = list.trim();
  // `[/unit price]` is one bracketed identifier, but `[/a,/b]` and `[[/unit price]]` are already lists.
  const isBracketed = /^\[.*\]$/s.test(trimmed) && !/^\[\/[^,\]]* [^,\]]*\]/.test(trimmed);
  return trimmed ? `${name}=${isBracketed ? trimmed : `[${trimmed}]`}` : undefined;
}

/** The options that shape each record, as opposed to choosing or pacing them. */
export function shapeOptions({ select, projection, grouping }: ViewQuery): string | undefined {
  return joinOptions([
    listOption("select", select),
    listOption("projection", projection),
    listOption("grouping", grouping),
  ]);
}

/** A live page needs both options, even with nothing to skip. A plain query takes `skip_n` only with an order. */
export function pageOptions({ topN, skipN }: ViewQuery, isLive: boolean): string | undefined {
  return topN > 0 ? joinOptions([`top_n=${topN}`, (isLive || skipN > 0) && `skip_n=${skipN}`]) : undefined;
}
