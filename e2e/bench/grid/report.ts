import { formatCount } from "../../../shared/base/format.ts";
import { markdownTable, median, TARGET_HEADER, targetRow, times } from "../support.ts";
import type { GroupFigures } from "./measure-groups.ts";
import { PACED_PER_SECOND, type Figures } from "./measure.ts";

export interface Results {
  floorMs?: number;
  ammeter?: Figures;
  agGrid?: Figures;
  perspective?: Figures;
  noRecorder?: Figures;
  tenth?: Figures;
  loads?: readonly { readonly floorMs: number; readonly loadMs: number }[];
  groups?: GroupFigures;
  perspectiveGroups?: GroupFigures;
}

const LOAD_TARGET = 0.4;

const ms = (value: number): string => `${formatCount(value)} ms`;
const mb = (bytes: number): string => `${formatCount(bytes / 1e6)} MB`;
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

const GROUP_MEASURES: [string, (figures: GroupFigures) => string][] = [
  ["Groups", (f) => formatCount(f.groups)],
  ["First result", (f) => ms(f.firstResultMs)],
  ["Sustained updates/s", (f) => formatCount(f.flood.perSecond)],
  ["Frames/s meanwhile", (f) => f.flood.framesPerSecond.toFixed(1)],
  ["Last update to screen", (f) => ms(f.flood.lastLagMs)],
  ["Figures equal the model's", (f) => (f.matchesModel ? "yes" : "NO")],
];

export function report(results: Results): string {
  const { ammeter, agGrid, perspective, noRecorder, tenth, floorMs, loads } = results;
  const named = {
    Ammeter: ammeter,
    "AG Grid": agGrid,
    Perspective: perspective,
    "Recorder off": noRecorder,
    "A tenth": tenth,
  };
  const rows = [...loadTargets(results), ...(ammeter ? targets(ammeter, results) : []), ...groupTargets(results)];
  return [
    sideBySide(MEASURES, named),
    floorMs !== undefined && `The floor loaded in ${ms(floorMs)}.`,
    loads &&
      markdownTable([
        ["Load", ...loads.map((_, nth) => String(nth + 1))],
        ["The floor", ...loads.map((load) => ms(load.floorMs))],
        ["Ammeter", ...loads.map((load) => ms(load.loadMs))],
      ]),
    sideBySide(GROUP_MEASURES, { Ammeter: results.groups, Perspective: results.perspectiveGroups }),
    rows.length > 0 && markdownTable([TARGET_HEADER, ...rows]),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function sideBySide<Run>(
  measures: readonly [string, (run: Run) => string | undefined][],
  named: Record<string, Run | undefined>,
): string | undefined {
  const runs = Object.entries(named).filter((run): run is [string, Run] => run[1] !== undefined);
  const figures = measures.map(([name, read]) => [name, ...runs.map(([, run]) => read(run) ?? "")]);
  return runs.length > 0 ? markdownTable([["Measure", ...runs.map(([name]) => name)], ...figures]) : undefined;
}

function loadTargets({ loads }: Results): string[][] {
  if (!loads) return [];
  const ratio = median(loads.map(({ loadMs, floorMs }) => loadMs / floorMs));
  return [targetRow(`Load time against the floor's, the median of ${loads.length}`, ratio, "≤", LOAD_TARGET, times)];
}

function groupTargets({ groups: ours, perspectiveGroups: theirs }: Results): string[][] {
  if (!ours) return [];
  const frames = targetRow("Groups: frames/s", ours.flood.framesPerSecond, "≥", 50, (value) => value.toFixed(1));
  if (!theirs) return [frames];
  return [
    targetRow("Groups: first result against Perspective's", ours.firstResultMs / theirs.firstResultMs, "≤", 1, times),
    targetRow("Groups: updates against Perspective's", ours.flood.perSecond / theirs.flood.perSecond, "≥", 5, times),
    frames,
  ];
}

/** A target is left out when a run that it compares with was. */
function targets(ours: Figures, { agGrid, perspective, noRecorder, tenth, floorMs, loads }: Results): string[][] {
  const rows: string[][] = [];
  const add = (...target: Parameters<typeof targetRow>): number => rows.push(targetRow(...target));
  const peers = [agGrid, perspective].filter((peer) => peer !== undefined);
  const { paced, flood, control } = ours;

  if (floorMs && !loads) add("One load's time against the floor's", ours.loadMs / floorMs, "≤", LOAD_TARGET, times);
  add("First rows on screen", ours.firstRowsMs, "≤", 200, ms);
  add("Longest frame during the sort", ours.sortLongestFrameMs, "≤", 100, ms);
  if (peers.length > 0 && flood) {
    add(
      "Sort speed against the better peer's",
      Math.min(...peers.map((peer) => peer.sortMs)) / ours.sortMs,
      "≥",
      8,
      times,
    );
    const bestRate = Math.max(...peers.map((peer) => peer.flood!.perSecond));
    add("Sustained updates against the better peer's", flood.perSecond / bestRate, "≥", 15, times);
    add("Memory against the better peer's", peakBytes(ours) / Math.min(...peers.map(peakBytes)), "≤", 0.6, times);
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
