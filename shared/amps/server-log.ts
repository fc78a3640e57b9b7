import type { Micros } from "../base/time.ts";

/** From the least severe to the most. */
export const LOG_LEVELS = ["developer", "trace", "stats", "info", "warning", "error", "critical", "emergency"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One entry of a server's log. Its secrets are masked already. */
export interface LogEntry {
  /** Names it in its open log, and is its row's key. */
  readonly key: string;
  readonly time: Micros;
  readonly file: string;
  /** Of its first line, from 1. */
  readonly line: number;
  readonly thread: string;
  readonly level: LogLevel;
  /** Such as `07-0013`. */
  readonly id: string;
  readonly client?: string;
  /** What follows the id, further lines included. */
  readonly message: string;
  /** The whole entry as the file has it, with no line ending. */
  readonly text: string;
}

/** Entries that pass every test which is given. */
export interface LogQuery {
  /** Both ends are included. */
  readonly from?: Micros;
  readonly to?: Micros;
  /** The least severe to take. */
  readonly level?: LogLevel;
  /** An exact name. */
  readonly client?: string;
  /** Anywhere in the entry, in any case. */
  readonly text?: string;
}

/** Entries by level, in buckets of equal width. */
export interface LevelCounts {
  readonly from: Micros;
  readonly widthMicros: number;
  /** For each level, one count for each bucket. */
  readonly counts: Readonly<Record<LogLevel, readonly number[]>>;
}

export interface LogFileInfo {
  readonly path: string;
  readonly entries: number;
  /** Absent while it has no entry. */
  readonly span?: { readonly from: Micros; readonly to: Micros };
}

/** Files that are open as one log. */
export interface OpenLogInfo {
  readonly id: string;
  /** As they were asked for: files and folders. */
  readonly paths: readonly string[];
  readonly state: "indexing" | "following" | "complete";
  /** The share read, from 0 to 1. */
  readonly progress: number;
  readonly entries: number;
  /** In the order of their first entries. */
  readonly files: readonly LogFileInfo[];
  /** Whole sentences about what was skipped, cut short or unreadable. */
  readonly notices: readonly string[];
}

export const MISSING_LINE_PROVES_NOTHING =
  "A server logs only the levels and ids that it is set to, so a missing line proves nothing.";

/** Also takes the obsolete `debug`, which means `info`. */
export function parseLogLevel(text: string): LogLevel | undefined {
  const name = text.toLowerCase();
  return name === "debug" ? "info" : LOG_LEVELS.find((level) => level === name);
}

/** A log file of these entries, in time order. */
export function logFileText(entries: readonly Pick<LogEntry, "time" | "text">[]): string {
  return [...entries]
    .sort((a, b) => a.time - b.time)
    .map(({ text }) => `${text}\n`)
    .join("");
}
