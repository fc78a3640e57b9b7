import { EPOCH, formatRange, timestampBookmark } from "../../../../shared/amps/bookmark.ts";
import type { LogReach, Version } from "../../../../shared/amps/versions.ts";
import { AmmeterError, messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { nowMicros, parseAmpsTime, type Micros } from "../../../../shared/base/time.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import type { Naming } from "../reader/query.ts";
import type { Reader } from "../reader/reader.ts";
import type { LogResult } from "../reader/replay.ts";
import { pullMessages, type Sink, type Waiting } from "../reader/stream.ts";
import { logBeginning, topicFacts, type LogFacts } from "./log-facts.ts";
import { publisherNamer } from "./publishers.ts";
import { keyText } from "./record-key.ts";

/** Asked to replay a topic that it does not log, a server may just subscribe, and then no end ever comes. */
const UNPROVEN_LOG_WAIT_MS = 30_000;
/** A range ends only once the server's clock has passed its end, so a recent end is applied here instead. */
const RANGE_MARGIN_MICROS = 60_000_000;
/** Messages this far past the end show that no more from before it will come. */
const PAST_THE_END_MICROS = 2_000_000;

/** Messages a second. A replay at full speed competes with the server's own work for its disk. */
export const PRODUCTION_REPLAY_RATE = 5000;

export function replayRateFor({ environment }: Pick<Profile, "environment">): number | undefined {
  return environment === "production" ? PRODUCTION_REPLAY_RATE : undefined;
}

export interface VersionsQuery {
  readonly topic: string;
  /** `exact` unless given. */
  readonly naming?: Naming;
  readonly messageType: string;
  /** Tested on each version. Only a filter on key fields gives all the versions of a record. */
  readonly filter?: string;
  /** Both ends are included. Without them, from the start of the log and to its end. */
  readonly from?: Micros;
  readonly to?: Micros;
  /** The most messages a second that the server is to send. */
  readonly rate?: number;
  readonly purpose?: string;
}

export interface VersionSink extends Waiting {
  /** Nothing is kept here. While a promise is pending, the server is made to wait. What this throws ends the replay. */
  readonly onVersion: (version: Version) => void | Promise<void>;
}

/**
 * Streams a topic's publishes from the transaction log, oldest first. It takes nothing, even from a queue.
 * Each is a whole record, since the log holds a delta publish as merged. Deletes and expiries are not among them.
 * It resolves only if the whole span was read, and throws `not-in-log` for a topic that is not logged.
 */
export async function readVersions(
  reader: Reader,
  facts: LogFacts,
  query: VersionsQuery,
  { onVersion, ...waiting }: VersionSink,
): Promise<LogReach> {
  const { topic, messageType, from, to } = query;
  const { isLogged, loggedFilter, keys } = topicFacts(facts, topic, messageType);
  if (isLogged === false) throw notLogged(topic);
  const publisherOf = publisherNamer(facts);
  const silence = new AbortController();
  const timer = isLogged ? undefined : setTimeout(() => silence.abort(neverEnded(topic)), UNPROVEN_LOG_WAIT_MS);
  const signal = AbortSignal.any([waiting.signal, silence.signal]);
  let server = "";
  const replay = async (sink: Sink): Promise<void> => {
    const { extent } = await replaySpan(reader, query, { ...sink, onServer: (address) => (server = address) });
    if (extent === "cut") throw new AmmeterError("closed", "The link was closed before the end.");
  };
  let count = 0;
  try {
    for await (const message of pullMessages(replay, { ...waiting, signal })) {
      clearTimeout(timer);
      const { bookmark, body, sowKey, correlationId } = message;
      if (!bookmark) throw notLogged(topic);
      const time = parseAmpsTime(message.timestamp ?? "");
      if (time !== undefined && time > (to ?? Infinity) + PAST_THE_END_MICROS) break;
      // A replay starts and ends on whole seconds.
      if (time !== undefined && (time < (from ?? 0) || time > (to ?? Infinity))) continue;
      const key = sowKey ?? (keys.length > 0 ? keyText(keys, decodeBody(messageType, body).tree) : undefined);
      count++;
      await onVersion({
        topic: message.topic ?? topic,
        time,
        bookmark,
        publisher: publisherOf(message),
        key,
        sowKey,
        correlationId,
        body,
      });
    }
  } catch (error) {
    const { code, reason } = toFailure(error);
    if (code !== "invalid-topic" || reason === undefined) throw error;
    throw new AmmeterError("not-in-log", `${topic} could not be replayed, and may not be logged. ${messageOf(error)}`);
  } finally {
    clearTimeout(timer);
  }
  return { server, count, from, to, logBegins: logBeginning(facts), loggedFilter };
}

async function replaySpan(reader: Reader, query: VersionsQuery, sink: Sink): Promise<LogResult> {
  const { topic, naming, messageType, filter, from, to, rate, purpose = "history" } = query;
  const options = rate ? `timestamp,rate=${rate}` : "timestamp";
  const replay = (bookmark: string): Promise<LogResult> =>
    reader.replay({ topic, naming, messageType, purpose, filter, bookmark, options, until: "caught-up" }, sink);
  const begin = from === undefined || from <= 0 ? EPOCH : timestampBookmark(from / 1000);
  if (to === undefined || to > nowMicros() - RANGE_MARGIN_MICROS) return replay(begin);
  const end = timestampBookmark(to / 1000 + 1000);
  try {
    return await replay(formatRange({ begin, end, includesBegin: true, includesEnd: false }));
  } catch (error) {
    // An older server knows no ranges.
    if (toFailure(error).code !== "invalid-bookmark") throw error;
    return replay(begin);
  }
}

function notLogged(topic: string): AmmeterError {
  return new AmmeterError(
    "not-in-log",
    `${topic} is not in the transaction log, so the server keeps no earlier versions.`,
  );
}

function neverEnded(topic: string): AmmeterError {
  const message = `The replay of ${topic} brought nothing in ${UNPROVEN_LOG_WAIT_MS / 1000} s and did not end. The topic may not be logged.`;
  return new AmmeterError("timed-out", message);
}
