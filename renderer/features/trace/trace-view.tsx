import { CircleAlert, Download, Save } from "lucide-react";
import { useState, type ReactNode } from "react";
import { z } from "zod";
import { arrangementSchema } from "../../../shared/contract/arrangement.ts";
import { traceRowKey, type Criteria, type TraceSource, type TraceState } from "../../../shared/contract/trace.ts";
import { useTabCommands } from "../../platform/commands.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { activateTab, newId } from "../../platform/workspace.ts";
import { useKeptArrangement } from "../../rows/kept-arrangement.ts";
import { Button, Segmented } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import type { Verb } from "../../ui/toolbar.tsx";
import { saveShown } from "./actions.ts";
import { askForExport } from "./export-dialog.tsx";
import { FramesView } from "./frames-view.tsx";
import { useRecorders } from "./sidebar.tsx";
import { MessagesView } from "./messages-view.tsx";
import { SowView } from "./sow-view.tsx";
import { useFrameRequests } from "./show-frame.ts";
import { useFrames, type Locate } from "./use-frames.ts";

/** How far before a close its cause is looked for. */
const INCIDENT_FRAMES = 10;

type Mode = "frames" | "messages" | "rows";

/** What a trace's tab keeps of its two tables. */
export const traceArrangements = z.object({ messages: arrangementSchema, sow: arrangementSchema }).partial();
type Arrangements = z.output<typeof traceArrangements>;

interface TraceViewProps {
  readonly tabId: string;
  readonly arrangements: Arrangements;
  readonly keep: (patch: Arrangements) => void;
  readonly source: TraceSource;
  readonly locate?: Locate;
  readonly search?: { readonly id: string; readonly criteria: Criteria };
  readonly active: boolean;
}

export function TraceView(props: TraceViewProps): ReactNode {
  const [traceId, setTraceId] = useState(newId);
  const { value: state, failure } = useWatch("trace.open", {
    traceId,
    source: props.source,
    searchId: props.search?.id,
  });
  if (!failure) return state && <OpenTrace key={state.tableId} {...props} traceId={traceId} state={state} />;
  const retry = <Button onClick={() => setTraceId(newId())}>Try again</Button>;
  return (
    <EmptyState icon={CircleAlert} title="The trace cannot be read" actions={retry}>
      {failure.message}
    </EmptyState>
  );
}

function OpenTrace(props: TraceViewProps & { readonly traceId: string; readonly state: TraceState }): ReactNode {
  const { source, locate, search, active, traceId, state } = props;
  // Asking for a row's frame returns to the frames, whatever was on show.
  const [choice, setChoice] = useState<{ mode: Mode; since?: Locate }>({ mode: "frames" });
  const mode = choice.since?.request === locate?.request ? choice.mode : "frames";
  const setMode = (next: Mode): void => setChoice({ mode: next, since: locate });
  // Going to a frame that the criteria hide would drop them.
  const firstKey = source.kind === "frozen" && !search ? lastTrouble(state) : undefined;
  const frames = useFrames(traceId, { locate, firstKey, criteria: search?.criteria });
  useFrameRequests(traceId, (key) => {
    activateTab(props.tabId);
    setMode("frames");
    frames.goTo(key);
  });
  const keptMessages = useKeptArrangement(props.arrangements.messages, (messages) => props.keep({ messages }));
  const keptSow = useKeptArrangement(props.arrangements.sow, (sow) => props.keep({ sow }));
  const exportTrace = (): Promise<void> => askForExport(traceId, source, state.matches);
  useTabCommands(active, [
    { id: "trace.export", title: "Export the trace…", run: exportTrace },
    { id: "trace.messages", title: "Sort, filter or summarise the trace", run: () => setMode("messages") },
    { id: "trace.jump", title: "Jump between a command and its ack", run: frames.jump },
  ]);

  const readOnlyWarning = useRecorders(
    ({ recorders }) =>
      recorders.find(({ id }) => source.kind === "recorder" && id === source.recorderId)?.readOnlyWarning,
  );

  const hasRows = state.streams.length > 0;
  const rowsTitle = hasRows ? "The rows that a query or subscription produced" : "The trace holds no SOW rows";
  const modes = (
    <Segmented<Mode>
      label="Show"
      value={mode}
      onChange={setMode}
      options={[
        { value: "frames", label: "Frames" },
        { value: "messages", label: "Messages", title: "A column for each field, to sort, filter and summarise" },
        { value: "rows", label: "SOW grid", title: rowsTitle, disabled: !hasRows },
      ]}
    />
  );
  const verbs: Verb[] = [
    { label: "Export…", icon: Download, hint: "Choose the frames, the format and what to mask", run: exportTrace },
  ];
  if (source.kind !== "file") {
    const hint = "Save the whole trace, to open it again later";
    verbs.unshift({ label: "Save…", icon: Save, hint, run: () => saveShown(traceId) });
  }
  const showFrame = (key: string): void => {
    setMode("frames");
    frames.goTo(key);
  };
  return (
    <div className="fill">
      {readOnlyWarning && <Banner tone="danger">{readOnlyWarning}</Banner>}
      {state.maskWarning && <Banner tone="warn">{state.maskWarning}</Banner>}
      {state.notices.map((notice) => (
        <Banner key={notice} tone="warn">
          {notice}
        </Banner>
      ))}
      <div className="fill" hidden={mode !== "frames"}>
        <FramesView
          {...{ traceId, state, frames, modes, verbs }}
          isLive={source.kind === "recorder"}
          showMessages={() => setMode("messages")}
        />
      </div>
      {mode === "messages" && <MessagesView {...{ traceId, state, frames, modes, showFrame }} kept={keptMessages} />}
      {mode === "rows" && <SowView {...{ traceId, modes, showFrame }} streams={state.streams} kept={keptSow} />}
    </div>
  );
}

/** The key of the newest trouble, once all is read. A close says less than the failure ack just before it. */
function lastTrouble({ status, findings }: TraceState): string | undefined {
  const troubles = findings.filter(({ severity }) => severity !== "note").toSorted((a, b) => b.item - a.item);
  if (status !== "complete" || troubles.length === 0) return undefined;
  const newest = troubles[0];
  const cause = troubles.find(({ severity, item }) => severity === "error" && newest.item - item <= INCIDENT_FRAMES);
  return traceRowKey((cause ?? newest).item);
}
