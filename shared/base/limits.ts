const MB = 1024 * 1024;

/** Every limit is a named setting. Past one comes a clear refusal or a counted drop. */
export const DEFAULT_LIMITS = {
  maxFrameBytes: 256 * MB,
  maxHeaderBytes: MB,
  maxNesting: 1000,
  maxColumns: 2000,
  maxViewRows: 5_000_000,
  maxViewBytes: 2048 * MB,
  maxTotalBytes: 6144 * MB,
  maxTailRows: 100_000,
  maxRemovedRows: 10_000,
  maxHistoryEntries: 200,
  largeViewRows: 50_000,
  recorderBytes: 64 * MB,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;

export const LIMIT_LABELS: Readonly<Record<keyof Limits, string>> = {
  maxFrameBytes: "Largest frame",
  maxHeaderBytes: "Largest header",
  maxNesting: "Deepest nesting",
  maxColumns: "Columns in a view",
  maxViewRows: "Rows in a view",
  maxViewBytes: "Memory of a view",
  maxTotalBytes: "Memory of all views",
  maxTailRows: "Rows in a tail",
  maxRemovedRows: "Removed rows kept",
  maxHistoryEntries: "Versions in the Inspector",
  largeViewRows: "Rows that make a load big",
  recorderBytes: "Flight recorder",
};
