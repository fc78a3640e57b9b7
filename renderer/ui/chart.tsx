import { useEffect, useRef, useState, type ReactNode } from "react";
import Plot from "uplot";
import "uplot/dist/uPlot.min.css";
import { formatTime } from "../../shared/base/time.ts";
import { useTheme, useTimeZone } from "../platform/settings.ts";
import { lookOf, optionsOf, PLAIN, type ChartProps, type ChartSeries } from "./chart-options.ts";
import { stackedValues } from "./chart-stacked.ts";
import "./chart.css";

export type { ChartSeries };

/**
 * Values over time, with a readout of the point under the pointer, or else of the last. A lane has its readout on the
 * left, under its `heading`.
 */
export function Chart(props: ChartProps & { readonly heading?: ReactNode }): ReactNode {
  const {
    label,
    times,
    series,
    height = 140,
    stepped,
    bars,
    stacked,
    fromZero,
    lane,
    span,
    blanks,
    markerMicros,
  } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot>(undefined);
  const latest = useRef(props);
  const [pointed, setPointed] = useState<number | null>(null);
  const zone = useTimeZone();
  const theme = useTheme((state) => state.theme);
  const looks = series.map(({ axis, colour }) => [axis, colour]);
  const shape = JSON.stringify([looks, height, stepped, bars, stacked, fromZero, lane, Boolean(props.onSelectRange)]);
  const overlay = JSON.stringify([span, blanks, markerMicros]);

  useEffect(() => {
    latest.current = props;
  });

  useEffect(() => {
    const element = host.current!;
    const options = optionsOf(() => latest.current, element, zone, setPointed);
    const made = (plot.current = new Plot(options, dataOf(latest.current), element));
    const observer = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: options.height }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [shape, zone, theme]);

  useEffect(() => plot.current?.setData(dataOf({ times, series, stacked })), [times, series, stacked, overlay]);

  const at = Math.min(pointed ?? Infinity, times.length - 1);
  // The last value of a span in the past is of no special interest.
  const hasValues = !lane || pointed !== null;
  const showsTotals = stacked && pointed === null;
  return (
    <figure className={lane ? "chart chart-lane" : "chart"} aria-label={label}>
      <div ref={host} className="chart-plot" style={{ height }} aria-hidden />
      <figcaption>
        {props.heading}
        {lane?.axis !== "none" &&
          lane?.axis !== "time" &&
          (showsTotals ? series.map(totalled) : series).map((each, index) => (
            <Key key={index} series={each} index={index} at={hasValues ? at : undefined} />
          ))}
        {at >= 0 && !lane && !showsTotals && (
          <span className="muted">{formatTime(times[at], zone, { date: false, precision: "millis" })}</span>
        )}
      </figcaption>
    </figure>
  );
}

function Key({ series, index, at }: { series: ChartSeries; index: number; at: number | undefined }): ReactNode {
  const { name, values, format = PLAIN.format } = series;
  const { colour, dash } = lookOf(series, index);
  const value = values.findLast((each, place) => at !== undefined && place <= at && each !== undefined);
  return (
    <span className="chart-key">
      <svg width="16" height="4" aria-hidden>
        <path d="M0 2H16" stroke={`var(${colour})`} strokeWidth="2" strokeDasharray={dash.join(" ")} />
      </svg>
      <span className="truncate" title={name}>
        {name}
      </span>{" "}
      {at !== undefined && <b>{typeof value === "number" ? format(value) : "none"}</b>}
      {at === undefined && <span className="muted">{series.idle}</span>}
    </span>
  );
}

function totalled(series: ChartSeries): ChartSeries {
  return { ...series, values: [series.values.reduce((sum: number, value) => sum + (value ?? 0), 0)] };
}

function dataOf({ times, series, stacked }: Pick<ChartProps, "times" | "series" | "stacked">): Plot.AlignedData {
  const values = series.map((each) => [...each.values]);
  return [times.map((micros) => micros / 1e6), ...(stacked ? stackedValues(values) : values)];
}
