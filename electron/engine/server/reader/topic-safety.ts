import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import { pcreMatcher } from "../../../../shared/filter/pcre.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { TopicList } from "../../../../shared/amps/statistics.ts";
import { isMeantAsPattern } from "../../../../shared/amps/topic-pattern.ts";
import type { AdminClient } from "../admin/admin-client.ts";
import { listTopics } from "../admin/topics.ts";
import { runGuarded } from "../../base/pattern-guard.ts";

/** A slow admin port must not hold a view up. Without its answer the kind is unknown, which is the safe side. */
const ADMIN_WAIT_MS = 3000;

interface Source {
  readonly profile: Profile;
  readonly admin: AdminClient | undefined;
}

/** Knows which topics a subscription could take messages from. */
export class TopicSafety {
  readonly #seenQueues = new Set<string>();

  constructor(private readonly source: Source) {}

  /** A pattern counts as a queue if it matches one. The admin interface is asked anew each time. */
  async kindOf(topic: string, messageType?: string): Promise<QueueStatus> {
    const { profile } = this.source;
    const listed = await this.#askAdmin();
    const adminQueues = (listed?.topics ?? [])
      .filter((entry) => entry.kind === "queue" && (!messageType || (entry.messageType ?? messageType) === messageType))
      .map(({ name }) => name);
    const queues = [...adminQueues, ...profile.queueTopics, ...this.#seenQueues];
    const matches = queues.includes(topic) || (isMeantAsPattern(topic) && matchesAny(topic, queues));
    if (matches === true) return "queue";
    if (matches === undefined) return "unknown";
    const isReserved = topic.startsWith("/AMPS/") && !isMeantAsPattern(topic);
    const isVouchedFor = isReserved || profile.queuesComplete || profile.nonQueueTopics.includes(topic);
    return listed?.queuesKnown || isVouchedFor ? "non-queue" : "unknown";
  }

  /** For a topic that gave itself away, with a lease or a granted backlog. */
  learnQueue(topic: string): void {
    this.#seenQueues.add(topic);
  }

  async #askAdmin(): Promise<TopicList | undefined> {
    try {
      const { admin } = this.source;
      return admin && (await listTopics(admin, AbortSignal.timeout(ADMIN_WAIT_MS)));
    } catch {
      return undefined;
    }
  }
}

/** Undefined when the pattern cannot be tried here. */
function matchesAny(pattern: string, names: readonly string[]): boolean | undefined {
  if (names.length === 0) return false;
  try {
    return runGuarded(() => names.some(pcreMatcher(pattern)));
  } catch {
    return undefined;
  }
}
