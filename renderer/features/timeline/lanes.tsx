import { Pin } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { formatFigure } from "../../../shared/amps/figures.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Micros, Span } from "../../../shared/base/time.ts";
import { commonBlanks, curveName, LANES, TIMELINE_BUCKETS } from "../../../shared/contract/timeline.ts";
import type { Curve, LaneName, SeriesPoint, TimelineState, Track } from "../../../shared/contract/timeline.ts";
import { requests } from "../../platform/requests.ts";
import { IconButton } from "../../ui/button.tsx";
import { Chart, type ChartSeries } from "../../ui/chart.tsx";
import { Spinner, ToneIcon } from "../../ui/feedback.tsx";
import { plotted } from "../../ui/figure-chart.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { attempt } from "../../ui/toast.tsx";
import { useBeginning } from "./coverage.tsx";

const CURVES_PER_LANE = 4;
const LINE_PX = 15;
const LEAST_LANE_PX = 54;
const TRACK_PX = 22;
const NO_VALUES: readonly ChartSeries[] = [{ name: "", values: [] }];
const NO_TIMES: readonly Micros[] = [];

/** What all lanes share. */
export interface Axis {
  readonly group: string;
  readonly span: Span;
  readonly markerMicros?: Micros;
  readonly onSelectRange: (fromUs: Micros, toUs: Micros) => void;
  readonly onPick: (timeUs: Micros) => void;
}

export function Lanes({ state: { curves, tracks }, axis }: { state: TimelineState; axis: Axis }): ReactNode {
  const servers = tracks.filter(({ kind }) => kind === "server");
  const blanks = commonBlanks(servers.map((track) => track.blanks));
  const lanes = useMemo(
    () => (Object.keys(LANES) as LaneName[]).map((name) => ({ name, own: curves.filter(({ lane }) => lane === name) })),
    [curves],
  );
  return (
    <section className="fill scroll timeline-lanes" aria-label="Lanes" tabIndex={0}>
      <div className="timeline-axis">
        <Chart
          {...axis}
          label="Time axis"
          heading={<span className="muted truncate">Drag to narrow, click for a moment</span>}
          lane={{ group: axis.group, axis: "time" }}
          height={27}
          times={NO_TIMES}
          series={NO_VALUES}
        />
      </div>
      {lanes
        .filter(({ own }) => own.length > 0)
        .map(({ name, own }) => (
          <FigureLane key={name} name={name} curves={own} {...{ axis, blanks, servers }} />
        ))}
      {tracks.map((track) => (
        <TrackLane key={track.id} {...{ track, axis }} />
      ))}
    </section>
  );
}

interface FigureLaneProps {
  readonly name: LaneName;
  readonly curves: readonly Curve[];
  readonly servers: readonly Track[];
  readonly blanks: readonly Span[];
  readonly axis: Axis;
}

/** Draws a few curves at a time, those with the highest peaks first. */
function FigureLane({ name, curves, servers, blanks, axis }: FigureLaneProps): ReactNode {
  const hasSeveralServers = servers.length > 1;
  const { title, unit } = LANES[name];
  const [turns, setTurns] = useState(0);
  const first = (turns % Math.ceil(curves.length / CURVES_PER_LANE)) * CURVES_PER_LANE;
  const { shown, data } = useMemo(() => {
    const page = curves.toSorted((a, b) => b.peak - a.peak).slice(first, first + CURVES_PER_LANE);
    const labelled = page.map((curve) => ({
      name: curveName(curve, hasSeveralServers),
      idle: `max ${formatFigure(curve.peak, unit)}`,
      points: fenced(curve.points),
    }));
    return { shown: page, data: plotted(labelled, unit) };
  }, [curves, first, hasSeveralServers, unit]);
  const pin = (): Promise<void> => {
    const named = shown.map((curve) => ({ name: curveName(curve, true), points: curve.points }));
    const remarks = [
      ...(shown.length < curves.length ? [`It shows ${shown.length} of ${curves.length} curves.`] : []),
      ...servers.filter(({ state }) => state !== "read").map((server) => `${server.title} had not been read.`),
    ];
    return requests.pinChart({ title, unit, span: axis.span, blanks, curves: named }, remarks);
  };
  const heading = (
    <span className="timeline-heading">
      <b className="truncate">{title}</b>
      {curves.length > CURVES_PER_LANE && (
        <LinkButton title="Draw the next, by their peaks" onClick={() => setTurns(turns + 1)}>
          {first + 1}–{first + shown.length} of {curves.length}
        </LinkButton>
      )}
      <IconButton icon={Pin} label={`Pin ${title} to the case`} onClick={() => attempt(pin)} />
    </span>
  );
  const height = Math.max(LEAST_LANE_PX, LINE_PX * (shown.length + 1) + 6);
  const lane = { group: axis.group, axis: "values" } as const;
  return <Chart {...axis} {...data} {...{ heading, height, blanks, lane }} label={title} fromZero />;
}

/** The readout takes the point nearest the pointer, so each unbroken run gets an empty point on both sides. */
function fenced(points: readonly SeriesPoint[]): SeriesPoint[] {
  const isStart = (index: number): boolean => index === 0 || points[index - 1][1] === null;
  const opened = points.flatMap((point, index): SeriesPoint[] =>
    isStart(index) ? [[point[0] - 1, null], point] : [point],
  );
  return [...opened, [points.at(-1)![0] + 1, null]];
}

const EVENT_NOUNS: Record<Track["kind"], [string, string]> = {
  server: ["client came or left", "clients came or left"],
  log: ["entry", "entries"],
  watches: ["change", "changes"],
  actions: ["action", "actions"],
};

/** One source: hatched where it knows nothing, with a bar wherever it has events. */
function TrackLane({ track, axis }: { readonly track: Track; readonly axis: Axis }): ReactNode {
  const { title, kind, state, counts, blanks, remarks } = track;
  const { fromUs, toUs } = axis.span;
  const beginning = useBeginning()(track);
  const data = useMemo(() => {
    // One event among thousands must still be seen.
    const most = Math.max(...counts.all);
    const heights = (values: readonly number[]): (number | null)[] =>
      values.map((count) => (count === 0 ? null : 0.45 + (0.55 * count) / most));
    return {
      times: counts.all.map((_, bucket) => fromUs + ((toUs - fromUs) * bucket) / TIMELINE_BUCKETS),
      series: [
        { name: "All", values: heights(counts.all), colour: "--text-muted" },
        { name: "Trouble", values: heights(counts.trouble), colour: "--warn" },
      ],
    };
  }, [counts, fromUs, toUs]);
  const total = counts.all.reduce((sum, count) => sum + count, 0);
  const whole = [`${title} ${beginning}.`, state === "read" && `${plural(total, ...EVENT_NOUNS[kind])}.`, ...remarks];
  const heading = (
    <span className="timeline-heading" title={whole.filter(Boolean).join(" ")}>
      {state === "reading" && <Spinner />}
      {state === "failed" && <ToneIcon tone="danger" />}
      <b className="truncate">{kind === "server" ? `${title} clients` : title}</b>
      <span className="muted truncate">{beginning}</span>
    </span>
  );
  const lane = { group: axis.group, axis: "none" } as const;
  return <Chart {...axis} {...data} {...{ heading, blanks, lane }} label={title} height={TRACK_PX} bars fromZero />;
}
