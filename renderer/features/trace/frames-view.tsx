import { ChartLine, X } from "lucide-react";
import type { KeyboardEvent, ReactNode } from "react";
import type { Follow, TraceState } from "../../../shared/contract/trace.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { Grid } from "../../rows/grid/grid.tsx";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { usePreference } from "../../platform/preferences.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { engine } from "../../platform/ipc.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { Split, Toolbar } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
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
  const isEmpty = state.frames === 0;
  const emptyText =
    state.status === "indexing" || state.filtering ? "Reading…" : isEmpty ? "No AMPS frames" : "No frame matches";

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
        <div className="fill trace-panes">
          <Split id="trace.detail" orientation="vertical" secondPercent={42}>
            <div className="fill" onKeyDownCapture={onKeyDown}>
              <Grid
                ref={frames.grid}
                tableId={state.tableId}
                label="Frames"
                layoutKey="trace"
                followTail={isLive}
                emptyText={emptyText}
                rowMenu={rowMenu}
                onSelectionChange={({ focusKey }) => frames.select(focusKey)}
                onActivate={(key) => void attempt(() => engine.call("trace.unfold", { traceId, key }))}
              />
            </div>
            <FramePanes traceId={traceId} frames={frames} />
          </Split>
        </div>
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
