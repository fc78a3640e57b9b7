import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { decodingSchema } from "../message-types/decoding.ts";
import { call, watch } from "./rpc.ts";
import type { Micros } from "../base/time.ts";
import { viewQuerySchema } from "../amps/view-query.ts";

/** How far a view's rows can be trusted. */
export type ViewPhase =
  | { readonly name: "waiting" }
  | { readonly name: "loading" }
  /** The count is known and large, and nothing has been fetched. */
  | { readonly name: "asking"; readonly why: "limit" | "production" }
  | { readonly name: "live" }
  | { readonly name: "snapshot"; readonly at: Micros }
  /** The link is down and the view will load again. `isCut` if it went down inside the query. */
  | { readonly name: "stale"; readonly since: Micros; readonly isCut: boolean; readonly failure: Failure }
  | { readonly name: "stopped"; readonly at: Micros; readonly isCut: boolean }
  | { readonly name: "failed"; readonly failure: Failure };

/** Why a plain subscription is not allowed. */
export type HeldBack = "queue" | "unknown" | "read-only";

export interface ViewFacts {
  readonly phase: ViewPhase;
  /** Completes "Waiting for …", while nothing can arrive. */
  readonly waitingFor?: string;
  /** The address that the rows came from. */
  readonly server?: string;
  readonly heldBack?: HeldBack;
  /** A delta cannot say that a field is gone, so a row may keep one that its record has lost. */
  readonly hasMergedDeltas?: boolean;
  /** Set when the rows are the latest messages, not a SOW. */
  readonly tail?: "plain" | "bookmark";
  /** The server's reason for refusing a query, when that is why the view is a tail. */
  readonly noSowReason?: string;
  /** How often the link was lost, or a tail was started again. A tail misses what is published meanwhile. */
  readonly outages?: number;
  /** The number of matches, if the server gave one. */
  readonly matches?: number;
}

export interface ViewStatus extends ViewFacts {
  readonly tableId: string;
  readonly removedTableId: string;
  readonly rowCount: number;
  readonly writesPerSecond: number;
  readonly removed: number;
  readonly dropped: number;
  readonly partialRows: boolean;
  /** The rows are the server's `pretty` text, not the bytes that were published. */
  readonly isPretty: boolean;
}

const viewId = z.string();

export const viewCalls = {
  /** The view lives as long as this call. */
  "view.open": watch<ViewStatus>()(z.object({ viewId, connectionId: z.string() })),
  "view.run": call()(
    z.object({
      viewId,
      query: viewQuerySchema,
      /** The operator accepted that subscribing to this topic may take from a queue. */
      agreed: z.boolean(),
      allowLarge: z.boolean(),
    }),
  ),
  "view.stop": call()(z.object({ viewId })),
  "view.decode": call()(z.object({ viewId, decoding: decodingSchema.optional() })),
  "view.clearRemoved": call()(z.object({ viewId })),
};
