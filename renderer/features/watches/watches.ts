import { create } from "zustand";
import {
  watchSchema,
  type Condition,
  type Watch,
  type WatchState,
  type WatchStatus,
} from "../../../shared/contract/watches.ts";
import { FIGURES, figureTitle, formatFigure } from "../../../shared/amps/figures.ts";
import { plural } from "../../../shared/base/format.ts";
import { getPreference, setPreference, usePreference } from "../../platform/preferences.ts";
import { desktop } from "../../platform/ipc.ts";
import { newId, openTab } from "../../platform/workspace.ts";
import { attempt, toast } from "../../ui/toast.tsx";

const PREFERENCE = "watches";
export const MAX_WATCH_ENTRIES = 200;
/** A server that goes away takes all its watches with it, and that is one piece of news. */
const ONE_OUTAGE_MS = 60_000;
const outageToldMs = new Map<string, number>();

export interface WatchEntry extends Pick<WatchStatus, "state" | "sinceMs" | "detail"> {
  readonly id: string;
  readonly title: string;
}

export const STATE_WORDS: Readonly<Record<WatchState, string>> = {
  quiet: "watching",
  raised: "raised",
  cleared: "cleared",
  unchecked: "cannot be checked",
};

export const useWatchStatuses = create<Readonly<Record<string, WatchStatus | undefined>>>(() => ({}));
/** Each change of state, newest first. */
export const useWatchEntries = create<{ entries: readonly WatchEntry[] }>(() => ({ entries: [] }));

export function useWatchList(): Watch[] {
  const [stored] = usePreference<unknown[]>(PREFERENCE, []);
  return stored.flatMap((each) => watchSchema.safeParse(each).data ?? []);
}

export function showWatches(): void {
  openTab({ kind: "watches" });
}

export function addWatch(server: string, condition: Condition): void {
  const watch: Watch = { version: 1, id: newId(), server, condition };
  setPreference(PREFERENCE, [...getPreference<unknown[]>(PREFERENCE, []), watch]);
  toast(`Watching for: ${describeCondition(condition)}`);
}

export function removeWatch(id: string): void {
  const others = getPreference<unknown[]>(PREFERENCE, []).filter((each) => watchSchema.safeParse(each).data?.id !== id);
  setPreference(PREFERENCE, others);
}

export function describeCondition(condition: Condition): string {
  switch (condition.kind) {
    case "row":
      return `A row of ${condition.topic} matches ${condition.filter}`;
    case "silence":
      return `No update on ${condition.topic} for ${formatFigure(condition.seconds, "seconds")}`;
    case "row-count":
      return `${condition.topic} has more than ${plural(condition.limit, "row")}`;
    case "figure": {
      const { figure, direction, limit } = condition;
      return `${figureTitle(figure)} is ${direction} ${formatFigure(limit, FIGURES[figure.name].unit)}`;
    }
  }
}

export function recordStatus({ id, server, condition }: Watch, status: WatchStatus): void {
  const before = useWatchStatuses.getState()[id];
  useWatchStatuses.setState({ [id]: status });
  const { state, sinceMs, detail, notify } = status;
  if (state === before?.state || (!before && state !== "raised")) return;
  const title = `${server}: ${describeCondition(condition)}`;
  useWatchEntries.setState(({ entries }) => ({
    entries: [{ id: newId(), title, state, sinceMs, detail }, ...entries]
      .sort((a, b) => b.sinceMs - a.sinceMs)
      .slice(0, MAX_WATCH_ENTRIES),
  }));
  if (notify) notifyOf(server, condition, status);
}

function notifyOf(server: string, condition: Condition, { state, detail }: WatchStatus): void {
  if (state === "unchecked") {
    if (Date.now() - (outageToldMs.get(server) ?? 0) < ONE_OUTAGE_MS) return;
    outageToldMs.set(server, Date.now());
  }
  const title = `${server}: ${state === "raised" ? describeCondition(condition) : "a watch can no longer be checked"}`;
  // A row's contents would otherwise stay on a locked screen, and in the desktop's history.
  const body = condition.kind === "row" && state === "raised" ? "See Watches for the row." : detail;
  void attempt(() => desktop.call("app.notify", { title, body }));
}
