import { publisherLabel, reachCaveats, type Version } from "../../../../shared/amps/versions.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import type { OpenSpan } from "../../../../shared/base/span.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { formatOf } from "../../../../shared/message-types/index.ts";
import { nameRecord } from "../../server/versions/locate-record.ts";
import type { LogFacts } from "../../server/versions/log-facts.ts";
import { publisherNamer, type PastPublishers } from "../../server/versions/publishers.ts";
import { readVersions } from "../../server/versions/read-versions.ts";
import type { Hit, SearchTally } from "./search.ts";
import type { Door, FindTarget } from "./target.ts";

/** A server that has not accepted a command by then is passed over, so that the others' results still come. */
const ACCEPT_TIMEOUT_MS = 30_000;

export interface TopicToRead {
  readonly target: FindTarget;
  readonly facts: LogFacts;
  readonly publishers: PastPublishers;
  readonly topic: string;
  readonly messageType: string;
}

interface SowBounds {
  readonly maxRecords: number | undefined;
  /** What a query of it is known not to give. */
  readonly lacks: string | undefined;
}

/** A `sow` query, which leases nothing even from a queue. */
export function searchSow(toRead: TopicToRead, { maxRecords, lacks }: SowBounds, tally: SearchTally): Promise<void> {
  const { target, facts, topic, messageType } = toRead;
  const { signal } = tally;
  const publisherOf = publisherNamer(facts);
  return target.read(messageType, signal, async (reader, door) => {
    const query = { topic, messageType, filter: filterFor(toRead, tally), maxRecords, options: "timestamp" };
    const records = reader.records(query, { signal, acceptTimeoutMs: ACCEPT_TIMEOUT_MS });
    let next = await records.next();
    for (; !next.done; next = await records.next()) {
      const message = next.value;
      if (!isMatch(toRead, message, tally)) continue;
      const { body, sowKey, bookmark, correlationId, userId, timestamp = "" } = message;
      const by = bookmark ? publisherLabel(publisherOf(message)) : userId;
      tally.add(
        hitOf(toRead, door, { topic, time: parseAmpsTime(timestamp), body, sowKey, bookmark, correlationId, by }),
      );
    }
    const isCapped = next.value.extent === "capped";
    if (isCapped) {
      target.close(door);
      tally.note(
        `Only its first ${formatCount(next.value.count)} messages were read. Name the topic to read all of it.`,
      );
    }
    if (lacks) tally.note(lacks);
    if (isCapped || lacks) tally.isPartial = true;
  });
}

/** A replay by bookmark, which takes nothing even from a queue. */
export function searchLog(
  toRead: TopicToRead,
  span: OpenSpan & { readonly rate?: number },
  tally: SearchTally,
): Promise<void> {
  const { target, facts, publishers, topic, messageType } = toRead;
  const { signal } = tally;
  return target.read(messageType, signal, async (reader, door) => {
    const onVersion = async (version: Version): Promise<void> => {
      if (!isMatch(toRead, version, tally)) return;
      tally.add(hitOf(toRead, door, { ...version, by: publisherLabel(await publishers.of(version, signal)) }));
    };
    // The configuration may log a pattern of topics.
    const query = { topic, naming: "typed", messageType, filter: filterFor(toRead, tally), ...span } as const;
    const reach = await readVersions(reader, facts, query, { signal, acceptTimeoutMs: ACCEPT_TIMEOUT_MS, onVersion });
    tally.note(...reachCaveats(reach));
    // Most logs are younger than a long span, but one that holds none of it is no ground for "no match".
    if ((reach.logBegins ?? 0) > (span.to ?? Infinity)) tally.isPartial = true;
  });
}

/** A server cannot look into a binary body. */
function filterFor({ messageType }: TopicToRead, { matcher }: SearchTally): string | undefined {
  return formatOf(messageType) === "binary" ? undefined : matcher.filter;
}

function isMatch(toRead: TopicToRead, message: Pick<Hit, "body" | "correlationId">, tally: SearchTally): boolean {
  const { matcher } = tally;
  tally.count();
  if (filterFor(toRead, tally) !== undefined && matcher.isFilterExact) return true;
  return matcher.isIn(message.correlationId) || tally.hasText(message.body, toRead.messageType);
}

function hitOf(
  { facts, messageType }: TopicToRead,
  { profile, endpoint }: Door,
  message: Omit<Hit, "messageType" | "origin"> & { topic: string },
): Hit {
  const { topic, time, sowKey, bookmark, correlationId, by } = message;
  // A copy, since a view would hold on to all the bytes that came with it.
  const body = new Uint8Array(message.body);
  const record = { ...nameRecord(facts, message, messageType), address: endpoint.address };
  const origin = { kind: "record", profileId: profile.id, record, time } as const;
  return { topic, time, messageType, body, sowKey, bookmark, correlationId, by, origin };
}
