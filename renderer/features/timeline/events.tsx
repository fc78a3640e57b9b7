import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { MICROS_PER_MINUTE, type Micros } from "../../../shared/base/time.ts";
import { logPathsOf, type TimelineEvent, type TimelineState } from "../../../shared/contract/timeline.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import type { Status } from "../../ui/feedback.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { showCoverage } from "./coverage.tsx";

const AROUND_US = 5 * MICROS_PER_MINUTE;

interface EventsProps {
  readonly state: TimelineState;
  readonly onMoment: (timeUs: Micros) => void;
  readonly onNarrow: (fromUs: Micros, toUs: Micros) => void;
}

/** The events of all sources, oldest first. */
export function Events({ state, onMoment, onNarrow }: EventsProps): ReactNode {
  const { tableId, tracks } = state;
  // A client that failed over is in the logs of several servers.
  const logPaths = logPathsOf(tracks);
  const withEvent = (key: string, use: (event: TimelineEvent) => unknown): void =>
    void attempt(async () => use(await engine.call("timeline.event", { tableId, key })));
  const showEntry = ({ entry }: TimelineEvent): void =>
    entry ? requests.openLogs(entry.paths, { key: entry.key }) : toast("This event is not from a log.", "info");
  const followClient = ({ source, subject }: TimelineEvent): void => {
    if (!subject || (source !== "client" && source !== "log")) toast("This event names no client.", "info");
    else requests.openLogs(logPaths, { client: subject });
  };
  const hasNoLog = logPaths.length === 0;
  const rowMenu = ({ key }: GridMenuTarget): GridMenuItem[] => [
    {
      label: "Narrow to five minutes either side",
      run: () => withEvent(key, ({ timeUs }) => onNarrow(timeUs - AROUND_US, timeUs + AROUND_US)),
    },
    { label: "Show in its log", disabled: hasNoLog, run: () => withEvent(key, showEntry) },
    { label: "Follow this client in the log", disabled: hasNoLog, run: () => withEvent(key, followClient) },
  ];
  return (
    <RowsPanel
      rows={{
        tableId,
        label: "Events",
        layoutKey: "timeline",
        emptyText: isReading(state) ? "Reading…" : "These sources list no event in this span.",
        rowMenu,
        onActivate: (key) => withEvent(key, (event) => event.entry && showEntry(event)),
      }}
      detail={{ splitId: "timeline.inspector", hidden: true }}
      status={statusOf(state)}
      onSelectionChange={({ focusKey }) => focusKey && withEvent(focusKey, ({ timeUs }) => onMoment(timeUs))}
    />
  );
}

function isReading({ tracks }: TimelineState): boolean {
  return tracks.some(({ state }) => state === "reading");
}

function statusOf(timeline: TimelineState): Status {
  const { tracks, events } = timeline;
  const failed = tracks.filter(({ state }) => state === "failed").length;
  const remarks = tracks.flatMap((track) => track.remarks).length;
  const facts = [
    plural(events, "event"),
    <LinkButton key="coverage" onClick={() => void showCoverage(tracks)}>
      What this covers{remarks > 0 && ` (${plural(remarks, "remark")})`}
    </LinkButton>,
  ];
  if (isReading(timeline)) return { tone: "info", state: "reading", busy: true, facts };
  if (failed > 0) return { tone: "warn", state: `${plural(failed, "source")} could not be read`, facts };
  return { tone: "ok", state: `${plural(tracks.length, "source")} read`, facts };
}
