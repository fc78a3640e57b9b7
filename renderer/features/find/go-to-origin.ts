import type { OpenSpan } from "../../../shared/base/span.ts";
import { anyConnectionTo } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";

/** Opens a message's history, a log at its entry, or a trace at its frame. */
export async function goToOrigin(tableId: string, key: string, span: OpenSpan): Promise<void> {
  const origin = await engine.call("find.origin", { tableId, key });
  if (origin.kind === "server-log") return requests.openLogs(origin.paths, { key: origin.key });
  if (origin.kind === "trace") return requests.showFrame(origin.traceId, origin.key);
  const { profileId, record, time } = origin;
  const isInSpan = time !== undefined && time >= (span.from ?? 0) && time <= (span.to ?? Infinity);
  return requests.openHistory(anyConnectionTo(profileId), { ...record, time }, isInSpan ? span : undefined);
}
