import { parseRange } from "../../../../shared/amps/bookmark.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { joinOptions, type Options } from "../../../../shared/amps/options.ts";
import type { BookmarkStore } from "../../../amps/client/bookmark-store.ts";
import type { ServerVersion } from "../../../amps/client/server-version.ts";
import type { MessageCursor } from "../../../amps/wire/index.ts";
import type { Logon } from "../link/links.ts";
import { literalOption, selectionOf, type Topic } from "./query.ts";
import { runStream, type Sink } from "./stream.ts";

/** An older server would take a range for a bookmark that it does not know, and start from now without a word. */
const RANGES_SINCE = "5.3.2";

/** A subscription with a bookmark. It reads the transaction log, and so takes nothing even from a queue. */
export interface ReplayQuery extends Topic {
  /** Where to start, or a range. */
  readonly bookmark: string;
  readonly filter?: string;
  readonly subId?: string;
  /** A function, where they depend on the server: one that does not know an option refuses the whole command. */
  readonly options?: Options | ((version: ServerVersion | undefined) => Options);
  /** `caught-up` ends at the end of the log, and fails with its link. `stopped` goes on live, and through outages. */
  readonly until: "caught-up" | "stopped";
  /** Remembers the position. A connection for one job is given its store when it is opened instead. */
  readonly bookmarkStore?: BookmarkStore;
  /** A delivery that the store had seen before was left out. */
  readonly onDuplicate?: () => void;
}

export type LogState = "replaying" | "caught-up" | "reconnecting";

export interface LogSink extends Sink {
  readonly onState?: (state: LogState) => void;
}

export interface LogResult {
  /** The address that the last messages came from. */
  readonly server: string;
  /** `whole` if the server said that it had sent all that was asked for; `cut` if the link was closed before that. */
  readonly extent: "whole" | "cut";
}

/** The sink gets the logged messages and nothing else. */
export async function runReplay(logon: Logon, query: ReplayQuery, sink: LogSink): Promise<LogResult["extent"]> {
  const { client } = logon;
  sink.onServer?.(logon.endpoint.address);
  const { topic, bookmark, subId, until } = query;
  const version = client.serverVersion;
  if (version?.numbers.length && !version.atLeast(RANGES_SINCE) && parseRange(bookmark)) {
    const message = `Reading a range of the log, or one message of it, takes AMPS ${RANGES_SINCE}, and this server is ${version}. Replay from a start with no end instead.`;
    throw new AmmeterError("invalid-bookmark", message);
  }
  const finished = new AbortController();
  let state: LogState | undefined;
  const enter = (next: LogState): void => {
    state = next;
    sink.onState?.(next);
  };
  const onMessage = (cursor: MessageCursor): void => {
    if (cursor.kind !== "ack") return sink.onMessage(cursor);
    enter("caught-up");
    if (until === "caught-up") finished.abort();
  };
  const stopListening = client.onState((event) => {
    if (event.state !== "resubscribed") return;
    sink.onServer?.(logon.latest().endpoint.address);
    if (state === "reconnecting") enter("replaying");
  });

  const options = typeof query.options === "function" ? query.options(client.serverVersion) : query.options;
  const selection = selectionOf({ filter: query.filter, options: [joinOptions(options), literalOption(query)] });
  const resumes = until === "stopped";
  try {
    const running = runStream(
      client,
      { ...selection, command: "subscribe", topic, subId, bookmark, ackType: "completed" },
      { ...sink, onMessage, signal: AbortSignal.any([sink.signal, finished.signal]) },
      { retry: resumes, resubscribe: resumes, onInterrupted: () => enter("reconnecting") },
    );
    enter("replaying");
    await running;
  } catch (error) {
    if (!finished.signal.aborted) throw error;
  } finally {
    stopListening();
  }
  return state === "caught-up" ? "whole" : "cut";
}
