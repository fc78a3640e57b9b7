import { z } from "zod";
import { LOG_LEVELS, type LevelCounts, type LogEntry, type LogQuery, type OpenLogInfo } from "../amps/server-log.ts";
import type { Failure } from "../base/errors.ts";
import { job } from "./jobs.ts";
import { call, watch } from "./rpc.ts";

/** The most entries that one call reads whole. */
export const MAX_READ_ENTRIES = 1000;
export const MAX_LOG_SEARCH_CHARS = 1000;

export const logQuerySchema = z
  .object({
    from: z.number(),
    to: z.number(),
    level: z.enum(LOG_LEVELS),
    client: z.string(),
    text: z.string().max(MAX_LOG_SEARCH_CHARS),
  })
  .partial() satisfies z.ZodType<LogQuery>;

/** A tab's look at an open log. */
export interface LogViewState {
  readonly log: OpenLogInfo;
  readonly tableId: string;
  /** How many entries pass the query. Absent while it lets all pass. */
  readonly shown?: number;
  /** The share searched, while there is more. */
  readonly searched?: number;
  /** Why the search stopped short, if it did. */
  readonly failure?: Failure;
  /** Of the entries that are shown. */
  readonly histogram: LevelCounts;
}

const id = z.string().max(200);

export const logCalls = {
  /** Paths are files or folders. */
  "log.open": watch<LogViewState>()(z.object({ viewId: id, paths: z.array(z.string()).min(1) })),
  /** Takes in new entries and new files for as long as the call lasts. */
  "log.follow": watch<never>()(z.object({ logId: id })),
  /** Resolves once all that is indexed has been searched. */
  "log.show": call()(z.object({ viewId: id, query: logQuerySchema })),
  /** The key of the first entry shown from this time on, or else of the last. It waits for the whole index. */
  "log.keyAt": call<string | undefined>()(z.object({ viewId: id, time: z.number() })),
  /** Saves the entries that are shown as one log, with their secrets masked. Gives their number. */
  "log.save": job<number>()(z.object({ viewId: id, path: z.string() })),
  "log.entries": call<LogEntry[]>()(z.object({ logId: id, keys: z.array(z.string()).max(MAX_READ_ENTRIES) })),
  "log.list": watch<OpenLogInfo[]>()(z.object({})),
  /** The file names in the server's running configuration. They are masks, and paths on its host. */
  "log.targets": call<string[]>()(z.object({ connectionId: id })),
};
