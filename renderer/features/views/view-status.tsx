import type { ViewStatus } from "../../../shared/contract/views.ts";
import { unreachable } from "../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime, type Micros } from "../../../shared/base/time.ts";
import { runCommand } from "../../platform/commands.ts";
import type { Status } from "../../ui/feedback.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import type { ViewControl } from "./use-view.ts";

function summarise({ phase, tail }: ViewStatus, timeZone: string): Status {
  const time = (micros: Micros): string => formatTime(micros, timeZone, { precision: "seconds" });
  switch (phase.name) {
    case "waiting":
      return { tone: "neutral", state: "waiting for the server", busy: true };
    case "loading":
      return { tone: "info", state: "loading", busy: true };
    case "asking":
      return { tone: "warn", state: "not loaded" };
    case "live":
      return { tone: "ok", state: tail ? "live tail" : "live" };
    case "snapshot":
      return { tone: "info", state: `snapshot as of ${time(phase.at)}` };
    case "stale":
      return { tone: "warn", state: `${phase.isCut ? "incomplete and " : ""}stale since ${time(phase.since)}` };
    case "stopped":
      return { tone: "warn", state: `${phase.isCut ? "incomplete, " : ""}stopped at ${time(phase.at)}` };
    case "failed":
      return { tone: "danger", state: phase.failure.code === "query-cut" ? "incomplete" : "failed" };
    default:
      return unreachable(phase);
  }
}

export function describeView(view: ViewControl, status: ViewStatus, timeZone: string): Status {
  const { isPaused, connection } = view;
  const { phase, rowCount, matches, writesPerSecond, removed, dropped, tail } = status;
  const hasGivenUp = phase.name === "waiting" && connection.link.status === "failed";
  const summary: Status = hasGivenUp ? { tone: "danger", state: "not connected" } : summarise(status, timeZone);
  const isLive = phase.name === "live";
  const expected = phase.name === "loading" && matches !== undefined ? ` of ${formatCount(matches)}` : "";
  const facts = [
    isPaused && (isLive ? "still reading" : summary.state),
    status.waitingFor && !hasGivenUp && `waiting for ${status.waitingFor}`,
    plural(rowCount, tail ? "message" : "row") + expected,
    isLive && `${formatCount(writesPerSecond)}/s`,
    tail && status.outages && (
      <strong className="tone-warn">{plural(status.outages, "gap")} while the link was down</strong>
    ),
    status.hasMergedDeltas && <strong className="tone-warn">deltas cannot show that a field was removed</strong>,
    removed > 0 && `${formatCount(removed)} removed`,
    dropped > 0 ? <strong className="tone-warn">capped: {formatCount(dropped)} dropped</strong> : "nothing dropped",
    dropped > 0 && <LinkButton onClick={() => runCommand("shell.settings")}>Change the limits…</LinkButton>,
  ];
  return isPaused ? { tone: "warn", state: "paused", facts } : { ...summary, facts };
}
