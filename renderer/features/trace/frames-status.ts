import { formatBytes } from "../../../shared/base/bytes.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { TraceState } from "../../../shared/contract/trace.ts";
import type { Status } from "../../ui/feedback.tsx";

export function emptyText({ status, filtering, filterFailure, frames }: TraceState): string {
  if (status === "indexing" || filtering) return "Reading…";
  if (filterFailure) return "No frame matched before the search ended";
  return frames === 0 ? "No AMPS frames" : "No frame matches";
}

export function describeTrace(state: TraceState): Status {
  const { status, progress, frames, messages, connections, gapBytes, matches, filtering, notices } = state;
  const isWhole = gapBytes === 0 && notices.length === 0;
  const labels = {
    indexing: progress > 0 ? `indexing ${Math.floor(progress * 100)}%` : "indexing",
    live: "live",
    complete: isWhole ? "complete" : "incomplete",
  };
  const isCutShort = state.filterFailure !== undefined;
  return {
    tone: isWhole && !isCutShort ? "ok" : "warn",
    state: isCutShort ? "partly searched" : labels[status],
    busy: status === "indexing",
    facts: [
      plural(frames, "frame"),
      plural(messages, "message"),
      plural(connections, "connection"),
      matches !== undefined && `${formatCount(matches)} shown${filtering || isCutShort ? " so far" : ""}`,
      gapBytes > 0 ? `${formatBytes(gapBytes)} missing in gaps` : "no gaps",
    ],
  };
}
