import { useMemo, type ReactNode } from "react";
import { FIGURES, figureTitle, formatFigure, type Figure } from "../../shared/amps/figures.ts";
import { Chart } from "./chart.tsx";
import { useWatch } from "../platform/use-watch.ts";

interface FigureChartProps {
  readonly connectionId: string;
  readonly figure: Figure;
  readonly spanMs: number;
  readonly heightPx: number;
}

export function FigureChart({ connectionId, figure, spanMs, heightPx }: FigureChartProps): ReactNode {
  const samples = useWatch("health.series", { connectionId, figure, spanMs }).value;
  const { unit } = FIGURES[figure.name];
  const data = useMemo(() => {
    // Plotted in megabytes, so that the axis has round figures.
    const scale = unit === "bytes" ? 1024 * 1024 : 1;
    const values = samples?.map(({ value }) => value / scale) ?? [];
    return {
      times: samples?.map(({ timeMs }) => Math.round(timeMs * 1000)) ?? [],
      series: [{ name: "", values, format: (value: number) => formatFigure(value * scale, unit) }],
    };
  }, [samples, unit]);
  return <Chart label={figureTitle(figure)} height={heightPx} fromZero {...data} />;
}
