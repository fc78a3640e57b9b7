import { Pin } from "lucide-react";
import { useMemo, type ReactNode } from "react";
import { FIGURES, figureTitle, formatFigure, type Figure, type Unit } from "../../shared/amps/figures.ts";
import type { SeriesPoint } from "../../shared/contract/timeline.ts";
import { useConnection } from "../platform/connections.ts";
import { requests } from "../platform/requests.ts";
import { useWatch } from "../platform/use-watch.ts";
import { IconButton } from "./button.tsx";
import type { ChartProps } from "./chart-options.ts";
import { Chart } from "./chart.tsx";
import { attempt } from "./toast.tsx";

interface FigureChartProps {
  readonly connectionId: string;
  readonly figure: Figure;
  readonly spanMs: number;
  readonly heightPx: number;
}

export function FigureChart({ connectionId, figure, spanMs, heightPx }: FigureChartProps): ReactNode {
  const samples = useWatch("health.series", { connectionId, figure, spanMs }).value;
  const { profile } = useConnection(connectionId);
  const { unit } = FIGURES[figure.name];
  const title = figureTitle(figure);
  const points = useMemo(
    () => samples?.map(({ timeMs, value }): SeriesPoint => [Math.round(timeMs * 1000), value]) ?? [],
    [samples],
  );
  const data = useMemo(() => plotted([{ name: "", points }], unit), [points, unit]);
  const pin = (): Promise<void> => {
    const span = { fromUs: points[0][0], toUs: points.at(-1)![0] };
    return requests.pinChart({ title, unit, span, blanks: [], curves: [{ name: profile.name, points }] });
  };
  const heading = (
    <IconButton
      className="chart-pin"
      icon={Pin}
      label={`Pin ${title} to the case`}
      disabled={points.length < 2}
      onClick={() => attempt(pin)}
    />
  );
  return <Chart label={title} height={heightPx} fromZero heading={heading} {...data} />;
}

/** Puts curves that have times of their own on one list of times. */
export function plotted(
  curves: readonly { readonly name: string; readonly idle?: string; readonly points: readonly SeriesPoint[] }[],
  unit: Unit,
): Pick<ChartProps, "times" | "series"> {
  // In megabytes, so that the axis has round figures.
  const scale = unit === "bytes" ? 1024 * 1024 : 1;
  const format = (value: number): string => formatFigure(value * scale, unit);
  const times = [...new Set(curves.flatMap(({ points }) => points.map(([timeUs]) => timeUs)))].sort((a, b) => a - b);
  const series = curves.map(({ name, idle, points }) => {
    const byTime = new Map(points.map(([timeUs, value]) => [timeUs, value && value / scale]));
    return { name, idle, format, values: times.map((timeUs) => byTime.get(timeUs)) };
  });
  return { times, series };
}
