import { basename } from "node:path";
import { categoryOf, explainEntry } from "../../../../shared/amps/log-messages.ts";
import type { LogEntry, LogLevel } from "../../../../shared/amps/server-log.ts";
import type { Cell, GridColumn, CellTone } from "../../../../shared/contract/table.ts";
import { timeCell } from "../../table/message.ts";

export const LOG_COLUMNS: readonly GridColumn[] = [
  { id: "time", name: "Time", widthPx: 216 },
  { id: "file", name: "File", widthPx: 110 },
  { id: "line", name: "Line", widthPx: 70, hidden: true },
  { id: "thread", name: "Thread", widthPx: 70, hidden: true },
  { id: "level", name: "Level", widthPx: 84 },
  { id: "id", name: "ID", widthPx: 150 },
  { id: "client", name: "Client", widthPx: 140 },
  { id: "message", name: "Message", widthPx: 620 },
  { id: "explanation", name: "Explanation", widthPx: 620 },
].map((column) => ({ ...column, meta: true }));

const TONES: Readonly<Record<LogLevel, CellTone | undefined>> = {
  developer: "muted",
  trace: "muted",
  stats: "muted",
  info: undefined,
  warning: "warn",
  error: "danger",
  critical: "danger",
  emergency: "danger",
};

export function cellOf(entry: LogEntry, columnId: string): Cell {
  switch (columnId) {
    case "time":
      return timeCell(entry.time);
    case "file":
      return { kind: "string", text: basename(entry.file), note: entry.file };
    case "line":
    case "thread":
      return { kind: "number", text: String(entry[columnId]) };
    case "level":
      return { kind: "string", text: entry.level, tone: TONES[entry.level] };
    case "id":
      return { kind: "string", text: entry.id, meaning: categoryOf(entry.id) };
    case "client":
    case "message":
      return textCell(entry[columnId]);
    case "explanation":
      return textCell(explainEntry(entry));
    default:
      return textCell(undefined);
  }
}

function textCell(text: string | undefined): Cell {
  return text === undefined ? { kind: "absent", text: "" } : { kind: "string", text };
}
