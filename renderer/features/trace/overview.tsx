import { useMemo, type ReactNode } from "react";
import { traceRowKey, type Criteria, type TimelineData, type TraceState } from "../../../shared/contract/trace.ts";
import { formatCompact, formatCount, plural } from "../../../shared/base/format.ts";
import { Chart } from "../../ui/chart.tsx";
import { Badge, ToneIcon } from "../../ui/feedback.tsx";
import { Pane } from "../../ui/panes.tsx";

const CHART_HEIGHT_PX = 88;
const TONES = { error: "danger", warning: "warn", note: "info" } as const;

interface TimelineProps {
  readonly timeline: TimelineData;
  readonly onSelect: (range: Criteria["range"]) => void;
}

export function TimelinePane({ timeline, onSelect }: TimelineProps): ReactNode {
  const { times, series } = useMemo(() => {
    const { startUs, widthUs, messagesPerSecond, bytesPerSecond } = timeline;
    // A rate is drawn at the middle of its bucket. A point at each end lets a drag take in the outermost frames.
    const padded = (rates: readonly number[]): number[] =>
      rates.length > 0 ? [rates[0], ...rates, rates.at(-1)!] : [];
    return {
      times: padded(messagesPerSecond).map(
        (_, bucket) => startUs + Math.min(Math.max(bucket - 0.5, 0), messagesPerSecond.length) * widthUs,
      ),
      series: [
        { name: "messages/s", values: padded(messagesPerSecond), format: formatCompact },
        { name: "bytes/s", values: padded(bytesPerSecond), axis: "right" as const, format: formatCompact },
      ],
    };
  }, [timeline]);
  // Without a frame there is no time to put on the axis.
  if (times.length === 0) return <section className="fill trace-timeline" aria-label="Timeline" />;
  return (
    <section className="fill trace-timeline" aria-label="Timeline">
      <Chart
        label="Messages and bytes a second. Drag to select a range."
        height={CHART_HEIGHT_PX}
        fromZero
        times={times}
        series={series}
        onSelectRange={(startUs, endUs) => onSelect({ startUs, endUs })}
      />
    </section>
  );
}

interface FindingsProps {
  readonly state: TraceState;
  readonly onPick: (key: string) => void;
}

export function FindingsPane({ state: { findings, findingCounts }, onPick }: FindingsProps): ReactNode {
  const severities = (["error", "warning", "note"] as const).filter((severity) => findingCounts[severity] > 0);
  const unlisted = severities.reduce((sum, severity) => sum + findingCounts[severity], 0) - findings.length;
  const badges = severities.map((severity) => (
    <Badge key={severity} tone={TONES[severity]}>
      {plural(findingCounts[severity], severity)}
    </Badge>
  ));
  return (
    <Pane title="Findings" header={badges}>
      <div className="scroll">
        {findings.length === 0 && <p className="muted trace-finding">Nothing is wrong in the frames so far.</p>}
        {findings.map(({ severity, item, message }, index) => (
          <button key={index} type="button" className="trace-finding" onClick={() => onPick(traceRowKey(item))}>
            <ToneIcon tone={TONES[severity]} />
            <span className="visually-hidden">{severity}: </span>
            <span className="grow">{message}</span>
            <span className="muted">No. {item + 1}</span>
          </button>
        ))}
        {unlisted > 0 && (
          <p className="muted trace-finding">{formatCount(unlisted)} more of the same kinds are not listed.</p>
        )}
      </div>
    </Pane>
  );
}
