import type Plot from "uplot";

const MAX_TICKS = 3;

/** The inverse hyperbolic sine is a logarithm that has a zero. */
export const STACKED_SCALE: Plot.Scale = {
  distr: 4,
  asinh: 0.5,
  range: (_, _min, max) => [0, Math.max(max ?? 0, 2) * 1.5],
};

/** Powers of ten, as many as there is room for. */
export const STACKED_AXIS: Plot.Axis = {
  splits: (_, _axis, _min, max) => {
    const powers = Math.floor(Math.log10(max)) + 1;
    const step = Math.ceil(powers / MAX_TICKS);
    return Array.from({ length: Math.ceil(powers / step) }, (_each, nth) => 10 ** (nth * step));
  },
  filter: (_, ticks) => ticks,
};

/** Points at the bar under the pointer, which may not be the one that begins nearest to it. */
export const STACKED_CURSOR: Plot.Cursor = {
  dataIdx: ({ data: [times] }, _series, nearest, time) =>
    Math.max(0, Math.min(times[nearest] > time ? nearest - 1 : nearest, times.length - 2)),
};

/** Each bar is drawn from zero, and the later series' bars cover its lower part. */
export function stackedValues(series: readonly (readonly (number | null | undefined)[])[]): (number | null)[][] {
  return series.map((values, index) =>
    values.map((_, at) => series.slice(index).reduce((sum, lower) => sum + (lower[at] ?? 0), 0) || null),
  );
}
