import { typedSpan } from "../../../shared/base/span.ts";
import { MICROS_PER_MINUTE, nowMicros, type Micros } from "../../../shared/base/time.ts";
import { currentConnection } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import type { Requests } from "../../platform/requests.ts";
import { currentTimeZone } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { LOOK_BACKS } from "../../ui/span-fields.tsx";

/** A row of last night must not open on an empty hour, so the span reaches at least this far behind the row's time. */
const HOURS_BEFORE_ROW = 0.5;

function lookBackOver(time: Micros = nowMicros()): string {
  const wanted = (nowMicros() - time) / MICROS_PER_MINUTE / 60 + HOURS_BEFORE_ROW;
  return LOOK_BACKS.find(({ hours }) => hours >= wanted)!.value;
}

export const openHistory: Requests["openHistory"] = (connectionId, { time, ...record }, span) => {
  const typed = span ? typedSpan(span, currentTimeZone()) : { from: lookBackOver(time), to: "" };
  openTab({ kind: "history", connectionId, duplicate: true, params: { ...record, ...typed } });
};

export const openRowHistory: Requests["openRowHistory"] = async (row) => {
  const { connectionId, ...record } = await engine.call("history.locate", { ...row, connectionId: currentConnection()?.id });
  openHistory(connectionId, record);
};
