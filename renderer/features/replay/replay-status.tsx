import { namesMessages } from "../../../shared/amps/bookmark.ts";
import type { ReplayPhase, ReplayRequest, ReplayStatus } from "../../../shared/contract/replay.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime, parseAmpsTime, type TimeZone } from "../../../shared/base/time.ts";
import type { Status } from "../../ui/feedback.tsx";

const SUMMARIES: Readonly<Record<ReplayPhase, Status>> = {
  starting: { tone: "neutral", state: "waiting for the server", busy: true },
  replaying: { tone: "info", state: "replaying", busy: true },
  "caught-up": { tone: "ok", state: "caught up, live" },
  complete: { tone: "ok", state: "range complete" },
  reconnecting: { tone: "warn", state: "link lost; will resume where it was" },
  stopped: { tone: "warn", state: "stopped" },
  failed: { tone: "danger", state: "failed" },
};

export function isRunning({ phase }: ReplayStatus): boolean {
  return phase !== "complete" && phase !== "stopped" && phase !== "failed";
}

function summarise({ phase, isPaused, warnings }: ReplayStatus, request: ReplayRequest, zone: TimeZone): Status {
  if (isPaused && phase !== "reconnecting") return { tone: "warn", state: "paused at the server" };
  if (!request.sowAsOf) return SUMMARIES[phase];
  if (phase === "replaying") return { ...SUMMARIES.replaying, state: "loading" };
  if (phase !== "complete") return SUMMARIES[phase];
  if (warnings.length > 0) return { tone: "warn", state: "snapshot of the present" };
  return {
    tone: "info",
    state: `snapshot as of ${formatTime(parseAmpsTime(request.bookmark) ?? 0, zone, { precision: "seconds" })}`,
  };
}

export function describeReplay(status: ReplayStatus, request: ReplayRequest, zone: TimeZone): Status {
  const { received, dropped, perSecond, position, store } = status;
  const facts = [
    status.waitingFor && `waiting for ${status.waitingFor}`,
    plural(received, request.sowAsOf ? "row" : "message"),
    isRunning(status) && `${formatCount(perSecond)}/s`,
    !request.sowAsOf && position !== undefined && `up to ${formatTime(position, zone, { precision: "seconds" })}`,
    request.durable?.byHand && store && `${formatCount(store.active)} active`,
    store?.duplicates && `${plural(store.duplicates, "duplicate")} skipped`,
    dropped > 0 ? <strong className="tone-warn">capped: {formatCount(dropped)} dropped</strong> : "nothing dropped",
    !store?.resumedAt && !namesMessages(request.bookmark) && `asked for bookmark ${request.bookmark}`,
  ];
  return { ...summarise(status, request, zone), facts };
}
