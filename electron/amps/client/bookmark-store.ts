/**
 * Remembers, for each bookmark subscription, which messages the application has finished with, so that it can
 * resume without missing or repeating one. Resuming needs the same `subId` on every run. Whoever opened it closes it.
 */
export interface BookmarkStore {
  /**
   * Called once when the application subscribes; returns the bookmark to send.
   * `"recent"`, or the same start as last time, resumes. Any other start begins afresh there.
   */
  begin(subId: string, bookmark: string): string;

  /** Where to resume after a lost connection or a restart: `"0"` for an unknown subscription. */
  mostRecent(subId: string): string;

  /** Whether a delivery is a duplicate: already discarded, or already delivered in this run. Asked before `log`. */
  isDiscarded(subId: string, bookmark: string): boolean;

  /**
   * Lets each message that is still active through once more. A renewed `sow_and_subscribe` calls it, since its new
   * snapshot is older than they are. From a store without it, such a subscription is given every duplicate.
   */
  expectActiveAgain?(subId: string): void;

  /** Records a delivery as active, and returns the index that `discard` takes. */
  log(subId: string, bookmark: string): number;

  /** The application has finished with a message. A repeated or unknown index does nothing. */
  discard(subId: string, index: number): void;

  /** The bookmark of a `persisted` ack, which moves an idle subscription on but never past an active message. */
  persisted(subId: string, bookmark: string): void;

  /** Forgets one subscription, or all. Never purge one that is running. */
  purge(subId?: string): void;

  close(): void | Promise<void>;
}
