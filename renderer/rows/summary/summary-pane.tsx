import { ChartBar, Download, Pencil, X } from "lucide-react";
import { useRef, type ReactNode } from "react";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import { requests } from "../../platform/requests.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { IconButton } from "../../ui/button.tsx";
import { Banner, Spinner } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { Split } from "../../ui/panes.tsx";
import { Grid } from "../grid/grid.tsx";
import type { GridHandle } from "../grid/props.ts";
import { rowVerbs } from "../row-verbs.ts";
import { describeRequest } from "./requests.ts";
import { editSummary, setSummary, type SummarySlot } from "./slot.tsx";
import { SummaryBars } from "./summary-bars.tsx";
import { useGroupChoice } from "./use-group-choice.ts";
import "./summary.css";

const BARS_PERCENT = 40;

/** The groups, above the rows. */
export function SummaryPane({ request, ...slot }: SummarySlot & { readonly request: SummaryRequest }): ReactNode {
  const { tableId, columns, paused, arrangement, arrange, showGroup } = slot;
  const { where = "", group, summaryLook: look = {} } = arrangement;
  const { value, failure } = useWatch("summary.open", { tableId, where, request });
  const summaryId = value?.summaryId;
  const { choose, warning } = useGroupChoice(summaryId, group, showGroup);
  const grid = useRef<GridHandle>(null);
  const setLook = (patch: typeof look): void => arrange({ summaryLook: { ...look, ...patch } });
  const names = request.aggregates.map(({ name }) => name);
  const bars = names.find((name) => name === look.bars);
  // A minimum or maximum may be of times, which have no bar.
  const firstDrawn =
    request.aggregates.findLast(({ measure }) => measure !== "min" && measure !== "max")?.name ?? names[0];

  return (
    <div className="fill">
      <div className="pane-header">
        <h2>Summary</h2>
        <span className="muted grow truncate">{describeRequest(request, columns)}</span>
        {!summaryId && !failure && <Spinner />}
        {bars && (
          <Select
            label="Aggregate to draw"
            hideLabel
            options={names}
            value={bars}
            onChange={(name) => setLook({ bars: name })}
          />
        )}
        <IconButton
          icon={ChartBar}
          label="Draw bars"
          aria-pressed={bars !== undefined}
          onClick={() => setLook({ bars: bars ? undefined : firstDrawn })}
        />
        <IconButton icon={Pencil} label="Edit the summary" onClick={() => editSummary(slot)} />
        <IconButton
          icon={Download}
          label="Export the summary"
          disabled={!summaryId}
          onClick={() => requests.exportRows({ tableId: summaryId!, selection: [], isSummary: true })}
        />
        <IconButton icon={X} label="Close the summary" onClick={() => setSummary(slot, undefined)} />
      </div>
      {failure && <Banner tone="danger">There is no summary. {failure.message}</Banner>}
      {summaryId && (
        <Split id="summary-bars" orientation="horizontal" secondPercent={BARS_PERCENT}>
          <Grid
            key={summaryId}
            ref={grid}
            tableId={summaryId}
            label="Summary"
            paused={paused}
            own={{ sort: look.sort ?? [], layout: look.layout ?? { order: [], columns: {} }, onChange: setLook }}
            onSelectionChange={({ focusKey }) => focusKey !== undefined && choose(focusKey)}
            onActivate={choose}
            rowMenu={(target) => rowVerbs({ ...target, tableId: summaryId, label: "Summary" })}
          />
          {bars && (
            <SummaryBars summaryId={summaryId} aggregateName={bars} onChoose={(key) => grid.current?.reveal(key)} />
          )}
        </Split>
      )}
      {warning && <Banner tone="warn">{warning}</Banner>}
    </div>
  );
}
