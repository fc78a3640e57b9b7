import { useMemo, type ReactNode } from "react";
import { FIGURES, figureTitle, formatFigure, type Figure } from "../../shared/figures.ts";
import { Chart } from "../inspector/chart.tsx";
import { useWatch } from "../shell/use-watch.ts";

interface FigureChartProps {
  readonly connectionId: string;
  readonly figure: Figure;
  readonly spanMs: number;
  readonly heightPx: number;
}

export function FigureChart({ connectionId, figure, spanMs, heightPx }: FigureChartProps): ReactNode {
  const samples = useWatch("health.series", { connectionId, figure, spanMs }).value;
  const { title, unit } = FIGURES[figure.name];
  const data = useMemo(
    () => ({
      times: samples?.map(({ timeMs }) => timeMs * 1000) ?? [],
      series: [
        {
          name: title,
          values: samples?.map(({ value }) => value) ?? [],
          format: (value: number) => formatFigure(value, unit),
        },
      ],
    }),
    [samples, title, unit],
  );
  return <Chart label={figureTitle(figure)} height={heightPx} fromZero {...data} />;
}
