import { z } from "zod";
import { FIGURES, figureSchema, figureTitle, formatFigure } from "../amps/figures.ts";
import { viewQuerySchema } from "../amps/view-query.ts";
import { plural } from "../base/format.ts";
import { decodingSchema } from "../message-types/decoding.ts";
import { isNumberText } from "../message-types/numbers.ts";
import { call, watch } from "./rpc.ts";
import { aggregateSchema, summaryRequestSchema } from "./summary.ts";

/** The rows that a watch follows. It is a copy of a view's query, so later changes to that view do not touch it. */
export const watchedQuerySchema = viewQuerySchema.extend({ decoding: decodingSchema.optional() });
export type WatchedQuery = z.output<typeof watchedQuerySchema>;

/** Not a connection, so that the watch takes up again when the profile is next connected. */
const profileId = z.string();
const onRows = {
  profileId,
  query: watchedQuerySchema,
  /** It may load more than `largeViewRows` from production. */
  allowLarge: z.boolean().optional(),
};

export const conditionSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("row"), ...onRows, filter: z.string().min(1) }),
  z.object({ kind: z.literal("silence"), ...onRows, seconds: z.number().positive() }),
  z.object({ kind: z.literal("row-count"), ...onRows, limit: z.number() }),
  z.object({
    kind: z.literal("group"),
    ...onRows,
    /** The view's local filter. */
    where: z.string().optional(),
    groupBy: summaryRequestSchema.shape.groupBy,
    aggregate: aggregateSchema,
    direction: z.enum(["above", "below"]),
    /** Text, so that it keeps every digit. */
    limit: z.string().refine(isNumberText, "It must be a number."),
  }),
  z.object({
    kind: z.literal("figure"),
    profileId,
    figure: figureSchema,
    direction: z.enum(["above", "below"]),
    limit: z.number(),
  }),
  /** A stored watch that could not be migrated. It stays listed, with what was stored, until it is removed. */
  z.object({ kind: z.literal("unusable"), description: z.string(), why: z.string(), stored: z.unknown() }),
]);

export type Condition = z.output<typeof conditionSchema>;
export type RowsCondition = Extract<Condition, { query: WatchedQuery }>;
export type GroupCondition = Extract<Condition, { kind: "group" }>;

export const watchSchema = z.object({
  id: z.string(),
  /** The profile's name when the watch was set. */
  server: z.string(),
  condition: conditionSchema,
});

export type Watch = z.output<typeof watchSchema>;

/** `cleared` is `quiet` after having been raised. */
export type WatchState = "quiet" | "raised" | "cleared" | "unchecked";

export interface WatchStatus {
  readonly state: WatchState;
  readonly sinceMs: number;
  readonly detail: string;
  readonly timesRaised: number;
  /** This change deserves a notification. */
  readonly notify: boolean;
}

export interface ListedWatch extends Watch {
  /** Absent until its first look. */
  readonly status?: WatchStatus;
}

/** One change of a watch's state. */
export interface WatchEntry extends Pick<WatchStatus, "state" | "sinceMs" | "detail"> {
  readonly id: number;
  readonly title: string;
}

export interface WatchList {
  readonly watches: readonly ListedWatch[];
  /** Newest first. */
  readonly entries: readonly WatchEntry[];
}

export interface WatchNews {
  readonly title: string;
  readonly body: string;
}

export function describeCondition(condition: Condition): string {
  switch (condition.kind) {
    case "row":
      return `A row of ${describeRows(condition.query)} matches ${condition.filter}`;
    case "silence":
      return `No update on ${describeRows(condition.query)} for ${formatFigure(condition.seconds, "seconds")}`;
    case "row-count":
      return `${describeRows(condition.query)} has more than ${plural(condition.limit, "row")}`;
    case "group": {
      const { query, where, groupBy, aggregate, direction, limit } = condition;
      const rows = describeRows(query) + (where ? ` (then where ${where})` : "");
      const groups = groupBy.length > 0 ? ` for some ${groupBy.map((id) => id.replace(/^\//, "")).join(", ")}` : "";
      return `${aggregate.name} of ${rows} is ${direction} ${limit}${groups}`;
    }
    case "figure": {
      const { figure, direction, limit } = condition;
      return `${figureTitle(figure)} is ${direction} ${formatFigure(limit, FIGURES[figure.name].unit)}`;
    }
    case "unusable":
      return condition.description;
  }
}

function describeRows({ topic, filter }: WatchedQuery): string {
  return filter.trim() ? `${topic} (where ${filter.trim()})` : topic;
}

/** The URL itself never comes back to the window. */
export interface WebhookStatus {
  /** `in-memory` lasts until Ammeter quits, on a desktop with no keychain. */
  readonly kept: "nowhere" | "in-keychain" | "in-memory";
  /** Why the latest post failed, until one succeeds. */
  readonly failure?: string;
}

export const watchesCalls = {
  /** For `ammeter watch -watches`. */
  "watches.export": call<{ readonly exported: number; readonly leftOut: number }>()(z.object({ path: z.string() })),
  "watches.webhook": watch<WebhookStatus>()(z.object({})),
  /** Without a URL, it is forgotten. */
  "watches.setWebhook": call()(z.object({ url: z.string().optional() })),
  "watches.testWebhook": call()(z.object({})),
  "watches.list": watch<WatchList>()(z.object({})),
  /** Each notification once. Those that came while nobody listened are sent first. */
  "watches.news": watch<WatchNews>()(z.object({})),
  "watches.add": call<Watch>()(watchSchema.omit({ id: true })),
  "watches.remove": call()(z.object({ id: z.string() })),
};
