import { useEffect, useState, type ReactNode } from "react";
import type { StreamInfo } from "../../../shared/contract/trace.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import type { GridProps } from "../../rows/grid/props.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import { Banner } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt, showError } from "../../ui/toast.tsx";
import type { KeptArrangement } from "../../rows/kept-arrangement.ts";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { MomentPicker } from "./moment-picker.tsx";

interface SowViewProps {
  readonly traceId: string;
  readonly streams: readonly StreamInfo[];
  readonly modes: ReactNode;
  readonly kept: KeptArrangement;
  readonly showFrame: (key: string) => void;
}

/** The SOW grid that a query or subscription of the trace produced, at any moment. */
export function SowView({ streams, modes, ...rest }: SowViewProps): ReactNode {
  const [number, setNumber] = useState(() => longest(streams).number);
  const stream = streams.find((each) => each.number === number)!;
  const choices = (
    <>
      {modes}
      <Select
        className="trace-stream"
        label="Query or subscription"
        hideLabel
        value={String(number)}
        onChange={(value) => setNumber(Number(value))}
        options={streams.map((each) => ({ value: String(each.number), label: describeStream(each) }))}
      />
    </>
  );
  return <SowAtFrame key={number} {...rest} stream={stream} choices={choices} />;
}

type SowAtFrameProps = Pick<SowViewProps, "traceId" | "kept" | "showFrame"> & {
  stream: StreamInfo;
  choices: ReactNode;
};

function SowAtFrame({ traceId, stream, choices, kept, showFrame }: SowAtFrameProps): ReactNode {
  const [sowId] = useState(newId);
  const { value: state, failure } = useWatch("trace.sow", { traceId, sowId, stream: stream.number });
  /** Absent at the end, which moves on while a trace is live. */
  const [momentUs, setMomentUs] = useState<number>();
  const zone = useTimeZone();
  const isOpen = state !== undefined;
  useEffect(() => {
    if (isOpen) engine.call("trace.seek", { sowId, timeUs: momentUs ?? Number.MAX_VALUE }).catch(showError);
  }, [isOpen, sowId, momentUs]);

  const menuFor =
    (tableId: string): GridProps["rowMenu"] =>
    ({ key: rowKey }) => {
      const locate = (): Promise<string> =>
        engine.call("trace.locate", { traceId, tableId, rowKey, lastItem: state?.item });
      return [{ label: "Show its frame", run: () => void attempt(async () => showFrame(await locate())) }];
    };
  return (
    <div className="fill">
      <Toolbar>
        {choices}
        <MomentPicker stream={stream} momentUs={momentUs} onChange={setMomentUs} />
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {state?.notices.map((notice) => (
        <Banner key={notice} tone="warn">
          {notice}
        </Banner>
      ))}
      {state && (
        <RowsPanel
          rows={{
            tableId: state.tableId,
            label: "Rows",
            layoutKey: `trace.sow:${stream.topic}`,
            emptyText: "No rows at this moment",
            rowMenu: menuFor(state.tableId),
          }}
          removed={{
            tableId: state.removedTableId,
            splitId: "trace.removed",
            count: state.removed,
            emptyText: "No row had been removed by then",
            rowMenu: menuFor(state.removedTableId),
          }}
          kept={kept}
          savedAs={{}}
          detail={{ splitId: "trace.inspector" }}
          status={{
            tone: state.notices.length > 0 ? "warn" : "info",
            busy: state.busy,
            state: `from a trace, as of ${formatTime(momentUs ?? stream.endUs, zone)}`,
            facts: [
              plural(state.rows, "row"),
              `${formatCount(state.removed)} removed`,
              state.item >= 0 && `after frame No. ${state.item + 1}`,
            ],
          }}
        />
      )}
    </div>
  );
}

function longest(streams: readonly StreamInfo[]): StreamInfo {
  return streams.reduce((best, each) => (each.endUs - each.startUs >= best.endUs - best.startUs ? each : best));
}

function describeStream({ topic, command, filter, id, client }: StreamInfo): string {
  return [topic || "(no topic)", command, filter, `id ${id}`, client].filter(Boolean).join(" · ");
}
