import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { reason } from "./reason.ts";
import { call, watch } from "./rpc.ts";
import type { Micros } from "../base/time.ts";
import type { Outcome } from "./writes.ts";
import { MAX_SELECTED_ROWS } from "./table.ts";

/** Messages a second, bytes a second (`500KB`), or a multiple of the original pace (`2X`). */
export const REPLAY_RATE = /^(?!0*\.?0*\D*$)(\d+|\d*\.?\d+(X|KB|MB|GB))$/i;
/** It becomes part of a file's name. */
export const STORE_NAME = /^\w[\w.-]{0,59}$/;
/** The first server version that has the option `bookmark_not_found`. */
export const NOT_FOUND_OPTION_SINCE = "5.3.5";

const replayRequest = z.object({
  topic: z.string().min(1),
  messageType: z.string(),
  filter: z.string(),
  /** As it goes on the wire. */
  bookmark: z.string().min(1),
  /** Queries the SOW as it was at `bookmark`, instead of replaying from there. */
  sowAsOf: z.boolean().optional(),
  rate: z.string().regex(REPLAY_RATE).optional(),
  /** What the server is to do with a bookmark that it does not have, instead of starting from now. */
  ifUnknown: z.enum(["epoch", "fail"]).optional(),
  /** A store that already knows the topic resumes, whatever `bookmark` says. */
  durable: z.object({ name: z.string().regex(STORE_NAME), byHand: z.boolean() }).optional(),
});
export type ReplayRequest = z.output<typeof replayRequest>;

export type ReplayPhase = "starting" | "replaying" | "caught-up" | "complete" | "reconnecting" | "stopped" | "failed";

export interface ReplayStatus {
  readonly tableId: string;
  readonly phase: ReplayPhase;
  /** Completes "Waiting for …", while nothing can arrive. */
  readonly waitingFor?: string;
  readonly isPaused: boolean;
  readonly failure?: Failure;
  readonly received: number;
  readonly dropped: number;
  readonly perSecond: number;
  /** The server's time for the latest message. */
  readonly position?: Micros;
  /** Whole sentences on why the rows may not be what was asked for. */
  readonly warnings: readonly string[];
  readonly store?: {
    readonly path: string;
    /** Where this run began, if the store decided that. */
    readonly resumedAt?: string;
    readonly active: number;
    readonly duplicates: number;
  };
}

const replay = z.object({ replayId: z.string() });

export const replayCalls = {
  /** The rows, and the lock on a durable replay's store, last as long as this call. */
  "replay.run": watch<ReplayStatus>()(replay.extend({ connectionId: z.string(), request: replayRequest })),
  "replay.pause": call()(replay.extend({ isPaused: z.boolean() })),
  "replay.stop": call()(replay),
  "replay.discard": call<Outcome>()(replay.extend({ keys: z.array(z.string()).max(MAX_SELECTED_ROWS), reason })),
  "replay.bookmarkOf": call<string | undefined>()(replay.extend({ key: z.string() })),
};
