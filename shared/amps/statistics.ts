// What the admin interface reports. Any field of a reply may be missing, so every figure is optional,
// and a list that is `undefined` was missing or denied, which is not the same as empty.

/** `plain` is a topic that the server does not list although it lists its queues: no SOW, and no queue. */
export type TopicKind = "sow" | "view" | "queue" | "conflated" | "plain" | "unknown";

export interface NamedTopic {
  readonly id?: string;
  readonly topic?: string;
  readonly messageType?: string;
}

export interface SowStatistics extends NamedTopic {
  readonly records?: number;
  readonly storedBytes?: number;
  readonly insertsPerSecond?: number;
  readonly updatesPerSecond?: number;
  readonly deletesPerSecond?: number;
}

export interface QueueStatistics extends NamedTopic {
  readonly depth?: number;
  /** Messages beyond `TargetQueueDepth`. They wait too, but `depth` leaves them out. */
  readonly inactive?: number;
  readonly leased?: number;
  readonly oldestSeconds?: number;
  readonly oldestLeaseSeconds?: number;
  readonly expiredLeases?: number;
}

export interface DerivedTopicStatistics extends NamedTopic {
  readonly underlyingTopic?: string;
  readonly pendingUpdates?: number;
}

export interface ClientStatistics {
  readonly id?: string;
  readonly name?: string;
  /** Expected to be the publisher id in the bookmarks of what it publishes. */
  readonly nameHash?: string;
  readonly connectionName?: string;
  readonly user?: string;
  readonly address?: string;
  readonly version?: string;
  readonly connectTime?: string;
  readonly messagesInPerSecond?: number;
  readonly messagesOutPerSecond?: number;
  readonly queuedMessages?: number;
  readonly queuedBytes?: number;
  readonly queueLatencySeconds?: number;
  readonly socketBacklogBytes?: number;
  readonly zeroWindows?: number;
  readonly deniedReads?: number;
  readonly deniedWrites?: number;
}

export interface SubscriptionStatistics extends NamedTopic {
  readonly clientId?: string;
  readonly subId?: string;
  readonly filter?: string;
  readonly entitlementFilter?: string;
  readonly options?: string;
  readonly bookmark?: string;
  readonly backlog?: number;
  readonly secondsBehind?: number;
}

export interface ReplicationStatistics {
  readonly id?: string;
  readonly name?: string;
  readonly destinationName?: string;
  readonly destinationGroup?: string;
  /** As the destination gives it, so its host may be one that only it can use. */
  readonly destinationAdminAddress?: string;
  /** `source` or `destination`. */
  readonly clientType?: string;
  readonly connected?: boolean;
  /** `sync` or `async`, as it is now. */
  readonly syncType?: string;
  readonly secondsBehind?: number;
  readonly messagesOutPerSecond?: number;
  readonly disconnects?: number;
}

export interface JournalStatistics {
  readonly from?: string;
  readonly to?: string;
  readonly files?: number;
}

export interface ProcessorStatistics {
  readonly id?: string;
  readonly description?: string;
  readonly receivedPerSecond?: number;
  readonly matchedPerSecond?: number;
  readonly idleMs?: number;
}

export interface InstanceStatistics {
  readonly name?: string;
  readonly version?: string;
  readonly uptime?: string;
  readonly timestamp?: string;
  readonly intervalMs?: number;
  readonly residentBytes?: number;
  readonly cpuPercent?: number;
  readonly receivedPerSecond?: number;
  readonly matchedPerSecond?: number;
  /** Without the total. */
  readonly processors?: readonly ProcessorStatistics[];
  readonly sow?: readonly SowStatistics[];
  readonly queues?: readonly QueueStatistics[];
  readonly views?: readonly DerivedTopicStatistics[];
  readonly conflatedTopics?: readonly DerivedTopicStatistics[];
  readonly clients?: readonly ClientStatistics[];
  readonly subscriptions?: readonly SubscriptionStatistics[];
  readonly replication?: readonly ReplicationStatistics[];
  readonly journal?: JournalStatistics;
}

export interface DiskStatistics {
  readonly id?: string;
  readonly mountPoint?: string;
  readonly freePercent?: number;
}

export interface HostStatistics {
  readonly name?: string;
  /** A share, because the server does not state the unit of its memory figures. */
  readonly memoryUsedPercent?: number;
  readonly disks?: readonly DiskStatistics[];
}

export interface TopicEntry {
  readonly name: string;
  readonly messageType?: string;
  readonly kind: TopicKind;
  readonly records?: number;
  readonly changesPerSecond?: number;
  readonly depth?: number;
  readonly inactive?: number;
  readonly oldestSeconds?: number;
}

export interface TopicList {
  readonly topics: readonly TopicEntry[];
  /** Only when this is true does a topic's absence from the queues prove that it is no queue. */
  readonly queuesKnown: boolean;
}

export interface QueueHeadMessage {
  readonly bookmark?: string;
  readonly ageSeconds?: number;
  readonly deliverable?: boolean;
  readonly priority?: string;
  /** Absent when the message is not leased. */
  readonly leasedTo?: string;
  readonly leasedSeconds?: number;
}

/** What was read from the admin interface once, and is told as how things are now. */
export interface Sampled {
  /** How old the sample is, if its time is far from this machine's clock. */
  readonly sampleNote?: string;
}

export interface QueueDetails extends Sampled {
  readonly depth?: number;
  readonly leased?: number;
  readonly inactive?: number;
  readonly messages: readonly QueueHeadMessage[];
}

/** A queue's configuration with the defaults filled in. A setting is `undefined` if it is off or cannot be read. */
export interface QueueSettings {
  readonly underlyingTopic: string;
  readonly semantics?: "at-least-once" | "at-most-once";
  readonly leasing?: "sublet" | "strict";
  readonly leasePeriodMs?: number;
  readonly expirationMs?: number;
  readonly maxDeliveries?: number;
  readonly maxCancels?: number;
  /** `MaxDeliveries` or `MaxCancels` is set, but not to a number that can be read. */
  readonly hasUnreadLimit?: boolean;
  readonly maxBacklog?: number;
  readonly maxPerSubscriptionBacklog?: number;
  readonly targetQueueDepth?: number;
  readonly filter?: string;
  /** Where an action republishes the messages that expire. */
  readonly deadLetterTopic?: string;
}

export interface Sample {
  readonly timeMs: number;
  readonly value: number;
}
