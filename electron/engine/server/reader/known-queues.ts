import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import { pcreMatcher } from "../../../../shared/filter/pcre.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { TopicList } from "../../../../shared/amps/statistics.ts";
import { isMeantAsPattern } from "../../../../shared/amps/topic-pattern.ts";
import { listTopics } from "../admin/topics.ts";
import { runGuarded } from "../../base/pattern-guard.ts";
import type { ProfileEndpoint } from "../connection/endpoint.ts";
import type { Waiting } from "./stream.ts";

/** A slow admin port must not hold a view up. Without its answer the kind is unknown, which is the safe side. */
const ADMIN_WAIT_MS = 3000;

type PatternVerdict = "matches" | "does-not-match" | "cannot-tell";
/** Whoever has an admin interface to ask: the address of one link, or a connection for its current address. */
type AdminSource = Pick<ProfileEndpoint, "admin">;

/** Knows which topics a subscription could take messages from. */
export class KnownQueues {
  readonly #seen = new Set<string>();

  constructor(private readonly connection: { readonly profile: Profile }) {}

  /** A pattern counts as a queue if it matches one. The admin interface is asked anew each time. */
  async kindOf(
    topic: string,
    messageType: string | undefined,
    at: AdminSource,
    waiting?: Waiting,
    waitMs: number = ADMIN_WAIT_MS,
  ): Promise<QueueStatus> {
    const isServersOwn = topic.startsWith("/AMPS/") && !isMeantAsPattern(topic);
    const listed = isServersOwn ? undefined : await askAdmin(at, waiting, waitMs);
    const { profile } = this.connection;
    const listedQueues = (listed?.topics ?? [])
      .filter((entry) => entry.kind === "queue" && (!messageType || (entry.messageType ?? messageType) === messageType))
      .map(({ name }) => name);
    switch (matchAny(topic, [...listedQueues, ...profile.queueTopics, ...this.#seen])) {
      case "matches":
        return "queue";
      case "cannot-tell":
        return "unknown";
      case "does-not-match": {
        const isVouchedFor = isServersOwn || profile.queuesComplete || profile.nonQueueTopics.includes(topic);
        return listed?.queuesKnown || isVouchedFor ? "non-queue" : "unknown";
      }
    }
  }

  learn(topic: string): void {
    this.#seen.add(topic);
  }
}

async function askAdmin(at: AdminSource, waiting: Waiting | undefined, waitMs: number): Promise<TopicList | undefined> {
  const tooLate = new AbortController();
  const timer = setTimeout(() => tooLate.abort(), waitMs);
  try {
    const { admin } = at;
    if (!admin) return undefined;
    waiting?.onWaiting?.(`${admin.url} to list the queues`);
    return await listTopics(admin, waiting ? AbortSignal.any([waiting.signal, tooLate.signal]) : tooLate.signal);
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

function matchAny(topic: string, names: readonly string[]): PatternVerdict {
  if (names.includes(topic)) return "matches";
  if (names.length === 0 || !isMeantAsPattern(topic)) return "does-not-match";
  try {
    return runGuarded(() => names.some(pcreMatcher(topic))) ? "matches" : "does-not-match";
  } catch {
    return "cannot-tell";
  }
}
