import { Download, ListChecks } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import {
  describeFind,
  isWholeSearch,
  type FindQuery,
  type FindReport,
  type FindState,
} from "../../../shared/contract/find.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useKeptArrangement } from "../../rows/kept-arrangement.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { ToneIcon, type Status } from "../../ui/feedback.tsx";
import { UnfinishedJob, unfinishedStatus } from "../../ui/table-job.tsx";
import { attempt } from "../../ui/toast.tsx";
import { Toolbar } from "../../ui/toolbar.tsx";
import { goToOrigin } from "./go-to-origin.ts";
import { PlaceTable } from "./place-table.tsx";

const IN_TIME_ORDER: Arrangement = {
  sort: [{ columnId: "row:time", descending: false }],
  layout: {
    order: ["row:time", "meta:server", "meta:source", "row:topic", "meta:by", "meta:message"],
    columns: { "row:topic": { hidden: false, widthPx: 140 } },
  },
};

/** The matches as they come, and in the end what was and was not searched. */
export function Results({ state, query }: { readonly state: FindState; readonly query: FindQuery }): ReactNode {
  const { tableId, job, found, report } = state;
  const zone = useTimeZone();
  const [arrangement, setArrangement] = useState(IN_TIME_ORDER);
  const kept = useKeptArrangement(arrangement, setArrangement);
  const [{ keys }, setSelection] = useState(NO_SELECTION);
  const [wantsPlaces, setWantsPlaces] = useState<boolean>();
  // Whatever went unread is shown unasked, and so is all that stands behind "no match".
  const showsPlaces = report && (wantsPlaces ?? (!isWholeSearch(report) || found === 0));
  const verbs = [
    {
      label: showsPlaces ? "Hide what was read" : "Show what was read",
      icon: ListChecks,
      run: () => setWantsPlaces(!showsPlaces),
    },
    {
      label: "Export…",
      icon: Download,
      disabled: found === 0,
      run: () => requests.exportRows({ tableId, selection: keys }),
    },
  ];
  const status = report ? statusOf(report) : unfinishedStatus(job, "searching");
  const span = { from: query.from, to: query.to };
  return (
    <>
      {report ? (
        <Toolbar verbs={verbs}>
          <p className="coverage">{describeFind(report, zone)}</p>
        </Toolbar>
      ) : (
        <UnfinishedJob job={job} />
      )}
      {showsPlaces && <Outcomes report={report} />}
      <RowsPanel
        rows={{
          tableId,
          label: "Matches",
          emptyText: report && `${query.text} is not in what was read.`,
          rowMenu: ({ key }) => [
            { label: "Open its history, trace or log", run: () => attempt(() => goToOrigin(tableId, key, span)) },
          ],
        }}
        detail={{ splitId: "inspector" }}
        status={{ ...status, facts: [`${plural(found, "match", "matches")} for ${query.text}`] }}
        kept={kept}
        onSelectionChange={setSelection}
      />
    </>
  );
}

function statusOf(report: FindReport): Status {
  if (report.wasStopped) return { tone: "warn", state: "stopped" };
  return isWholeSearch(report) ? { tone: "ok", state: "complete" } : { tone: "warn", state: "not all searched" };
}

function Outcomes({ report: { places } }: { readonly report: FindReport }): ReactNode {
  return (
    <div className="find-outcomes">
      <PlaceTable
        label="What was read"
        places={places.toSorted((a, b) => Number(a.state === "searched") - Number(b.state === "searched"))}
        first={{
          heading: "Outcome",
          width: 140,
          cell: ({ state }) => (
            <span className="row">
              <ToneIcon tone={state === "searched" ? "ok" : "warn"} /> {state}
            </span>
          ),
        }}
        rest={[
          { heading: "Read", kind: "number", cell: ({ read }) => formatCount(read) },
          { heading: "Matches", kind: "number", cell: ({ found }) => formatCount(found) },
          { heading: "Note", cell: ({ notes }) => notes.join(" ") },
        ]}
      />
    </div>
  );
}
