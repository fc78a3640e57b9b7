/** Something wrong that was found in a store file. */
export interface StoreFinding {
  /** A torn tail is a write that a crash cut short. Damage is anything else. */
  readonly kind: "torn-tail" | "damage";
  /** Bytes from the start of the file. */
  readonly offset: number;
  readonly message: string;
  /** The untouched copy that was made before damage was repaired. */
  readonly keptAs?: string;
}

/** A delivery that the application has not discarded. */
export interface ActiveEntry {
  readonly index: number;
  readonly bookmark: string;
  readonly receivedAtMs: number;
}

export interface SubscriptionReport {
  readonly subId: string;
  /** The bookmark that a restart would send. */
  readonly resumePoint: string;
  /** Absent for a ring store's file, which keeps only the resume point. */
  readonly ring?: RingReport;
}

export interface RingReport {
  readonly received: number;
  readonly discarded: number;
  readonly active: number;
  /** Entries in the ring: the oldest active one and everything after it. */
  readonly held: number;
  /** The held entries that are deliveries. The others are bookmarks from `persisted` acks. */
  readonly heldMessages?: number;
  readonly capacity: number;
  /** The oldest active entries. The first one pins the resume point. */
  readonly oldestActive: readonly ActiveEntry[];
  /** The held entries in order, cut into equal spans: the number of active entries in each. */
  readonly activeBySpan: readonly number[];
}

export interface BlockUse {
  readonly blockBytes: number;
  readonly usedBlocks: number;
  readonly totalBlocks: number;
}

export interface PendingPublish {
  readonly sequence: string;
  readonly command: string;
  readonly topic: string;
  /** What a `sow_delete` selects, when that is not in its body. */
  readonly selector?: string;
  readonly body: Uint8Array;
  readonly storedAtMs: number;
}

interface FileReport {
  readonly path: string;
  readonly fileBytes: number;
  /** Present while a writer has the store open. */
  readonly ownerPid?: number;
  readonly findings: readonly StoreFinding[];
}

export interface PublishStoreReport extends FileReport {
  readonly kind: "publish";
  readonly clientName?: string;
  readonly lastPersisted: string;
  readonly unpersistedCount: number;
  readonly blocks: BlockUse;
  /** The oldest unpersisted commands. */
  readonly pending: readonly PendingPublish[];
}

export interface BookmarkStoreReport extends FileReport {
  readonly kind: "bookmark-log" | "bookmark-ring";
  readonly subscriptions: readonly SubscriptionReport[];
}

export type StoreReport = PublishStoreReport | BookmarkStoreReport;
