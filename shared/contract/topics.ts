import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { call, watch } from "./rpc.ts";
import type { TopicEntry } from "../amps/statistics.ts";

export interface TopicTree {
  readonly topics: readonly TopicEntry[];
  /** How many more the server has, when they are too many to list. */
  readonly unlisted?: number;
  /** Absent until either has answered. */
  readonly source?: "admin" | "sow-stats";
  readonly updatedMs?: number;
  /** The figures are the last that could be read. */
  readonly stale: boolean;
  readonly adminFailure?: Failure;
}

const onConnection = z.object({ connectionId: z.string() });

export const topicsCalls = {
  "topics.watch": watch<TopicTree>()(onConnection),
  /** Asks the admin interface now, also after a refused password has stopped the polling. */
  "topics.refresh": call()(onConnection),
};
