import type { KeyboardEvent, ReactNode } from "react";
import type { FrameThread, TraceState } from "../../../shared/contract/trace.ts";
import type { GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { usePreference } from "../../platform/preferences.ts";
import { engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Split, Toolbar, type Verb } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { CriteriaControls } from "./criteria-controls.tsx";
import { FOLLOW_NAMES, FramePanes } from "./frame-panes.tsx";
import { describeTrace, emptyText } from "./frames-status.ts";
import { FindingsPane, TimelinePane } from "./overview.tsx";
import type { Frames } from "./use-frames.ts";

interface FramesViewProps {
  readonly traceId: string;
  readonly state: TraceState;
  readonly frames: Frames;
  readonly isLive: boolean;
  /** The two ends of the toolbar. */
  readonly modes: ReactNode;
  readonly verbs: readonly Verb[];
  readonly showMessages: () => void;
}

export function FramesView({ traceId, state, frames, isLive, modes, verbs, showMessages }: FramesViewProps): ReactNode {
  const { narrow } = frames;
  const [hasOverview, setOverview] = usePreference("trace.overview", true);

  const followRow = async (key: string, kind: FrameThread["kind"]): Promise<void> => {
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
      <Toolbar
        verbs={verbs}
        more={() => [{ label: "Timeline and findings", checked: hasOverview, run: () => setOverview(!hasOverview) }]}
      >
        {modes}
        <CriteriaControls frames={frames} />
      </Toolbar>
      {state.filterFailure && (
        <Banner tone="warn" actions={<Button onClick={() => narrow({})}>Search again</Button>}>
          {state.filterFailure.message}
        </Banner>
      )}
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
            columnMenu: () => [{ label: "Sort, filter or summarise, in Messages", run: showMessages }],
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
