import { useEffect, useRef, useState, type ReactNode } from "react";
import Plot from "uplot";
import "uplot/dist/uPlot.min.css";
import { formatTime, type Micros } from "../../shared/base/time.ts";
import { useTheme, useTimeZone } from "../platform/settings.ts";
import "./chart.css";

export interface ChartSeries {
  readonly name: string;
  /** One for each time. `null` leaves a gap. */
  readonly values: readonly (number | null)[];
  readonly axis?: "left" | "right";
  /** For the axis and the readout. */
  readonly format?: (value: number) => string;
}

interface ChartProps {
  /** The accessible name. */
  readonly label: string;
  /** In rising order. */
  readonly times: readonly Micros[];
  readonly series: readonly ChartSeries[];
  /** In pixels, without the readout. */
  readonly height?: number;
  /** A value holds until the next one, as a field of a record does. */
  readonly stepped?: boolean;
  /** Keeps zero on the axis, as for a rate or a count. */
  readonly fromZero?: boolean;
  /** Dragging reports a range instead of zooming into it. */
  readonly onSelectRange?: (fromMicros: Micros, toMicros: Micros) => void;
}

/** Lines differ by dash as well as colour. */
const DASHES = [[], [6, 3], [2, 3], [8, 3, 2, 3]];
const AXIS_FONT = "11px Inter, sans-serif";
const AXIS_CHAR_PX = 7;
/** A time is centred on its tick, so one at either end needs room for half of "00:00:00.000". */
const HALF_TIME_PX = 38;
const PLAIN = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });

/** Values over time, with a readout of the point under the pointer, or else of the last. */
export function Chart(props: ChartProps): ReactNode {
  const { label, times, series, height = 140, stepped, fromZero, onSelectRange } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot>(undefined);
  const latest = useRef(props);
  const [pointed, setPointed] = useState<number | null>(null);
  const zone = useTimeZone();
  const theme = useTheme((state) => state.theme);
  const shape = JSON.stringify([series.map(({ axis }) => axis), height, stepped, fromZero, Boolean(onSelectRange)]);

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

  useEffect(() => plot.current?.setData(dataOf({ times, series })), [times, series]);

  const at = Math.min(pointed ?? Infinity, times.length - 1);
  return (
    <figure className="chart" aria-label={label}>
      <div ref={host} className="chart-plot" style={{ height }} aria-hidden />
      <figcaption>
        {series.map(({ name, values, format = PLAIN.format }, index) => (
          <span key={index} className="chart-key">
            <svg width="16" height="4" aria-hidden>
              <path
                d="M0 2H16"
                stroke={`var(--series-${(index % 4) + 1})`}
                strokeWidth="2"
                strokeDasharray={DASHES[index % 4].join(" ")}
              />
            </svg>
            <span className="truncate">{name}</span>{" "}
            <b>{typeof values[at] === "number" ? format(values[at]) : "none"}</b>
          </span>
        ))}
        {at >= 0 && <span className="muted">{formatTime(times[at], zone, { date: false, precision: "millis" })}</span>}
      </figcaption>
    </figure>
  );
}

function dataOf({ times, series }: Pick<ChartProps, "times" | "series">): Plot.AlignedData {
  return [times.map((micros) => micros / 1e6), ...series.map(({ values }) => [...values])];
}

function optionsOf(
  current: () => ChartProps,
  element: HTMLElement,
  zone: string,
  onPoint: (index: number | null) => void,
): Plot.Options {
  const { series, height = 140, stepped, fromZero, onSelectRange } = current();
  const style = getComputedStyle(element);
  const token = (name: string): string => style.getPropertyValue(name);
  const common = { stroke: token("--text-muted"), font: AXIS_FONT, ticks: { show: false }, gap: 4 };
  const grid = { stroke: token("--border"), width: 1 };
  const sides = [...new Set(series.map(({ axis = "left" }) => axis))];
  const range: Plot.Range.Function = (_, min, max) =>
    Plot.rangeNum(fromZero ? 0 : (min ?? 0), max || Number(!min), 0.1, true);
  const reportRange = (plot: Plot): void => {
    const { left, width } = plot.select;
    if (width > 0)
      current().onSelectRange?.(
        Math.floor(plot.posToVal(left, "x") * 1e6),
        Math.ceil(plot.posToVal(left + width, "x") * 1e6),
      );
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  };
  return {
    width: element.clientWidth,
    height,
    padding: [8, sides.includes("right") ? 0 : HALF_TIME_PX, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: true, y: false, setScale: !onSelectRange } },
    tzDate: (seconds) =>
      Plot.tzDate(new Date(seconds * 1000), zone === "local" ? Intl.DateTimeFormat().resolvedOptions().timeZone : zone),
    scales: {
      x: {
        range: (_, min, max) => (current().times.length === 1 || min === max ? around(current().times[0]) : [min, max]),
      },
      left: { range },
      right: { range },
    },
    hooks: { setCursor: [(plot) => onPoint(plot.cursor.idx ?? null)], setSelect: onSelectRange ? [reportRange] : [] },
    series: [
      {},
      ...series.map(({ axis = "left" }, index) => ({
        scale: axis,
        stroke: token(`--series-${(index % 4) + 1}`),
        width: 1.5,
        dash: DASHES[index % 4],
        points: { size: 4 },
        ...(stepped && { paths: Plot.paths.stepped!({ align: 1 }) }),
      })),
    ],
    axes: [
      {
        ...common,
        grid,
        size: 24,
        space: 85,
        values: (_, ticks, _axis, _space, step) => ticks.map((tick) => tickText(tick, step, zone)),
      },
      ...sides.map((side, index): Plot.Axis => {
        const format = (value: number): string =>
          (current().series.find(({ axis = "left" }) => axis === side)?.format ?? PLAIN.format)(value);
        return {
          ...common,
          scale: side,
          side: side === "left" ? 3 : 1,
          space: 28,
          grid: { ...grid, show: index === 0 },
          values: (_, ticks) => ticks.map(format),
          size: (_, labels) => Math.max(HALF_TIME_PX, ...(labels ?? []).map((text) => 12 + AXIS_CHAR_PX * text.length)),
        };
      }),
    ],
  };
}

/** A lone point gets a few seconds on each side. */
function around(micros: Micros = 0): [number, number] {
  return [micros / 1e6 - 5, micros / 1e6 + 5];
}

function tickText(seconds: number, stepSeconds: number, zone: string): string {
  const micros = Math.round(seconds * 1e6);
  const [date, clock] = formatTime(micros, zone).split(" ");
  if (stepSeconds >= 86_400) return date;
  if (stepSeconds >= 60) return clock.slice(0, "00:00".length);
  return clock.slice(0, (stepSeconds >= 1 ? "00:00:00" : "00:00:00.000").length);
}
