import { formatRange } from "../../../../shared/amps/bookmark.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Message, MessageCursor } from "../../../amps/wire/index.ts";
import { inGroups } from "../../base/groups.ts";
import type { Connection } from "../connection/connection.ts";
import { BorrowedLine, KeptLine, type Line } from "../link/line.ts";
import { linksOf, type OwnClientOptions } from "../link/links.ts";
import { countMatches, type Count } from "./count.ts";
import { Follow, type FollowEnd, type Follower, type FollowRequest } from "./follow.ts";
import { KnownQueues } from "./known-queues.ts";
import { runQuery, type LinkWish, type Query, type QueryResult, type Topic } from "./query.ts";
import { runReplay, type ReplayQuery, type LogResult, type LogSink } from "./replay.ts";
import { decideAccess, situationOf } from "./safety.ts";
import { pullBatches, pullMessages, type Sink, type Waiting } from "./stream.ts";

/** The longest wait for the server to accept a look-up that somebody is waiting on, or to find one logged message. */
export const LOOK_UP_TIMEOUT_MS = 10_000;

const queuesByConnection = new WeakMap<Connection, KnownQueues>();

/**
 * The one way to read from a server. Nothing here takes from a queue unless the table in `safety.ts` allows it.
 *
 * A result blocks all else on its link, and closing the socket is the one way to stop it at once. So each call
 * has a link of its own, unless the connection was opened for one job. A call that is stopped throws its signal's reason.
 */
export class Reader {
  readonly #connection: Connection;
  readonly #queues: KnownQueues;
  readonly #onlyClient: Client | undefined;

  constructor(connection: Connection, onlyClient?: Client) {
    this.#connection = connection;
    this.#onlyClient = onlyClient;
    this.#queues = queuesByConnection.get(connection) ?? new KnownQueues(connection);
    queuesByConnection.set(connection, this.#queues);
  }

  /** Gives each record to the sink, undecoded, and says what they cover. */
  query(query: Query, sink: Sink): Promise<QueryResult> {
    return this.#onLine(query, sink, async (line) => runQuery(await line.logon(), query, sink));
  }

  /** `query`, for a loop that may be slower than the server. The loop ends without an error only if nothing was cut. */
  records(query: Query, waiting: Waiting): AsyncGenerator<Message, QueryResult> {
    return pullMessages((sink) => this.query(query, sink), { acceptTimeoutMs: LOOK_UP_TIMEOUT_MS, ...waiting });
  }

  /** `records`, `size` at a time, and with few more than that waiting in memory. */
  async *batches(query: Query, size: number, waiting: Waiting): AsyncGenerator<Message[]> {
    const timed = { acceptTimeoutMs: LOOK_UP_TIMEOUT_MS, ...waiting };
    let unread: Message[] = [];
    for await (const arrived of pullBatches((sink) => this.query(query, sink), timed, size)) {
      unread = unread.concat(arrived);
      while (unread.length >= size) yield unread.splice(0, size);
    }
    if (unread.length > 0) yield unread;
  }

  /** The records that these keys have now. Whatever else a server sends is ignored. */
  byKeys(topic: Topic, sowKeys: readonly string[], waiting: Waiting): Promise<Map<string, Message>> {
    return this.onOneLink(topic, waiting, async (reader) => {
      const records = new Map<string, Message>();
      for (const group of inGroups(sowKeys)) {
        const wanted = new Set(group);
        const query = { ...topic, sowKeys: group.join(","), options: "timestamp" };
        for await (const record of reader.records(query, waiting)) {
          if (record.sowKey && wanted.has(record.sowKey)) records.set(record.sowKey, record);
        }
      }
      return records;
    });
  }

  /** How many records match, without fetching them. */
  count(query: Query, waitMs: number, waiting: Waiting): Promise<Count> {
    return this.#onLine(query, waiting, async (line) => countMatches(await line.logon(), query, waitMs, waiting));
  }

  /** Keeps the follower current, as far as is safe, and starts again after each lost link. */
  async follow(request: FollowRequest, follower: Follower): Promise<FollowEnd> {
    const connection = this.#connection;
    const ended = new AbortController();
    const signal = AbortSignal.any([follower.signal, ended.signal]);
    const shared = this.#sharedClient(request);
    const line = shared
      ? new BorrowedLine(connection, shared, signal)
      : new KeptLine(connection, { ...clientOptions(request), signal });
    const follow = new Follow(connection, this.#queues, line, request, follower);
    try {
      return await follow.run();
    } finally {
      // Closing the link also returns whatever was leased by mistake.
      ended.abort();
      await follow.logged;
    }
  }

  /** Reads the transaction log. */
  replay(query: ReplayQuery, sink: LogSink): Promise<LogResult> {
    const { bookmarkStore, onDuplicate, until } = query;
    const replay = async (line: Line): Promise<LogResult> => {
      const logon = await line.logon();
      const extent = await runReplay(logon, query, sink);
      return { extent, server: logon.latest().endpoint.address };
    };
    return this.#onLine(query, sink, replay, { bookmarkStore, onDuplicate, reconnect: until === "stopped" });
  }

  /** One message of the transaction log. */
  async logged(topic: Topic, bookmark: string, waiting: Waiting): Promise<Message> {
    const range = formatRange({ begin: bookmark, end: bookmark, includesBegin: true, includesEnd: true });
    const enough = new AbortController();
    const timer = setTimeout(() => enough.abort(), LOOK_UP_TIMEOUT_MS);
    let first: Message | undefined;
    const onMessage = (cursor: MessageCursor): void => {
      first = cursor.toMessage();
      enough.abort();
    };
    try {
      const sink = { ...waiting, onMessage, signal: AbortSignal.any([waiting.signal, enough.signal]) };
      await this.replay({ ...topic, bookmark: range, options: "timestamp", until: "caught-up" }, sink);
    } catch (error) {
      if (!enough.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
    }
    // An unknown bookmark silently means now, so whatever comes may be another message.
    if (first?.command === "publish" && first.bookmark === bookmark) return first;
    throw new AmmeterError("not-in-log", `The transaction log gave no message for ${bookmark}.`);
  }

  /** Runs several reads on one link that never reconnects, so that they all see one server, and log on once. */
  onOneLink<Result>(wish: LinkWish, waiting: Waiting, work: (reader: Reader) => Promise<Result>): Promise<Result> {
    return this.#onLine(wish, waiting, async (line) => work(new Reader(this.#connection, (await line.logon()).client)));
  }

  /** Whether a subscription to this topic or pattern could take from a queue, at the connection's current address. */
  kindOf(topic: string, messageType?: string, waiting?: Waiting): Promise<QueueStatus> {
    return this.#queues.kindOf(topic, messageType, this.#connection, waiting);
  }

  /** Whether `follow` would send a plain subscription, with no more agreement than the profile remembers. */
  async maySubscribe(topic: string, messageType?: string): Promise<boolean> {
    const kind = await this.kindOf(topic, messageType);
    return decideAccess("tail", situationOf(this.#connection, topic, kind, "none")).way === "live";
  }

  /** So that a queue is still known as one when the admin interface has gone quiet. */
  learnQueue(topic: string): void {
    this.#queues.learn(topic);
  }

  #sharedClient(wish: LinkWish): Client | undefined {
    if (this.#onlyClient) return this.#onlyClient;
    const links = linksOf(this.#connection);
    const mayShare = !wish.needsOwnLink && (wish.isLight === true || links.isForOneJob);
    return mayShare && links.mainSpeaks(clientOptions(wish)) ? links.main : undefined;
  }

  async #onLine<Result>(
    wish: LinkWish,
    waiting: Waiting,
    work: (line: Line) => Promise<Result>,
    options: OwnClientOptions = { reconnect: false },
  ): Promise<Result> {
    const connection = this.#connection;
    const ended = new AbortController();
    const signal = AbortSignal.any([waiting.signal, ended.signal]);
    try {
      let client = this.#sharedClient(wish);
      if (!client) {
        waiting.onWaiting?.(`a link to ${connection.profile.name}`);
        client = await linksOf(connection).open({ ...clientOptions(wish), ...options, signal });
      }
      return await work(new BorrowedLine(connection, client, signal));
    } catch (error) {
      waiting.signal.throwIfAborted();
      throw error;
    } finally {
      ended.abort();
    }
  }
}

function clientOptions({ messageType, purpose = "read", bodies = "stored" }: LinkWish): OwnClientOptions {
  return { messageType, purpose, bodies };
}
