export type {
  ActiveEntry,
  BlockUse,
  BookmarkStoreReport,
  PendingPublish,
  PublishStoreReport,
  RingReport,
  StoreFinding,
  StoreReport,
  SubscriptionReport,
} from "../../../shared/amps/store-report.ts";
export type { BlockStoreOptions } from "./block-store.ts";
export type { BookmarkStore } from "../client/bookmark-store.ts";
export { ConflatingRecoveryPointAdapter, type ConflatingAdapterOptions } from "./conflating-adapter.ts";
export { FilePublishStore, type FilePublishStoreOptions } from "./file-publish-store.ts";
export { HybridPublishStore, type HybridPublishStoreOptions } from "./hybrid-publish-store.ts";
export { inspectStore, type InspectOptions } from "./inspect.ts";
export { LoggedBookmarkStore, type LoggedBookmarkStoreOptions } from "./logged-bookmark-store.ts";
export { MemoryBookmarkStore, type AdapterOptions, type BookmarkStoreOptions } from "./memory-bookmark-store.ts";
export { MemoryPublishStore } from "./memory-publish-store.ts";
export type { PublishStore, StoredPublish } from "../client/publish-store.ts";
export { dynamicRecoveryPoint, fixedRecoveryPoint } from "./recovery-point.ts";
export type { RecoveryPoint, RecoveryPointAdapter, RecoveryPointFactory } from "./recovery-point.ts";
export { RingBookmarkStore, type RingBookmarkStoreOptions } from "./ring-bookmark-store.ts";
export { SowRecoveryPointAdapter, type SowAdapterOptions } from "./sow-adapter.ts";
