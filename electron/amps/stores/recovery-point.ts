/** Where a subscription can resume. Resuming there may repeat messages, but misses none. */
export interface RecoveryPoint {
  readonly subId: string;
  readonly bookmark: string;
}

/** Keeps a bookmark store's recovery points somewhere else. */
export interface RecoveryPointAdapter {
  /** The points that were saved before. Asked once, when a store takes the adapter. */
  load(): Promise<Iterable<RecoveryPoint>>;
  /** A resume point may have moved. Only the latest of each subscription matters. */
  update(point: RecoveryPoint): void | Promise<void>;
  /** Forgets one subscription, or all. */
  purge(subId?: string): void | Promise<void>;
  /** Lets go of whatever is no longer needed. */
  prune(): void | Promise<void>;
  /** Settles once every update is saved. */
  close(): void | Promise<void>;
}

export type RecoveryPointFactory = (subId: string, store: { mostRecent(subId: string): string }) => RecoveryPoint;

/** The resume point as it was at the update. */
export const fixedRecoveryPoint: RecoveryPointFactory = (subId, store) => ({
  subId,
  bookmark: store.mostRecent(subId),
});

/** The resume point as it is when it is read, which spares the work for updates that are conflated away. */
export const dynamicRecoveryPoint: RecoveryPointFactory = (subId, store) => ({
  subId,
  get bookmark() {
    return store.mostRecent(subId);
  },
});

export function warnOfAdapterFailure(error: unknown): void {
  process.emitWarning(`A recovery point was not saved: ${String(error)}`, "RecoveryPointAdapter");
}

/** Runs an adapter's step for a caller that cannot wait for it. Never rejects. */
export async function reportingFailure(
  step: () => void | Promise<void>,
  onError: (error: unknown) => void = warnOfAdapterFailure,
): Promise<void> {
  try {
    await step();
  } catch (error) {
    onError(error);
  }
}
