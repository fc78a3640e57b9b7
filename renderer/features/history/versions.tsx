import { Download, Square } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { MICROS_PER_MINUTE, nowMicros } from "../../../shared/base/time.ts";
import { describeHistory, historyCaveats, type HistoryQuery, type HistoryReport, type HistoryState } from "../../../shared/contract/history.ts";
import { hasEnded } from "../../../shared/contract/job-words.ts";
import { useConnection } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, type Status } from "../../ui/feedback.tsx";
import { unfinishedStatus } from "../../ui/job-status.ts";
import { LOOK_BACKS } from "../../ui/span-fields.tsx";
import { attempt } from "../../ui/toast.tsx";
import { VersionPane } from "./version-pane.tsx";

const PANE_PERCENT = 45;

interface VersionsProps {
  readonly connectionId: string;
  readonly query: HistoryQuery;
  readonly state: HistoryState;
  readonly onLookBack: (from: string) => void;
}

/** The versions as rows, under what they cover, and over the blame of the selected one. */
export function Versions({ connectionId, query, state, onLookBack }: VersionsProps): ReactNode {
  const { tableId, job, lastKey, report } = state;
  const connection = useConnection(connectionId);
  const zone = useTimeZone();
  const grid = useRef<GridHandle>(null);
  const [{ focusKey, keys }, setSelection] = useState(NO_SELECTION);
  const [columns, setColumns] = useState<unknown>();
  const reveal = (key: string): void => void attempt(() => grid.current?.reveal(key));
  // Blame is wanted for the record as it is now. Its row may reach the grid later, along with its columns.
  const firstToShow = report && focusKey === undefined ? lastKey : undefined;
  useEffect(() => {
    if (firstToShow && columns) void attempt(() => grid.current?.reveal(firstToShow));
  }, [firstToShow, columns]);

  const { phase } = job;
  const status: Status = report
    ? { tone: "ok", state: "complete", facts: [plural(report.count, "version")] }
    : unfinishedStatus(job, "replaying");
  const pane = <VersionPane {...{ tableId }} rowKey={focusKey} onReveal={reveal} />;
  return (
    <>
      {report && (
        <Banner
          tone={report.now || report.caveats.length > 0 || report.loggedFilter ? "warn" : "info"}
          actions={
            <>
              {furtherBack(report).map(({ value, label }) => (
                <Button key={value} onClick={() => onLookBack(value)}>
                  Look over {label}
                </Button>
              ))}
              <IconButton icon={Download} label="Export…" onClick={() => attempt(() => requests.exportRows({ tableId, selection: keys }))} />
            </>
          }
        >
          {[describeHistory(report, zone), ...historyCaveats(report, zone)].join(" ")}
        </Banner>
      )}
      {!report && hasEnded(phase) && <Banner tone={status.tone}>{phase.summary}</Banner>}
      {!hasEnded(phase) && (
        <Banner
          tone="info"
          actions={
            <Button icon={Square} onClick={() => attempt(() => engine.call("job.stop", { jobId: job.id }))}>
              Stop
            </Button>
          }
        >
          Reading the transaction log of {connection.profile.name}.
        </Banner>
      )}
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Versions",
          layoutKey: `history:${connection.profile.id}:${query.topic}`,
          emptyText: report && "The log has no version of this record in the span.",
          onColumnsChange: setColumns,
        }}
        detail={{ splitId: "history", own: { pane, place: "below", percent: PANE_PERCENT } }}
        status={status}
        onSelectionChange={setSelection}
      />
    </>
  );
}

/** The next longer span and the whole log, unless the log has nothing older. */
function furtherBack({ from, logBegins = 0 }: HistoryReport): (typeof LOOK_BACKS)[number][] {
  if (from === undefined || from <= logBegins) return [];
  const hoursRead = (nowMicros() - from) / MICROS_PER_MINUTE / 60;
  const longer = LOOK_BACKS.filter(({ hours }) => hours > hoursRead);
  return longer.filter((_span, index) => index === 0 || index === longer.length - 1);
}
