import { describeSavedTrace } from "../../../shared/contract/trace.ts";
import type { FrozenInfo, RecorderInfo, SavedTrace, TraceSource } from "../../../shared/contract/trace.ts";
import { formatAmpsTime, formatTime, nowMicros } from "../../../shared/base/time.ts";
import { useSettings } from "../../platform/settings.ts";
import type { ViewContext } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { newId, openTab, setTabParams } from "../../platform/workspace.ts";
import { toast } from "../../ui/toast.tsx";

export const FILE_TAB = "trace-file";
export const RECORDED_TAB = "trace-recorded";
export const RECORDERS_TAB = "trace-recorders";

export function openTraceFile(path: string): void {
  openTab({ kind: FILE_TAB, params: { path } });
}

export async function chooseTraceFile(): Promise<void> {
  const filters = [
    { name: "Captures", extensions: ["pcapng", "pcap", "cap", "gz"] },
    { name: "All files", extensions: ["*"] },
  ];
  for (const path of await desktop.call("dialog.open", { title: "Open a trace", filters, multiple: true })) {
    openTraceFile(path);
  }
}

export function openRecorder({ id, name }: Pick<RecorderInfo, "id" | "name">): string {
  return openTab({
    kind: RECORDED_TAB,
    params: { source: { kind: "recorder", recorderId: id }, name: `Trace: ${name}` },
  });
}

export function frozenSource(recorder: RecorderInfo, copy: FrozenInfo): TraceSource {
  return { kind: "frozen", recorderId: recorder.id, frozenId: copy.id };
}

export function frozenTime({ timeUs }: Pick<FrozenInfo, "timeUs">, zone: string): string {
  return formatTime(timeUs, zone, { date: false, precision: "seconds" });
}

function frozenTitle(name: string, timeUs: number): string {
  return `Trace: ${name} at ${frozenTime({ timeUs }, useSettings.getState().timeZone)}`;
}

export function openFrozen(recorder: RecorderInfo, copy: FrozenInfo): void {
  const name = frozenTitle(recorder.name, copy.timeUs);
  openTab({ kind: RECORDED_TAB, params: { source: frozenSource(recorder, copy), name } });
}

export async function showSearch(searchId: string): Promise<void> {
  const { source, name, frozenAtUs, criteria } = await engine.call("trace.search", { searchId });
  const title = frozenAtUs === undefined ? name : frozenTitle(name, frozenAtUs);
  openTab({ kind: RECORDED_TAB, params: { source, name: title, search: { id: searchId, criteria } } });
}

export function showFrameOf({ connection, tableId, selection }: ViewContext): void {
  const tabId = openRecorder({ id: connection.id, name: connection.profile.name });
  setTabParams(tabId, { locate: { tableId, rowKey: selection[0], request: newId() } });
}

export function chooseTracePath(title: string, extension: string = "pcapng"): Promise<string | undefined> {
  const defaultPath = `trace-${formatAmpsTime(nowMicros(), "seconds")}.${extension}`;
  return desktop.call("dialog.save", { title, defaultPath, filters: [{ name: extension, extensions: [extension] }] });
}

export function saveRecorded(source: TraceSource): Promise<void> {
  return saveTrace((path) => engine.call("trace.save", { source, path }));
}

export function saveShown(traceId: string): Promise<void> {
  return saveTrace((path) => engine.call("trace.saveShown", { traceId, path }));
}

async function saveTrace(save: (path: string) => Promise<SavedTrace>): Promise<void> {
  const path = await chooseTracePath("Save the trace");
  if (!path) return;
  const saved = await save(path);
  toast(describeSavedTrace(saved, path), saved.warnings.length > 0 ? "warn" : "ok", {
    label: "Open",
    run: () => openTraceFile(path),
  });
}
