import { formatTime, type Micros } from "../../../shared/base/time.ts";
import { useSettings } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { REPLAY_TAB, type ReplayParams } from "./replay-form.ts";

export function openReplay(connectionId: string, params: Partial<ReplayParams> = {}): void {
  openTab({ kind: REPLAY_TAB, connectionId, params, duplicate: true });
}

/** A bookmark does not name its topic. Without one, the tab waits for the operator to give it. */
export function openReplayFrom(connectionId: string, bookmark: string, topic = "", messageType = ""): void {
  openReplay(connectionId, { from: "bookmark", bookmark, topic, messageType, startsAtOnce: topic !== "" });
}

/** The tab waits for the operator to give the topic. */
export function openReplayAt(connectionId: string, from: "time" | "sow", timeUs: Micros): void {
  openReplay(connectionId, { from, time: formatTime(timeUs, useSettings.getState().timeZone) });
}
