import { z } from "zod";
import type { QueueDetails, ReplicationStatistics, TopicEntry } from "../amps/statistics.ts";
import { muteSchema, thresholdsSchema } from "../amps/thresholds.ts";
import type { HealthClient, Problem } from "./health.ts";
import { call, watch } from "./rpc.ts";

export const MAX_MUTE_MS = 30 * 24 * 3_600_000;

/** One address of a profile, as its admin port shows it. */
export interface EstateServer {
  readonly id: string;
  readonly profileId: string;
  /** As the profile has it, and so empty if it has none. */
  readonly adminUrl: string;
  /** The same without credentials or a page, which is how a mute names the server. */
  readonly adminBase: string;
  /** The instance's own name once it has been read, and its address until then. */
  readonly name: string;
  readonly state: "reading" | "read" | "unreadable";
  readonly updatedMs?: number;
  /** The worst first, and the muted last. */
  readonly problems: readonly Problem[];
  /** Problems past the limit of that list. */
  readonly unlistedProblems: number;
  /** What the server did not report, so that no problem there could be seen. */
  readonly unchecked: readonly string[];
  /** Absent unless it is `read`. */
  readonly figures?: ServerFigures;
  /** As last read, so they are stale unless it is `read`. */
  readonly links: readonly ReplicationStatistics[];
}

export interface ServerFigures {
  readonly version?: string;
  readonly clients?: number;
  readonly receivedPerSecond?: number;
  readonly queued?: number;
  readonly leastDiskFreePercent?: number;
}

export interface EstateMatches {
  readonly clients: readonly (HealthClient & { readonly serverId: string })[];
  readonly topics: readonly (TopicEntry & { readonly serverId: string; readonly subscriptions: number })[];
  /** Matches past the limit of those lists. */
  readonly unlisted: number;
  /** Each server, or part of one, that could not be searched. */
  readonly unsearched: readonly string[];
}

const profileId = z.string();
const serverId = z.string();

export const estateCalls = {
  /** Every address of every ticked profile. They are polled only while this call is open. */
  "estate.watch": watch<readonly EstateServer[]>()(z.object({})),
  /** Searches the latest samples, and asks no server. With `exactlyOn`, only whole names on that server match. */
  "estate.search": watch<EstateMatches>()(z.object({ text: z.string().min(1), exactlyOn: serverId.optional() })),
  "estate.queueHead": call<QueueDetails>()(
    z.object({ serverId, topic: z.string(), messageType: z.string().optional() }),
  ),
  /** Reads at once, and gives a refused password one more try. */
  "estate.tryAgain": call()(z.object({ serverId })),
  "estate.tick": call()(z.object({ profileId, inEstate: z.boolean() })),
  "estate.setThresholds": call()(z.object({ profileId, thresholds: thresholdsSchema })),
  /** Replaces any mute of that problem. A time of 0 ends it. */
  "estate.mute": call()(
    muteSchema.omit({ untilMs: true }).extend({ profileId, forMs: z.number().min(0).max(MAX_MUTE_MS) }),
  ),
};
