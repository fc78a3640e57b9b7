import { Download, FlaskConical, FolderOpen, ListChecks, Pause, Pencil, Play, RefreshCw, Undo2 } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { countLeft } from "../../../shared/contract/repair-words.ts";
import { useTabCommands } from "../../platform/commands.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { usePreference } from "../../platform/preferences.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { Button } from "../../ui/button.tsx";
import { ToneIcon } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { JobProgress } from "../../ui/job-progress.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { parseLimit } from "../../ui/parse-limit.ts";
import { attempt } from "../../ui/toast.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { whyNoWrites } from "../../writes/confirm-write.tsx";
import { askToRun, type RunChoice } from "./ask-to-run.tsx";
import { RecordPane } from "./record-pane.tsx";
import { startRun } from "./runs.ts";
import { StandingBanner, statusOf, type ListedState } from "./standing.tsx";
import { WarningList } from "./warning-list.tsx";

const FIRST_FEW = 5;
const RECORD_PERCENT = 34;

interface PlanViewProps {
  readonly repairId: string;
  readonly connection: ConnectionInfo;
  readonly state: ListedState;
  readonly active: boolean;
  /** From then on the plan is fixed. */
  readonly hasRun: boolean;
  readonly onRun: () => void;
  /** Absent for a repair that has no form. */
  readonly onChange?: () => unknown;
  readonly onPlanAgain: () => void;
}

/** A repair's records, first as its plan and then as its report. */
export function PlanView(props: PlanViewProps): ReactNode {
  const { repairId, connection, state, hasRun, onChange } = props;
  const { tableId, summary } = state;
  const { counts, journal, warnings } = summary;
  const zone = useTimeZone();
  const grid = useRef<GridHandle>(null);
  const [selection, setSelection] = useState(NO_SELECTION);
  const { focusKey, keys } = selection;
  // Remembered, so that a repair which is taken up again does not go on at full speed.
  const [rate, setRate] = usePreference<string>(`repair.rate.${connection.profile.id}`, "");
  const [reason, setReason] = useState<string>();
  const provenance = useWatch("table.provenance", { tableId }).value;
  const filter = provenance?.source?.filter;
  const caution = provenance?.localFilter && "The local filter only hides rows. A run takes the hidden ones too.";
  const [columns, setColumns] = useState<unknown>();
  // The first record shows what the repair does. Its row may reach the grid later, along with its columns.
  const wantsFirstRow = selection === NO_SELECTION;
  useEffect(() => {
    if (wantsFirstRow && columns) void attempt(() => grid.current?.goToRow(0));
  }, [wantsFirstRow, columns]);

  const left = countLeft(counts);
  const perSecond = parseLimit(rate);
  const rateError = rate.trim() && !perSecond ? "The rate must be a number above 0." : undefined;
  const whyNoRun = whyNoWrites(connection) ?? rateError;
  const canRun = state.name === "ready" && left > 0 && !whyNoRun;
  const run = async (choice: RunChoice = {}): Promise<void> => {
    const agreed = await askToRun(connection, summary, { ...choice, perSecond }, { reason, caution });
    if (!agreed) return;
    setReason(agreed.reason);
    props.onRun();
    await startRun({ repairId, perSecond, ...choice, ...agreed }, { connectionId: connection.id, journal });
    // The button that had the keyboard has given way to the progress.
    grid.current?.focus();
  };
  const togglePause = (): unknown => engine.call("repair.pause", { repairId, isPaused: state.name !== "paused" });
  useTabCommands(props.active, [
    { id: "repair.run", title: "Run this repair…", shortcut: "Mod+Enter", enabled: () => canRun, run: () => run() },
    {
      id: "repair.pause",
      title: "Pause or resume this repair",
      enabled: () => state.name !== "ready",
      run: togglePause,
    },
  ]);

  const sortByOutcome = (): void => {
    const outcome = grid.current?.visibleColumns().find(({ name }) => name === "Outcome");
    // "done", "half done" and "not sent" come first in the alphabet.
    if (outcome)
      grid.current?.rearrange([{ columnId: outcome.id, descending: true }], grid.current.arrangement().layout!);
    void grid.current?.goToRow(0);
  };
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const mayHaveWritten = counts.done + counts["half-done"] + counts.unknown > 0;
  const planVerbs: Verb[] = [
    ...(onChange ? [{ label: "Change…", icon: Pencil, run: onChange }] : []),
    { label: "Plan again", icon: RefreshCw, hint: "Reads the records as they are now", run: props.onPlanAgain },
  ];
  const undo: Verb = {
    label: "Undo…",
    icon: Undo2,
    disabled: !mayHaveWritten,
    hint: mayHaveWritten ? undefined : "It has changed nothing.",
    run: () => requests.undoSavedIn(connection.id, journal),
  };
  const verbs: Verb[] = [
    ...(hasRun ? [undo] : planVerbs),
    {
      label: "Exceptions first",
      icon: ListChecks,
      disabled: counts.done === total || counts.planned === total,
      hint: "Sorts what was skipped, refused or is unknown to the top",
      run: sortByOutcome,
    },
  ];
  const more = (): MenuItem[] => [
    { label: "Export…", icon: Download, run: () => requests.exportRows({ tableId, selection: keys }) },
    { label: "Show the saved file", icon: FolderOpen, run: () => desktop.call("shell.showFile", { path: journal }) },
    {
      label: "Send the unknown again…",
      disabled: !canRun || counts.unknown === 0,
      run: () => attempt(() => run({ resendUnknown: true })),
    },
  ];

  const planned = formatTime(Date.parse(summary.time) * 1000, zone, { precision: "seconds" });
  return (
    <div className="fill">
      {state.name === "ready" ? (
        <Toolbar verbs={verbs} more={more}>
          {left > 0 && (
            <>
              <Button variant="primary" icon={Play} disabled={!canRun} title={whyNoRun} onClick={() => attempt(run)}>
                {hasRun ? `Run the ${formatCount(left)} left…` : `Run ${plural(left, "record")}…`}
              </Button>
              {left > FIRST_FEW && (
                <Button
                  icon={FlaskConical}
                  disabled={!canRun}
                  title={whyNoRun}
                  onClick={() => attempt(() => run({ limit: FIRST_FEW }))}
                >
                  {`Try the ${hasRun ? "next" : "first"} ${FIRST_FEW}…`}
                </Button>
              )}
              <TextField
                className="repair-rate"
                label="Records a second"
                inputMode="decimal"
                placeholder="no limit"
                aria-invalid={Boolean(rateError)}
                value={rate}
                onChange={setRate}
              />
            </>
          )}
          <span className="grow muted truncate">{left > 0 ? (whyNoRun ?? caution) : "Nothing is left to send."}</span>
        </Toolbar>
      ) : (
        <Toolbar>
          <Button icon={state.name === "paused" ? Play : Pause} onClick={() => attempt(togglePause)}>
            {state.name === "paused" ? "Resume" : "Pause"}
          </Button>
          <div className="grow">
            <JobProgress
              status={state.status}
              onStop={() => attempt(() => engine.call("job.stop", { jobId: state.status.id }))}
            />
          </div>
        </Toolbar>
      )}
      <details className="repair-heading" open={!hasRun}>
        <summary>
          <strong>{summary.title}</strong>{" "}
          <span className="muted">
            {filter && (
              <>
                where <code>{filter}</code>{" "}
              </>
            )}
            · writes to {summary.server} · planned at {planned}
          </span>{" "}
          <span className="repair-warning-count">
            <ToneIcon tone="warn" /> {plural(warnings.length, "warning")}
          </span>
        </summary>
        <WarningList warnings={warnings} />
      </details>
      <StandingBanner state={state} hasRun={hasRun} />
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Records of the repair",
          emptyText: "No record was found that this repair would change.",
          onColumnsChange: setColumns,
        }}
        detail={{
          splitId: "repair",
          own: {
            pane: <RecordPane {...{ repairId, state }} rowKey={focusKey} />,
            place: "below",
            percent: RECORD_PERCENT,
          },
        }}
        status={statusOf(state, hasRun)}
        onSelectionChange={setSelection}
      />
    </div>
  );
}
