import Plot from "uplot";
import { formatTime, type Micros, type Span } from "../../shared/base/time.ts";
import { STACKED_AXIS, STACKED_CURSOR, STACKED_SCALE } from "./chart-stacked.ts";

export interface ChartSeries {
  readonly name: string;
  /** One for each time. `null` leaves a gap, and the line passes over `undefined`. */
  readonly values: readonly (number | null | undefined)[];
  readonly axis?: "left" | "right";
  /** For the axis and the readout. */
  readonly format?: (value: number) => string;
  /** What a lane's readout says while the pointer is elsewhere. */
  readonly idle?: string;
  /** A colour token such as `--warn`, in place of the one for its position. */
  readonly colour?: string;
}

export interface ChartProps {
  /** The accessible name. */
  readonly label: string;
  /** In rising order. */
  readonly times: readonly Micros[];
  readonly series: readonly ChartSeries[];
  /** In pixels, without the readout. */
  readonly height?: number;
  /** A value holds until the next one, as a field of a record does. */
  readonly stepped?: boolean;
  /** Each value is a bar that begins at its time. A later series is drawn over an earlier. */
  readonly bars?: boolean;
  /**
   * For bars of counts, whose last time only ends a bar. They are stacked with the last series lowest, on a logarithmic
   * scale, where one error shows under a million other entries. The readout gives totals until a bar is pointed at.
   */
  readonly stacked?: boolean;
  /** Keeps zero on the axis, as for a rate or a count. */
  readonly fromZero?: boolean;
  /** The time axis, whatever the values cover. */
  readonly span?: Span;
  /** Stretches of which nothing is known. They are hatched, so that they do not pass for calm. */
  readonly blanks?: readonly Span[];
  /** Draws a line at this time. */
  readonly markerMicros?: Micros;
  /** One of a stack of charts, which have the same margins and share the pointer of their `group`. */
  readonly lane?: { readonly group: string; readonly axis: "values" | "time" | "none" };
  /** Dragging reports a range instead of zooming into it. */
  readonly onSelectRange?: (fromMicros: Micros, toMicros: Micros) => void;
  /** A click without a drag. It needs `onSelectRange`. */
  readonly onPick?: (micros: Micros) => void;
}

/** Lines differ by dash as well as colour. */
const DASHES = [[], [6, 3], [2, 3], [8, 3, 2, 3]];
const AXIS_FONT = "11px Inter, sans-serif";
const AXIS_CHAR_PX = 7;
/** A time is centred on its tick, so one at either end needs room for half of "00:00:00.000". */
const HALF_TIME_PX = 38;
const LANE_AXIS_PX = 68;
const LEAST_DRAG_PX = 4;
const HATCH_PX = 7;
export const PLAIN = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });

export function lookOf({ colour }: ChartSeries, index: number): { colour: string; dash: number[] } {
  return colour ? { colour, dash: [] } : { colour: `--series-${(index % 4) + 1}`, dash: DASHES[index % 4] };
}

export function optionsOf(
  current: () => ChartProps,
  element: HTMLElement,
  zone: string,
  onPoint: (index: number | null) => void,
): Plot.Options {
  const { series, height = 140, stepped, bars, stacked, fromZero, lane, onSelectRange } = current();
  const style = getComputedStyle(element);
  const token = (name: string): string => style.getPropertyValue(name);
  const common = { stroke: token("--text-muted"), font: AXIS_FONT, ticks: { show: false }, gap: 4 };
  const grid = { stroke: token("--border"), width: 1 };
  const sides = [...new Set(series.map(({ axis = "left" }) => axis))];
  const hasValueAxis = !lane || lane.axis === "values";
  const hasTimeAxis = !lane || lane.axis === "time";
  const range: Plot.Range.Function = (_, min, max) =>
    Plot.rangeNum(fromZero ? 0 : (min ?? 0), max || Number(!min), 0.1, true);
  const timeAxis: Plot.Axis = {
    ...common,
    grid,
    size: hasTimeAxis ? 24 : 0,
    space: 85,
    values: (_, ticks, _axis, _space, step) => ticks.map((tick) => (hasTimeAxis ? tickText(tick, step, zone) : "")),
  };
  const valueAxis = (side: "left" | "right", index: number): Plot.Axis => {
    const format = (value: number): string =>
      (current().series.find(({ axis = "left" }) => axis === side)?.format ?? PLAIN.format)(value);
    const fitted = (labels: string[] | null): number =>
      Math.max(HALF_TIME_PX, ...(labels ?? []).map((text) => 12 + AXIS_CHAR_PX * text.length));
    return {
      ...common,
      scale: side,
      side: side === "left" ? 3 : 1,
      space: lane ? 20 : 28,
      grid: { ...grid, show: index === 0 },
      values: (_, ticks) => ticks.map(format),
      size: (_, labels) => (lane ? LANE_AXIS_PX : fitted(labels)),
      ...(stacked && STACKED_AXIS),
    };
  };
  const valueAxes = hasValueAxis ? sides.map(valueAxis) : [];
  const lanePadding: Plot.Padding =
    valueAxes.length > 0 ? [6, HALF_TIME_PX, 6, 0] : [2, HALF_TIME_PX, hasTimeAxis ? 0 : 2, LANE_AXIS_PX];

  return {
    width: element.clientWidth,
    height,
    padding: lane ? lanePadding : [8, sides.includes("right") ? 0 : HALF_TIME_PX, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      drag: { x: true, y: false, setScale: !onSelectRange },
      // Only the pointer is shared, or one drag would be reported by every lane.
      sync: lane && { key: lane.group, filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } },
      ...(bars && { points: { show: false } }),
      ...(stacked && STACKED_CURSOR),
    },
    tzDate: (seconds) =>
      Plot.tzDate(new Date(seconds * 1000), zone === "local" ? Intl.DateTimeFormat().resolvedOptions().timeZone : zone),
    scales: {
      x: { range: (_, min, max) => timeRange(current(), min, max) },
      left: stacked ? STACKED_SCALE : { range },
      right: { range },
    },
    hooks: {
      ready: onSelectRange ? [(plot) => hearClicks(plot, current)] : [],
      setCursor: [(plot) => onPoint((stacked ? plot.cursor.idxs?.[0] : plot.cursor.idx) ?? null)],
      setSelect: onSelectRange ? [(plot) => reportRange(plot, current())] : [],
      drawAxes: [(plot) => hatch(plot, current().blanks ?? [], token("--border-strong"))],
      draw: [(plot) => mark(plot, current().markerMicros, token("--text"))],
    },
    series: [
      {},
      ...series.map((each, index): Plot.Series => {
        const { colour, dash } = lookOf(each, index);
        const line = { scale: each.axis ?? "left", stroke: token(colour), width: 1.5, dash, points: { size: 4 } };
        if (stepped) return { ...line, paths: Plot.paths.stepped!({ align: 1 }) };
        if (!bars) return line;
        const paths = Plot.paths.bars!({ align: 1, size: [0.9, Infinity, 2] });
        return { ...line, paths, fill: token(colour), width: 0, points: { show: false } };
      }),
    ],
    axes: [timeAxis, ...(valueAxes.length > 0 ? valueAxes : [{ show: false }])],
  };
}

function timeRange({ span, times }: ChartProps, min: number, max: number): [number, number] {
  if (span) return [span.fromUs / 1e6, span.toUs / 1e6];
  // A lone point gets a few seconds on each side.
  const lone = (times[0] ?? 0) / 1e6;
  return times.length === 1 || min === max ? [lone - 5, lone + 5] : [min, max];
}

function reportRange(plot: Plot, { onSelectRange }: ChartProps): void {
  const { left, width } = plot.select;
  if (width >= LEAST_DRAG_PX) {
    onSelectRange?.(Math.floor(plot.posToVal(left, "x") * 1e6), Math.ceil(plot.posToVal(left + width, "x") * 1e6));
  }
  plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
}

function hearClicks(plot: Plot, current: () => ChartProps): void {
  let downAtPx = NaN;
  plot.over.addEventListener("mousedown", (event) => (downAtPx = event.button === 0 ? event.clientX : NaN));
  plot.over.addEventListener("mouseup", ({ clientX }) => {
    const seconds = plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x");
    if (Math.abs(clientX - downAtPx) < LEAST_DRAG_PX) current().onPick?.(Math.round(seconds * 1e6));
    downAtPx = NaN;
  });
}

function hatch(plot: Plot, blanks: readonly Span[], colour: string): void {
  if (blanks.length === 0) return;
  const { ctx, bbox } = plot;
  const place = (micros: Micros): number =>
    Math.min(Math.max(plot.valToPos(micros / 1e6, "x", true), bbox.left), bbox.left + bbox.width);
  ctx.save();
  ctx.beginPath();
  for (const { fromUs, toUs } of blanks) ctx.rect(place(fromUs), bbox.top, place(toUs) - place(fromUs), bbox.height);
  ctx.clip();
  ctx.beginPath();
  for (let x = bbox.left - bbox.height; x < bbox.left + bbox.width; x += HATCH_PX * Plot.pxRatio) {
    ctx.moveTo(x, bbox.top + bbox.height);
    ctx.lineTo(x + bbox.height, bbox.top);
  }
  strokeWith(ctx, colour);
}

function mark(plot: Plot, micros: Micros | undefined, colour: string): void {
  const { ctx, bbox } = plot;
  const x = micros === undefined ? NaN : Math.round(plot.valToPos(micros / 1e6, "x", true)) + 0.5;
  if (!(x >= bbox.left && x <= bbox.left + bbox.width + 1)) return;
  ctx.save();
  ctx.beginPath();
  ctx.moveTo(x, 0);
  ctx.lineTo(x, ctx.canvas.height);
  strokeWith(ctx, colour);
}

/** Ends what `save` began. */
function strokeWith(ctx: CanvasRenderingContext2D, colour: string): void {
  ctx.setLineDash([]);
  ctx.lineWidth = Plot.pxRatio;
  ctx.strokeStyle = colour;
  ctx.stroke();
  ctx.restore();
}

function tickText(seconds: number, stepSeconds: number, zone: string): string {
  const micros = Math.round(seconds * 1e6);
  const [date, clock] = formatTime(micros, zone).split(" ");
  if (stepSeconds >= 86_400) return date;
  if (stepSeconds >= 60) return clock.slice(0, "00:00".length);
  return clock.slice(0, (stepSeconds >= 1 ? "00:00:00" : "00:00:00.000").length);
}
