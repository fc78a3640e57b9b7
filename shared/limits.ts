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
