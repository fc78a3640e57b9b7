import { Download, Rewind, Undo2 } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import {
  describeHistory,
  historyCaveats,
  type HistoryReport,
  type HistoryState,
} from "../../../shared/contract/history.ts";
import { useConnection } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { Banner, type Status } from "../../ui/feedback.tsx";
import { hoursSince, LOOK_BACKS } from "../../ui/span-fields.tsx";
import { UnfinishedJob, unfinishedStatus } from "../../ui/table-job.tsx";
import { attempt } from "../../ui/toast.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { VersionPane } from "./version-pane.tsx";

const PANE_PERCENT = 50;
const RESTORE = "Restore this version…";

interface VersionsProps {
  readonly connectionId: string;
  readonly topic: string;
  readonly state: HistoryState;
  readonly onLookBack: (from: string) => void;
}

/** The versions as rows, under what they cover, and over the blame of the selected one. */
export function Versions({ connectionId, topic, state, onLookBack }: VersionsProps): ReactNode {
  const { tableId, job, lastKey, report } = state;
  const connection = useConnection(connectionId);
  const zone = useTimeZone();
  const grid = useRef<GridHandle>(null);
  const [{ focusKey, keys }, setSelection] = useState(NO_SELECTION);
  const [columns, setColumns] = useState<unknown>();
  // Blame is wanted for the record as it is now. Its row may reach the grid later, along with its columns.
  const firstToShow = report && focusKey === undefined ? lastKey : undefined;
  useEffect(() => {
    if (firstToShow && columns) void attempt(() => grid.current?.reveal(firstToShow));
  }, [firstToShow, columns]);

  const status: Status = report
    ? { tone: "ok", state: "complete", facts: [plural(report.count, "version")] }
    : unfinishedStatus(job, "replaying");
  const caveats = report ? historyCaveats(report, zone) : [];
  const whyNotRestore = keys.length === 1 ? undefined : "Select one version.";
  const restore = async (key: string): Promise<void> =>
    requests.openRepair(connectionId, await engine.call("history.restoring", { tableId, key }));
  const verbs = (read: HistoryReport): Verb[] => [
    {
      label: RESTORE,
      icon: Undo2,
      hint: whyNotRestore,
      disabled: whyNotRestore !== undefined,
      run: () => restore(keys[0]),
    },
    ...furtherBack(read).map(({ value, label }) => ({
      label: `Look over ${label}`,
      icon: Rewind,
      run: () => onLookBack(value),
    })),
    { label: "Export…", icon: Download, run: () => requests.exportRows({ tableId, selection: keys }) },
  ];
  const pane = (
    <VersionPane tableId={tableId} rowKey={focusKey} onReveal={(key) => attempt(() => grid.current?.reveal(key))} />
  );
  return (
    <>
      {report ? (
        <Toolbar verbs={verbs(report)}>
          <p className="coverage">{describeHistory(report, zone)}</p>
        </Toolbar>
      ) : (
        <UnfinishedJob job={job} />
      )}
      {caveats.length > 0 && (
        <Banner tone={report?.now || report?.caveats.length ? "warn" : "info"}>{caveats.join(" ")}</Banner>
      )}
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Versions",
          layoutKey: `history:${connection.profile.id}:${topic}`,
          emptyText: report && "The log has no version of this record in the span.",
          onColumnsChange: setColumns,
          rowMenu: (target) => [
            {
              label: RESTORE,
              disabled: target.keys.length > 1,
              run: () => attempt(() => restore(target.key)),
            },
          ],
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
  const longer = LOOK_BACKS.filter(({ hours }) => hours > hoursSince(from));
  return longer.filter((_span, index) => index === 0 || index === longer.length - 1);
}
