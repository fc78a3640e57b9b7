import { z } from "zod";
import { NO_DELETES_IN_REPLAY, reachCaveats, type LogReach, type VersionPublisher } from "../amps/versions.ts";
import { plural } from "../base/format.ts";
import { describeLogSpan } from "../base/span.ts";
import { formatTime, type Micros, type TimeZone } from "../base/time.ts";
import type { JobStatus } from "./jobs.ts";
import type { RepairRequest } from "./repair.ts";
import { call, watch } from "./rpc.ts";

export const recordNameSchema = z.object({
  topic: z.string(),
  messageType: z.string(),
  /** Picks the record by its key fields, such as `/id = 42`. It outranks `sowKey`. */
  filter: z.string().default(""),
  sowKey: z.string().optional(),
  /** Which of the profile's addresses to read, as `host:port`. By default, the one that the connection is on. */
  address: z.string().optional(),
});
export type RecordName = z.output<typeof recordNameSchema>;

const historyQuery = recordNameSchema.extend({ from: z.number().optional(), to: z.number().optional() });
export type HistoryQuery = z.output<typeof historyQuery>;

/** What a history covers. */
export interface HistoryReport extends LogReach {
  /** The versions listed, and the records that they belong to. */
  readonly count: number;
  readonly records: number;
  /** What else keeps the list from being all of the truth, in whole sentences. */
  readonly caveats: readonly string[];
  /** What the SOW says of the record, where that is not what the last version says. */
  readonly now?: { readonly state: "absent" } | { readonly state: "other"; readonly updated?: Micros };
}

export interface HistoryState {
  readonly tableId: string;
  readonly job: JobStatus;
  /** The row of the newest version. */
  readonly lastKey?: string;
  /** Set only if the whole span was read. */
  readonly report?: HistoryReport;
}

/** A field of one version, and the version that last set it. */
export interface FieldBlame {
  readonly name: string;
  /** Absent if that version removed the field. */
  readonly value?: string;
  /** Absent if that version added the field, or is the first in reach. */
  readonly before?: string;
  /** The version's number among its record's versions in reach, from 1. */
  readonly version: number;
  /** The field was already so in the first version in reach, so an earlier one may have set it. */
  readonly mayBeOlder: boolean;
  readonly time?: Micros;
  readonly bookmark: string;
  readonly publisher: VersionPublisher;
}

export interface VersionBlame {
  readonly version: number;
  readonly fields: readonly (FieldBlame & { readonly rowKey: string })[];
}

export const historyCalls = {
  /** Names the record behind any table's row, and an open connection to its server, this one if it will do. */
  "history.locate": call<RecordName & { connectionId: string; time?: Micros }>()(
    z.object({ tableId: z.string(), key: z.string(), connectionId: z.string().optional() }),
  ),
  /** The table lives, and the job runs, as long as the call. */
  "history.run": watch<HistoryState>()(historyQuery.extend({ connectionId: z.string() })),
  /** The repair that makes a record equal this version again. */
  "history.restoring": call<RepairRequest>()(z.object({ tableId: z.string(), key: z.string() })),
  "history.blame": call<VersionBlame>()(z.object({ tableId: z.string(), key: z.string() })),
};

/** How far back it looked, and what a replay cannot show. */
export function describeHistory(report: HistoryReport, zone: TimeZone = "UTC"): string {
  const { count, records } = report;
  const found = records > 1 ? `${plural(count, "version")} of ${plural(records, "record")}` : plural(count, "version");
  return `${found} in the transaction log ${describeLogSpan(report, zone)}. ${NO_DELETES_IN_REPLAY}`;
}

export function historyCaveats(report: HistoryReport, zone: TimeZone = "UTC"): string[] {
  return [...describeNow(report, zone), ...report.caveats, ...reachCaveats(report, zone)];
}

function describeNow({ now, count }: HistoryReport, zone: TimeZone): string[] {
  if (!now) return [];
  if (now.state === "absent") {
    return [`The record is not in the SOW now${count > 0 ? ", so it has been deleted or has expired" : ""}.`];
  }
  const when = now.updated === undefined ? "" : `, and was last written at ${formatTime(now.updated, zone)}`;
  return [
    count > 0 ? `The record in the SOW differs from the last version here${when}.` : `The record is in the SOW${when}.`,
  ];
}
