import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Banner } from "../../ui/feedback.tsx";
import { withVisibleControls } from "../grid/cell-text.ts";

/** Lengths stop here, so that the span from the least figure to the greatest is still a number. */
const MAX_LENGTH = 1e300;

interface SummaryBarsProps {
  readonly summaryId: string;
  readonly aggregateName: string;
  readonly onChoose: (key: string) => void;
}

/** One aggregate of the first groups, on a scale that includes zero. Only the lengths are approximate. */
export function SummaryBars({ summaryId, aggregateName, onChoose }: SummaryBarsProps): ReactNode {
  const { value, failure } = useWatch("summary.bars", { summaryId, aggregateName });
  const groups = value?.groups ?? [];
  const lengths = groups.map(({ figure = "0" }) => Math.max(-MAX_LENGTH, Math.min(MAX_LENGTH, Number(figure))));
  const least = Math.min(0, ...lengths);
  const span = Math.max(0, ...lengths) - least || 1;
  const percent = (length: number): string => `${(100 * length) / span}%`;
  return (
    <div className="fill scroll" role="group" aria-label={`Bars of ${aggregateName}`}>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      <div className="summary-bars">
        {groups.map(({ key, name, figure }, place) => (
          <button key={key} type="button" className="summary-bar" title={name} onClick={() => onChoose(key)}>
            <span className="truncate">{withVisibleControls(name)}</span>
            <span className="summary-bar-track">
              <span
                style={{
                  marginLeft: percent(Math.min(0, lengths[place]) - least),
                  width: percent(Math.abs(lengths[place])),
                }}
              />
            </span>
            <span className="mono truncate">{figure ?? "no numbers"}</span>
          </button>
        ))}
      </div>
      {value && value.groupCount > groups.length && (
        <p className="grid-notice">
          The first {groups.length} of {plural(value.groupCount, "group")}. Sort the summary to choose which.
        </p>
      )}
    </div>
  );
}
