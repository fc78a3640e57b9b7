import { MAX_RESUME_POINTS, type ResumePoints } from "../../../../shared/contract/stores.ts";
import { parseRecoveryRecord, type RecoveryTopic } from "../../../../shared/amps/recovery-topic.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Connection } from "../../server/connection/connection.ts";

/** Reads other applications' resume points with a plain query, which disturbs none of them. */
export async function readResumePoints(
  connection: Connection,
  names: RecoveryTopic,
  signal: AbortSignal,
): Promise<ResumePoints> {
  await connection.ready(signal);
  const query = { topic: names.topic, purpose: "stores", messageType: "json", options: "timestamp" };
  const points: ResumePoints["points"][number][] = [];
  let records = 0;
  let isCut = false;
  for await (const { data, timestamp = "" } of connection.reader.records(query, { signal })) {
    isCut = records === MAX_RESUME_POINTS;
    if (isCut) break;
    records++;
    const record = parseRecoveryRecord(data, names);
    if (record) points.push({ ...record, updated: parseAmpsTime(timestamp) });
  }
  points.sort((a, b) => a.clientName.localeCompare(b.clientName) || a.subId.localeCompare(b.subId));
  return { points, unreadable: records - points.length, isCut };
}
