import { formatCount } from "../../../shared/base/format.ts";
import { markdownTable } from "../support.ts";
import { PACED_PER_SECOND, type Figures } from "./measure.ts";

export interface Results {
  floorMs?: number;
  ammeter?: Figures;
  agGrid?: Figures;
  perspective?: Figures;
  noRecorder?: Figures;
  tenth?: Figures;
}

const ms = (value: number): string => `${formatCount(value)} ms`;
const mb = (bytes: number): string => `${formatCount(bytes / 1e6)} MB`;
const times = (ratio: number): string => `${ratio.toFixed(2)}×`;
const addedBytes = (figures: Figures): number => figures.loadedBytes - figures.emptyBytes;
const peakBytes = (figures: Figures): number => Math.max(figures.loadedBytes, figures.endBytes);

const MEASURES: [string, (figures: Figures) => string | undefined][] = [
  ["Rows", (f) => formatCount(f.rows)],
  ["First rows on screen", (f) => ms(f.firstRowsMs)],
  ["All rows scrollable", (f) => ms(f.loadMs)],
  ["Sort on a new column", (f) => ms(f.sortMs)],
  ["Longest frame during the sort", (f) => ms(f.sortLongestFrameMs)],
  ["Sustained updates/s, sorted", (f) => f.flood && formatCount(f.flood.perSecond)],
  ["Frames/s meanwhile", (f) => f.flood?.framesPerSecond.toFixed(1)],
  ["Last update to screen", (f) => f.flood && ms(f.flood.lastLagMs)],
  ["Memory with no rows", (f) => mb(f.emptyBytes)],
  ["Memory loaded and sorted", (f) => mb(f.loadedBytes)],
  ["Memory after the updates", (f) => f.flood && mb(f.endBytes)],
  ["Rows and order equal the model's", (f) => (f.matchesModel ? "yes" : "NO")],
];

export function report(results: Results): string {
  const { ammeter, agGrid, perspective, noRecorder, tenth, floorMs } = results;
  const named = {
    Ammeter: ammeter,
    "AG Grid": agGrid,
    Perspective: perspective,
    "Recorder off": noRecorder,
    "A tenth": tenth,
  };
  const runs = Object.entries(named).filter((run): run is [string, Figures] => run[1] !== undefined);
  const figures = MEASURES.map(([name, read]) => [name, ...runs.map(([, run]) => read(run) ?? "")]);
  return [
    runs.length > 0 && markdownTable([["Measure", ...runs.map(([name]) => name)], ...figures]),
    floorMs !== undefined && `The floor loaded in ${ms(floorMs)}.`,
    ammeter && markdownTable([["Target", "Wanted", "Measured", "Met"], ...targets(ammeter, results)]),
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** A target is left out when a run that it compares with was. */
function targets(ours: Figures, { agGrid, perspective, noRecorder, tenth, floorMs }: Results): string[][] {
  const rows: string[][] = [];
  const add = (name: string, value: number, bound: "≤" | "≥", limit: number, show: (value: number) => string): void => {
    const isMet = bound === "≤" ? value <= limit : value >= limit;
    rows.push([name, `${bound} ${show(limit)}`, show(value), isMet ? "yes" : "NO"]);
  };
  const peers = [agGrid, perspective].filter((peer) => peer !== undefined);
  const { paced, flood, control } = ours;

  if (floorMs) add("Load time against the floor's", ours.loadMs / floorMs, "≤", 0.5, times);
  add("First rows on screen", ours.firstRowsMs, "≤", 200, ms);
  add("Longest frame during the sort", ours.sortLongestFrameMs, "≤", 100, ms);
  if (peers.length > 0 && flood) {
    add(
      "Sort speed against the better peer's",
      Math.min(...peers.map((peer) => peer.sortMs)) / ours.sortMs,
      "≥",
      4,
      times,
    );
    const bestRate = Math.max(...peers.map((peer) => peer.flood!.perSecond));
    add("Sustained updates against the better peer's", flood.perSecond / bestRate, "≥", 8, times);
    add("Memory against the better peer's", peakBytes(ours) / Math.min(...peers.map(peakBytes)), "≤", 0.7, times);
  }
  if (control) {
    add("The engine's slowest answer during the sort", control.sortAnswerMs, "≤", 200, ms);
    add("Pause in a flood", control.pauseMs, "≤", 200, ms);
    add("Stop in a flood", control.stopMs, "≤", 200, ms);
  }
  if (noRecorder?.control) add("Closing the tab in a flood", noRecorder.control.stopMs, "≤", 200, ms);
  if (paced) {
    const at = `At ${formatCount(PACED_PER_SECOND)} updates/s:`;
    add(`${at} frames/s`, paced.framesPerSecond, "≥", 50, (value) => value.toFixed(1));
    add(`${at} longest frame`, paced.longestFrameMs, "≤", 100, ms);
    add(`${at} socket to screen, p99`, paced.p99Ms, "≤", 150, ms);
  }
  add(
    "Memory that loading adds against the bodies' bytes, recorder included",
    addedBytes(ours) / ours.bodyBytes,
    "≤",
    2,
    times,
  );
  if (noRecorder?.flood && flood) {
    add("The same with the recorder off", addedBytes(noRecorder) / noRecorder.bodyBytes, "≤", 2, times);
    const cost = 1 - flood.perSecond / noRecorder.flood.perSecond;
    add("The recorder's cost in sustained updates", cost, "≤", 0.1, (share) => `${(share * 100).toFixed(1)}%`);
  }
  if (tenth) {
    const spread = (read: (figures: Figures) => number): number => {
      const ratio = read(tenth) / tenth.rows / (read(ours) / ours.rows);
      return Math.max(ratio, 1 / ratio);
    };
    add(
      "Load time per row, a tenth of the rows against all",
      spread((f) => f.loadMs),
      "≤",
      1.5,
      times,
    );
    add("Memory per row, a tenth of the rows against all", spread(addedBytes), "≤", 1.5, times);
  }
  return rows;
}
