import { ChartLine, X } from "lucide-react";
import type { KeyboardEvent, ReactNode } from "react";
import type { Follow, TraceState } from "../../../shared/contract/trace.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { usePreference } from "../../platform/preferences.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { engine } from "../../platform/ipc.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import type { Status } from "../../ui/feedback.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { Split, Toolbar } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { describeFollow, FOLLOW_NAMES, FramePanes } from "./frame-panes.tsx";
import { FindingsPane, TimelinePane } from "./overview.tsx";
import type { Frames } from "./use-frames.ts";

const IDENTIFIERS = [
  ..."c t cid a status reason sids query_id k bm s filter o client_name".split(" ").map((key) => `/header/${key}`),
  ..."direction length connection latency_ms".split(" ").map((fact) => `/frame/${fact}`),
];

interface FramesViewProps {
  readonly traceId: string;
  readonly state: TraceState;
  readonly frames: Frames;
  readonly isLive: boolean;
  /** The two ends of the toolbar. */
  readonly modes: ReactNode;
  readonly actions: ReactNode;
}

export function FramesView({ traceId, state, frames, isLive, modes, actions }: FramesViewProps): ReactNode {
  const { criteria, narrow } = frames;
  const { follow, range } = criteria;
  const [hasOverview, setOverview] = usePreference("trace.overview", true);
  const zone = useTimeZone();
  const clock = (timeUs: number): string => formatTime(timeUs, zone, { date: false, precision: "millis" });

  const followRow = async (key: string, kind: Follow["kind"]): Promise<void> => {
    const { follows } = await engine.call("trace.detail", { traceId, key });
    const found = follows.find((each) => each.kind === kind);
    if (found) narrow({ follow: found });
    else toast(`This row has no ${FOLLOW_NAMES[kind]}.`, "info");
  };
  const rowMenu = ({ key }: GridMenuTarget): GridMenuItem[] => [
    { label: "Jump to its command or ack", run: () => void attempt(frames.jump) },
    ...(["id", "key", "connection"] as const).map((kind) => ({
      label: `Follow its ${FOLLOW_NAMES[kind]}`,
      run: () => void attempt(() => followRow(key, kind)),
    })),
  ];
  const onKeyDown = (event: KeyboardEvent): void => {
    const isTyping = event.target instanceof HTMLInputElement;
    if (event.key !== "j" || event.ctrlKey || event.metaKey || event.altKey || isTyping) return;
    event.preventDefault();
    void attempt(frames.jump);
  };

  return (
    <>
      <Toolbar>
        {modes}
        <div className="trace-filter">
          <FilterBox
            label="Display filter"
            placeholder="Filter the frames, such as /status = 'failure'"
            historyKey="trace"
            identifiers={IDENTIFIERS}
            value={criteria.filter ?? ""}
            serverError={frames.filterError ?? state.filterFailure?.message}
            onApply={(filter) => narrow({ filter })}
          />
        </div>
        {follow && <Chip label={`Following ${describeFollow(follow)}`} onClear={() => narrow({ follow: undefined })} />}
        {range && (
          <Chip
            label={`${clock(range.startUs)} to ${clock(range.endUs)}`}
            onClear={() => narrow({ range: undefined })}
          />
        )}
        <Checkbox
          label="Hide heartbeats"
          checked={criteria.hideHeartbeats ?? false}
          onChange={(hideHeartbeats) => narrow({ hideHeartbeats })}
        />
        <IconButton
          icon={ChartLine}
          label="Timeline and findings"
          aria-pressed={hasOverview}
          onClick={() => setOverview(!hasOverview)}
        />
        {actions}
      </Toolbar>
      <div className="fill scroll">
        {hasOverview && (
          <div className="trace-overview">
            <Split id="trace.findings" orientation="horizontal" secondPercent={45}>
              <TimelinePane timeline={state.timeline} onSelect={(selected) => narrow({ range: selected })} />
              <FindingsPane state={state} onPick={frames.goTo} />
            </Split>
          </div>
        )}
        <RowsPanel
          showsAll
          rows={{
            ref: frames.grid,
            tableId: state.tableId,
            label: "Frames",
            layoutKey: "trace",
            followTail: isLive,
            emptyText: emptyText(state),
            rowMenu,
            onKeyDown,
            onActivate: (key) => void attempt(() => engine.call("trace.unfold", { traceId, key })),
          }}
          detail={{
            splitId: "trace.detail",
            own: { pane: <FramePanes traceId={traceId} frames={frames} />, place: "below", percent: 42 },
          }}
          status={describeTrace(state)}
          minHeightPx={380}
          onSelectionChange={({ focusKey }) => frames.select(focusKey)}
        />
      </div>
    </>
  );
}

function Chip({ label, onClear }: { readonly label: string; readonly onClear: () => void }): ReactNode {
  return (
    <Button className="trace-chip" title="Clear" onClick={onClear}>
      <span className="visually-hidden">Clear: </span>
      <span className="truncate">{label}</span>
      <X aria-hidden />
    </Button>
  );
}

function emptyText({ status, filtering, frames }: TraceState): string {
  if (status === "indexing" || filtering) return "Reading…";
  return frames === 0 ? "No AMPS frames" : "No frame matches";
}

function describeTrace(state: TraceState): Status {
  const { status, progress, frames, messages, connections, gapBytes, matches, filtering, notices } = state;
  const isWhole = gapBytes === 0 && notices.length === 0;
  const labels = {
    indexing: progress > 0 ? `indexing ${Math.floor(progress * 100)}%` : "indexing",
    live: "live",
    complete: isWhole ? "complete" : "incomplete",
  };
  return {
    tone: isWhole ? "ok" : "warn",
    state: labels[status],
    busy: status === "indexing",
    facts: [
      plural(frames, "frame"),
      plural(messages, "message"),
      plural(connections, "connection"),
      matches !== undefined && `${formatCount(matches)} shown${filtering ? " so far" : ""}`,
      gapBytes > 0 ? `${formatBytes(gapBytes)} missing in gaps` : "no gaps",
    ],
  };
}
