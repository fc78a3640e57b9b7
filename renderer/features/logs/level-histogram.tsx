import { useMemo, type ReactNode } from "react";
import { LOG_LEVELS, type LevelCounts, type LogLevel } from "../../../shared/amps/server-log.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { formatDuration, type Micros } from "../../../shared/base/time.ts";
import { Chart } from "../../ui/chart.tsx";

const HEIGHT_PX = 92;
const COLOURS: Readonly<Record<LogLevel, string>> = {
  developer: "--border",
  trace: "--text-muted",
  stats: "--series-3",
  info: "--series-1",
  warning: "--chart-warn",
  error: "--chart-danger",
  critical: "--series-4",
  emergency: "--text",
};

interface LevelHistogramProps {
  readonly histogram: LevelCounts;
  readonly onSelect: (span: { from: Micros; to: Micros }) => void;
}

export function LevelHistogram({ histogram, onSelect }: LevelHistogramProps): ReactNode {
  const { times, series } = useMemo(() => {
    const { from, widthMicros, counts } = histogram;
    return {
      times: [...counts.info, null].map((_, bucket) => from + bucket * widthMicros),
      series: LOG_LEVELS.filter((level) => counts[level].some(Boolean)).map((level) => ({
        name: level,
        colour: COLOURS[level],
        values: [...counts[level], null],
        format: formatCount,
      })),
    };
  }, [histogram]);
  const label = `Entries by level, in steps of ${formatDuration(histogram.widthMicros / 1000)}. Drag to select a span.`;
  return (
    <section className="log-histogram" aria-label="Histogram">
      {series.length > 0 && (
        <Chart
          bars
          stacked
          height={HEIGHT_PX}
          {...{ label, times, series }}
          onSelectRange={(from, to) => onSelect({ from, to })}
        />
      )}
    </section>
  );
}
