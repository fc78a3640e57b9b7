import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { figureSchema, type Statistics } from "../amps/figures.ts";
import type { Mute } from "../amps/thresholds.ts";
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

/** Each kind of problem, and the part of the statistics in which it shows. Scripts rely on the kinds' names. */
export const PROBLEM_SECTIONS = {
  unreachable: "server",
  "no-admin": "server",
  "stale-statistics": "server",
  "replication-down": "replication",
  "replication-lag": "replication",
  disk: "disks",
  memory: "memory",
  processor: "processors",
  "view-backlog": "views",
  "queue-stuck": "queues",
  "queue-age": "queues",
  "client-dropped": "clients",
  "slow-client": "clients",
  "replay-lag": "subscriptions",
} as const;

export type ProblemKind = keyof typeof PROBLEM_SECTIONS;
export type Section = (typeof PROBLEM_SECTIONS)[ProblemKind];

export interface Problem {
  readonly tone: "danger" | "warn";
  readonly kind: ProblemKind;
  /** The name of the queue, client, destination, view, disk or processor, or the address of the server. */
  readonly subject: string;
  readonly text: string;
  readonly target?: ProblemTarget;
  readonly muted?: Pick<Mute, "untilMs" | "note">;
}

/** A problem's tone as the command line and a webhook name it. */
export const SEVERITIES = { danger: "critical", warn: "warning" } as const;

export interface Health extends Statistics {
  readonly updatedMs?: number;
  /** While this is set, the figures are stale. */
  readonly failure?: Failure;
  readonly hostFailure?: Failure;
  /** Why the figures may be stale, until that is known. */
  readonly doubt?: string;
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
  /** Only the problems, of whichever server the connection is on. */
  "health.problems": watch<readonly Problem[]>()(z.object({ connectionId })),
  /** The server's own history of a figure where it keeps one, continued by polling. */
  "health.series": watch<readonly Sample[]>()(
    z.object({ connectionId, figure: figureSchema, spanMs: z.int().positive() }),
  ),
  "health.replication": watch<LiveReplication>()(z.object({ connectionId })),
};
