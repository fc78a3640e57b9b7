import { formatTime, type Micros, type TimeZone } from "../base/time.ts";

export interface VersionPublisher {
  /** The first half of the bookmark. */
  readonly id: string;
  /** Where the server sends it with the message. */
  readonly user?: string;
  /** Where the admin interface lists a client whose name has this id as its hash. */
  readonly client?: string;
}

/** One publish, as the transaction log holds it. */
export interface Version {
  readonly topic: string;
  /** Absent if the server sent none. */
  readonly time?: Micros;
  readonly bookmark: string;
  readonly publisher: VersionPublisher;
  /** The same for all versions of one record: its SOW key, or else its key fields' values. Absent if neither is known. */
  readonly key?: string;
  readonly sowKey?: string;
  readonly correlationId?: string;
  readonly body: Uint8Array;
}

/** What a replay that ran to its end covers. */
export interface LogReach {
  readonly server: string;
  readonly count: number;
  /** The span that was asked for. Without them, the start and the end of the log. */
  readonly from?: Micros;
  readonly to?: Micros;
  /** The time of the log's oldest message, if the admin interface tells it. */
  readonly logBegins?: Micros;
  /** The log holds only the topic's messages that match this. */
  readonly loggedFilter?: string;
}

export const NO_DELETES_IN_REPLAY = "Deletes and expiries do not appear in a replay.";

/** The user, or else the client's name, or else the id. */
export function publisherName({ id, user, client }: VersionPublisher): string {
  return user ?? client ?? id;
}

/** As `publisherName`, but with both names where both are known. */
export function publisherLabel(publisher: VersionPublisher): string {
  const { user, client } = publisher;
  return user !== undefined && client !== undefined ? `${user} (${client})` : publisherName(publisher);
}

/** Whether a person who typed this user, client name or id meant this publisher. */
export function isPublisher({ id, user, client }: VersionPublisher, typed: string): boolean {
  return typed === id || typed === user || typed === client;
}

/** Why a span of the log may hold less than was published in it. */
export function reachCaveats(
  { from, logBegins, loggedFilter }: Pick<LogReach, "from" | "logBegins" | "loggedFilter">,
  zone: TimeZone = "UTC",
): string[] {
  const caveats: string[] = [];
  if (logBegins === undefined) {
    caveats.push("Where the transaction log begins is not known, so it may not reach that far back.");
  } else if (logBegins > (from ?? 0)) {
    caveats.push(`The transaction log begins at ${formatTime(logBegins, zone)}, so nothing before that could be read.`);
  }
  if (loggedFilter) caveats.push(`The server logs only the messages that match ${loggedFilter}.`);
  return caveats;
}
