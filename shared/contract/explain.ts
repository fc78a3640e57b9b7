import { z } from "zod";
import { call } from "./rpc.ts";
import type { SubscriptionStatistics, Sampled } from "../amps/statistics.ts";

export const explainQuerySchema = z.object({
  topic: z.string(),
  messageType: z.string().min(1),
  /** Picks the record by its key fields, such as `/id = 42`. It outranks `sowKey`. */
  locator: z.string().default(""),
  sowKey: z.string().optional(),
  /** When a view heard of a record's deletion, by this machine's clock. The server keeps no time for one. */
  seenDeleted: z.object({ topic: z.string(), locator: z.string(), micros: z.number() }).optional(),
  sinceMinutes: z.number().positive().default(60),
  /** A filter to test besides those that the admin interface lists. */
  ownFilter: z.string().default(""),
});

export type ExplainQuery = z.output<typeof explainQuerySchema>;

export interface RecordVersion {
  readonly body: Uint8Array;
  readonly timestamp?: string;
  readonly bookmark?: string;
  readonly correlationId?: string;
}

export interface Reason {
  readonly tone: "ok" | "warn" | "danger" | "info";
  readonly text: string;
  /** The clauses that fail, each with the values that it read. */
  readonly clauses?: readonly { readonly text: string; readonly values: string }[];
}

export interface SubscriptionVerdict {
  readonly subscription: SubscriptionStatistics;
  readonly outcome: "shown" | "missing" | "stale" | "may be stale" | "cannot tell";
  readonly reasons: readonly Reason[];
}

export interface ClientVerdicts {
  readonly key: string;
  readonly name: string;
  /** Empty if it has no subscription to the topic. */
  readonly verdicts: readonly SubscriptionVerdict[];
}

export interface Explanation extends Sampled {
  readonly record?: RecordVersion & { readonly sowKey?: string };
  /** The filter that singles the record out, when one is known. */
  readonly locator?: string;
  /** Oldest first. */
  readonly history: readonly RecordVersion[];
  /** Why the history is absent or cut short. */
  readonly historyNote?: string;
  readonly clients: readonly ClientVerdicts[];
  /** Why the clients are not listed. */
  readonly clientsNote?: string;
  readonly ownVerdict?: SubscriptionVerdict;
}

export const explainCalls = {
  /** Names the record behind a table's row, by its key fields where the server's configuration gives them. */
  "explain.locate": call<Pick<ExplainQuery, "topic" | "sowKey" | "locator" | "seenDeleted">>()(
    z.object({ connectionId: z.string(), tableId: z.string(), key: z.string() }),
  ),
  "explain.record": call<Explanation>()(explainQuerySchema.extend({ connectionId: z.string() })),
};
