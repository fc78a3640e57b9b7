import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { isMeantAsPattern } from "../../../../shared/amps/topic-pattern.ts";
import { parseAmpsTime, type Micros } from "../../../../shared/base/time.ts";
import { first } from "../../formats/config/element.ts";
import { entryFor, loggingOf, type Instance } from "../../formats/config/instance.ts";
import type { Admin } from "../admin/admin.ts";
import { readRunningConfig } from "../admin/queue-settings.ts";
import { readInstance } from "../admin/statistics.ts";

/** What the admin interface tells about a server's transaction log. Either part may be unreadable. */
export interface LogFacts {
  readonly config?: Instance;
  readonly statistics?: InstanceStatistics;
}

export interface TopicFacts {
  /** `undefined` where the configuration does not tell. */
  readonly isLogged?: boolean;
  /** The log holds only the topic's messages that match this. */
  readonly loggedFilter?: string;
  /** Empty where they are not known, or the topic has none. */
  readonly keys: readonly string[];
  /** Whether its SOW can be queried as of a past time. */
  readonly keepsHistory: boolean;
  readonly isQueue?: boolean;
  /** For a queue or a conflated topic, the one other topic that its messages were published to. */
  readonly underlyingTopic?: string;
}

/** Never fails for want of an admin interface: a replay works without one, and then says what it could not learn. */
export async function readLogFacts(admin: Admin | undefined, signal: AbortSignal): Promise<LogFacts> {
  if (!admin) return {};
  const [config, statistics] = await Promise.all([
    readRunningConfig(admin, signal).catch(() => undefined),
    readInstance(admin, signal).catch(() => undefined),
  ]);
  signal.throwIfAborted();
  return { config, statistics };
}

export function topicFacts({ config }: LogFacts, name: string, messageType: string): TopicFacts {
  if (!config) return { keys: [], keepsHistory: false };
  const { entry } = entryFor(config, { name, messageType });
  const { verdict, rule } = loggingOf(config, { name, messageType });
  const [source] = entry?.kind !== "view" && entry?.sources.length === 1 ? entry.sources : [];
  return {
    isQueue: entry?.kind === "queue",
    underlyingTopic: source && source !== name && !isMeantAsPattern(source) ? source : undefined,
    // A replay of a queue reads its underlying topic, which has to be logged.
    isLogged: entry?.kind === "queue" ? true : verdict,
    loggedFilter: rule?.filter,
    keys: entry?.keys ?? [],
    keepsHistory: first(entry?.element, "History") !== undefined,
  };
}

/** The time of the oldest message that the log still holds, of any topic. */
export function logBeginning({ statistics }: LogFacts): Micros | undefined {
  return parseAmpsTime(statistics?.journal?.from ?? "");
}
