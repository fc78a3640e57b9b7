/** A command as it goes on the wire, length prefix included, under the sequence number in its header. */
export interface StoredPublish {
  readonly sequence: bigint;
  readonly frame: Uint8Array;
}

/**
 * Keeps each `publish`, `delta_publish` and `sow_delete` from before it is sent until the server has persisted it.
 * One store serves one client. Whoever opened it closes it.
 */
export interface PublishStore {
  /** The highest number that the server is known to have persisted; 0 at first. */
  readonly lastPersisted: bigint;
  /** The highest number stored or persisted. The next command takes the one after it. */
  readonly highestSequence: bigint;
  readonly unpersistedCount: number;

  /**
   * Sequence numbers belong to a client name. A store that outlives its process saves the first name that it is
   * given and returns that one ever after; any other returns `proposed`.
   */
  claimClientName(proposed: string): string;

  /**
   * Copies a frame in. `sequence` is `highestSequence + 1`.
   * Returns false, storing nothing, if there is no room until more is discarded. Throws if it cannot be stored at all.
   */
  store(sequence: bigint, frame: Uint8Array): boolean;

  /** Makes all that was stored survive the end of this process. Nothing is sent, or counts as accepted, before this. */
  commit(): void;

  /** Frees everything up to and including `sequence`. Numbering continues after it if it is the highest so far. */
  discardUpTo(sequence: bigint): void;

  /** One unpersisted command. The frame is the caller's to keep. */
  get(sequence: bigint): StoredPublish | undefined;

  /** The unpersisted commands, oldest first. Storing and discarding may go on between the steps. */
  replay(): Iterable<StoredPublish>;

  close(): void;
}
