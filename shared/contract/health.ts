import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { figureSchema, type Statistics } from "../amps/figures.ts";
import { watch } from "./rpc.ts";
import type { ClientStatistics, ReplicationStatistics, Sample, SubscriptionStatistics } from "../amps/statistics.ts";

export interface HealthClient extends ClientStatistics {
  readonly key: string;
  readonly subscriptions: readonly SubscriptionStatistics[];
  /** How many more it has, on a server with too many to list. */
  readonly unlistedSubscriptions?: number;
  readonly slow: boolean;
  /** Set once it has left; its figures are then the last that were read. */
  readonly gone?: { readonly atMs: number; readonly reason?: string };
}

export interface ClientEvent {
  readonly sequence: number;
  readonly timeMs: number;
  readonly event: string;
  readonly clientName?: string;
  readonly connectionName?: string;
  readonly address?: string;
  readonly topic?: string;
  readonly filter?: string;
  readonly reason?: string;
}

export type ProblemTarget =
  | { readonly kind: "queue"; readonly topic: string; readonly messageType?: string }
  | { readonly kind: "topic"; readonly topic: string; readonly messageType?: string }
  | { readonly kind: "client"; readonly key: string }
  | { readonly kind: "replication" };

export interface Problem {
  readonly tone: "danger" | "warn";
  readonly text: string;
  readonly target?: ProblemTarget;
}

export interface Health extends Statistics {
  readonly updatedMs?: number;
  /** While this is set, the figures are stale. */
  readonly failure?: Failure;
  readonly hostFailure?: Failure;
  readonly problems: readonly Problem[];
  /** What the server did not report, so that no problem there could be seen. */
  readonly unchecked: readonly string[];
  /** Slow consumers first. */
  readonly clients: readonly HealthClient[];
  /** Connected clients past the limit of that list. */
  readonly unlistedClients: number;
  /** Newest first. */
  readonly events: readonly ClientEvent[];
  readonly eventsFailure?: Failure;
}

export interface LiveReplication {
  readonly instanceName?: string;
  /** Empty while the figures are stale. */
  readonly links: readonly ReplicationStatistics[];
}

const connectionId = z.string();

export const healthCalls = {
  "health.watch": watch<Health>()(z.object({ connectionId })),
  /** The server's own history of a figure where it keeps one, continued by polling. */
  "health.series": watch<readonly Sample[]>()(
    z.object({ connectionId, figure: figureSchema, spanMs: z.int().positive() }),
  ),
  "health.replication": watch<LiveReplication>()(z.object({ connectionId })),
};
