import { Download } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { Layout } from "../../../shared/contract/arrangement.ts";
import type { TracedMessagesState, TraceState } from "../../../shared/contract/trace.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useWatch } from "../../platform/use-watch.ts";
import type { KeptArrangement } from "../../rows/kept-arrangement.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { Button } from "../../ui/button.tsx";
import { Banner, type Status } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { CriteriaControls } from "./criteria-controls.tsx";
import type { Frames } from "./use-frames.ts";

/** Columns otherwise come in the order first seen, in which a logon's header would be before all that matters. */
const FIRST_LAYOUT: Layout = {
  order: [
    "row:time",
    "meta:frame",
    "/command",
    "/topic",
    "/from",
    "/bytes",
    "/answers",
    "/ack_ms",
    "/connection",
    "/client",
  ],
  columns: { "/header/c": { hidden: true }, "/header/t": { hidden: true } },
};

interface MessagesViewProps {
  readonly traceId: string;
  readonly state: TraceState;
  readonly frames: Frames;
  readonly modes: ReactNode;
  readonly kept: KeptArrangement;
  readonly showFrame: (key: string) => void;
}

/** The listed frames with a column for each field, to filter, sort and summarise. */
export function MessagesView({ traceId, state, frames, modes, kept, showFrame }: MessagesViewProps): ReactNode {
  const { value: held, failure } = useWatch("trace.messages", { traceId });
  const [{ keys }, setSelection] = useState(NO_SELECTION);
  const showFrameOf = (rowKey: string): void =>
    void attempt(async () => showFrame(await engine.call("trace.frameOfMessage", { tableId: held!.tableId, rowKey })));
  return (
    <div className="fill">
      <Toolbar>
        {modes}
        <CriteriaControls frames={frames} />
        <Button
          icon={Download}
          disabled={!held}
          onClick={() => attempt(() => requests.exportRows({ tableId: held!.tableId, selection: keys }))}
        >
          Export rows…
        </Button>
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {held?.notices.map((notice) => (
        <Banner key={notice} tone="warn">
          {notice}
        </Banner>
      ))}
      {held && !failure && (
        <RowsPanel
          rows={{
            tableId: held.tableId,
            label: "Messages",
            layoutKey: "trace.messages",
            followTail: state.status === "live",
            emptyText: held.busy ? "Reading…" : "No message is listed",
            rowMenu: ({ key }) => [{ label: "Show its frame", run: () => showFrameOf(key) }],
            onActivate: showFrameOf,
          }}
          detail={{ splitId: "trace.inspector" }}
          status={describeMessages(held, state)}
          kept={{ ...kept, arrangement: { ...kept.arrangement, layout: kept.arrangement.layout ?? FIRST_LAYOUT } }}
          savedAs={{}}
          onSelectionChange={setSelection}
        />
      )}
    </div>
  );
}

function describeMessages({ busy, messages, notices }: TracedMessagesState, trace: TraceState): Status {
  const isWhole = notices.length === 0 && trace.notices.length === 0;
  const settled = isWhole ? trace.status : "incomplete";
  return {
    tone: isWhole ? "ok" : "warn",
    state: busy && trace.status !== "live" ? "reading" : settled,
    busy,
    facts: [
      plural(messages, "message"),
      trace.matches !== undefined && `of ${formatCount(trace.messages)} in the trace`,
    ],
  };
}
