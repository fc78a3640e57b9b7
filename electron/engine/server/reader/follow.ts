import { setTimeout as sleep } from "node:timers/promises";
import { NOW } from "../../../../shared/amps/bookmark.ts";
import { joinOptions, parseOptions } from "../../../../shared/amps/options.ts";
import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import type { HeldBack } from "../../../../shared/contract/views.ts";
import type { Command } from "../../../amps/client/command.ts";
import type { MessageCursor } from "../../../amps/wire/index.ts";
import { ADMIN_TIMEOUT_MS } from "../admin/request.ts";
import type { Connection } from "../connection/connection.ts";
import type { Line } from "../link/line.ts";
import type { Logon } from "../link/links.ts";
import { countMatches, type Count } from "./count.ts";
import type { KnownQueues } from "./known-queues.ts";
import { isLeased, leasesLost } from "./leases.ts";
import { isLinkLoss, silentMsBefore } from "./link-loss.ts";
import { literalOption, onlyMeantTopic, runSow, selectionOf, type QuerySelection, type Topic } from "./query.ts";
import { decideAccess, situationOf, type Access, type SubscribeAgreement, type ReadWish } from "./safety.ts";
import { runStream, type RunningStream, type Sink } from "./stream.ts";

/** A server that keeps dropping a large query is most likely protecting itself from it. */
const MAX_CUTS_WHILE_LOADING = 3;
/** How soon a silent admin interface is asked again. The wait doubles each time. */
const ADMIN_RETRY = { firstMs: 250, mostMs: 10_000 };

export interface FollowRequest extends Topic, QuerySelection {
  readonly wish: ReadWish;
  readonly agreement: SubscribeAgreement;
  /** After the records, only the fields that change. */
  readonly delta?: boolean;
  readonly subId?: string;
  /** For a selection that depends on what is granted, or that changes while it runs. Asked on every link. */
  readonly selectionFor?: (granted: ReadWish) => QuerySelection;
  /** Counts the matches before the first load. A live wish on a topic that has no SOW then becomes a tail. */
  readonly countFirst?: { readonly waitMs: number; decide(matches: number): "load" | "decline" };
  /** How many times in a row the link may be cut inside the query. */
  readonly maxCuts?: number;
  /** Where only a silent admin interface keeps it from going live, it waits for that to answer instead of ending. */
  readonly awaitsAdmin?: boolean;
}

/** On each link the states come in this order. Only in `loaded` are the rows whole. */
export type FollowState =
  | { readonly name: "checked"; readonly server: string; readonly heldBack?: HeldBack }
  | {
      readonly name: "loading";
      readonly granted: ReadWish;
      readonly server: string;
      readonly byBookmark: boolean;
      readonly noSowReason?: string;
    }
  | { readonly name: "loaded"; readonly granted: ReadWish; readonly server: string }
  /** The link is lost, and all starts again on the next. `isCut` if that happened before `loaded`. */
  | {
      readonly name: "stale";
      readonly failure: Failure;
      readonly isCut: boolean;
      /** How long nothing had come before the loss was noticed. */
      readonly silentMs?: number;
    };

export interface Follower extends Sink {
  readonly onState?: (state: FollowState) => void;
  /** The subscription has turned out to take from a queue, and the action log could not be told. */
  readonly onUnlogged?: (error: unknown) => void;
}

export type FollowEnd =
  /** A snapshot is whole, and nothing comes after it. */
  | { readonly name: "snapshot" }
  /** `countFirst` said not to load. */
  | { readonly name: "declined" }
  /** Nothing was sent on this link, since it could take from a queue. */
  | { readonly name: "refused"; readonly heldBack?: HeldBack }
  /** The topic gave itself away as a queue, and the subscription was ended. */
  | { readonly name: "queue" };

/** What a topic is, as found out on one link. */
interface Checked {
  readonly logon: Logon;
  readonly kind: QueueStatus;
}

/** One subscription, from the check of its topic to the last delivery, through any number of lost links. */
export class Follow {
  /** Resolves once a take, if there was one, is in the action log. */
  logged: Promise<void> = Promise.resolve();

  #phase: FollowState["name"] | "starting" = "starting";
  /** Undefined until the count has been tried. */
  #count: Count | undefined;
  #cuts = 0;
  #holdsLeases = false;
  #hasSubscribed = false;

  constructor(
    private readonly connection: Connection,
    private readonly queues: KnownQueues,
    private readonly line: Line,
    private readonly request: FollowRequest,
    private readonly follower: Follower,
  ) {}

  async run(): Promise<FollowEnd> {
    let next: "again" | "await-admin" = "again";
    for (;;) {
      const { kind, logon }: Checked = await (next === "again" ? this.#check() : this.#untilAdminAnswers());
      try {
        const end = await this.#runAs(kind, logon);
        if (typeof end === "object") return end;
        next = end;
      } catch (error) {
        this.follower.signal.throwIfAborted();
        // A time-out on a link that is still up is the server's silence, which another try would not mend.
        if (!isLinkLoss(error) || logon.isCurrent()) throw error;
        this.#onLinkLost(error);
        next = "again";
      }
    }
  }

  #onLinkLost(error: unknown): void {
    const { topic, maxCuts = MAX_CUTS_WHILE_LOADING } = this.request;
    const failure = toFailure(error);
    const isCut = this.#phase === "checked" || this.#phase === "loading";
    if (this.#holdsLeases) throw leasesLost(topic);
    if (this.line.isOver) throw error;
    if (isCut && ++this.#cuts === maxCuts) {
      const message = `The link was cut ${maxCuts} times inside this query, so Ammeter stopped trying. ${failure.message}`;
      throw new AmmeterError("query-cut", message);
    }
    this.#enter({ name: "stale", failure, isCut, silentMs: silentMsBefore(error) });
  }

  /** Asked on every link, since a failover may have led to a server where this name is a queue. */
  async #check(): Promise<Checked> {
    this.follower.onWaiting?.(`a link to ${this.connection.profile.name}`);
    const logon = await this.line.logon();
    return { logon, kind: await this.#kindAt(logon) };
  }

  async #runAs(kind: QueueStatus, logon: Logon): Promise<FollowEnd | "again" | "await-admin"> {
    const access = this.#accessTo(kind);
    if (!logon.isCurrent()) return "again";
    if (access.way === "refuse") return { name: "refused", heldBack: access.heldBack };
    this.#enter({ name: "checked", server: logon.endpoint.address, heldBack: access.heldBack });

    const { countFirst } = this.request;
    if (countFirst && !this.#count) {
      const count = (this.#count = await countMatches(logon, this.request, countFirst.waitMs, this.follower));
      if (count.outcome === "counted" && countFirst.decide(count.matches) === "decline") return { name: "declined" };
      if (count.outcome === "flooded") this.line.discard();
      // The check holds for one link only, and for the read-only setting that it was made under.
      if (!logon.isCurrent() || this.#accessTo(kind).way !== access.way) return "again";
    }
    const isForWantOfAdmin = this.request.awaitsAdmin === true && kind === "unknown" && logon.endpoint.adminUrl !== "";
    if (!isForWantOfAdmin || access.way === "live") return this.#stream(logon, kind, access);
    try {
      const end = await this.#stream(logon, kind, access);
      return this.request.wish === "live" ? "await-admin" : end;
    } catch (error) {
      // The safe way needs a SOW or the transaction log, which a topic that was subscribed to before may lack.
      const failure = toFailure(error);
      if (!this.#hasSubscribed || failure.reason === undefined) throw error;
      this.#enter({ name: "stale", failure, isCut: false });
      return "await-admin";
    }
  }

  /** Asks on whichever link there is by then, since the answer holds for that link only. */
  async #untilAdminAnswers(): Promise<Checked> {
    const { signal, onWaiting } = this.follower;
    for (let waitMs = ADMIN_RETRY.firstMs; ; waitMs = Math.min(2 * waitMs, ADMIN_RETRY.mostMs)) {
      onWaiting?.("the admin interface to list the queues, before going live");
      await sleep(waitMs, undefined, { signal });
      const logon = await this.line.logon();
      const { topic, messageType = logon.endpoint.messageType } = this.request;
      const kind = await this.queues.kindOf(topic, messageType, logon.endpoint, { signal }, ADMIN_TIMEOUT_MS);
      if (kind !== "unknown") return { kind, logon };
    }
  }

  /** Where even a queue may be subscribed to, the kind decides nothing and the admin interface is not waited for. */
  async #kindAt({ endpoint }: Logon): Promise<QueueStatus> {
    if (this.#mayTake) return "unknown";
    const { topic, messageType = endpoint.messageType } = this.request;
    const kind = await this.queues.kindOf(topic, messageType, endpoint, this.follower);
    this.follower.signal.throwIfAborted();
    return kind;
  }

  #accessTo(kind: QueueStatus): Access {
    const { wish, agreement, topic } = this.request;
    return decideAccess(wish, situationOf(this.connection, topic, kind, agreement));
  }

  get #mayTake(): boolean {
    return this.#accessTo("queue").way === "live";
  }

  async #stream({ client, endpoint }: Logon, kind: QueueStatus, { way }: Access): Promise<FollowEnd> {
    const { request, follower } = this;
    const noSowReason = this.#count?.outcome === "no-sow" ? this.#count.reason : undefined;
    let granted = request.wish;
    if (way === "snapshot") granted = "snapshot";
    else if (noSowReason !== undefined) granted = "tail";
    const byBookmark = way === "tail-by-bookmark";
    const command = this.#command(granted, byBookmark);
    const loaded: FollowState = { name: "loaded", granted, server: endpoint.address };

    // A lease period proves a queue. The weaker signs count only where nothing vouches for the topic.
    const isPlain = way === "live";
    const isDoubtful = isPlain && kind !== "non-queue";
    const isKeyDue = isDoubtful && granted === "live" && !parseOptions(joinOptions(command.options)).has("no_sowkey");
    const foundQueue = new AbortController();
    const onLease = (): void => {
      if (this.#holdsLeases || foundQueue.signal.aborted) return;
      this.queues.learn(request.topic);
      this.#logTaking(endpoint.address);
      if (this.#mayTake) this.#holdsLeases = true;
      else foundQueue.abort();
    };
    const onMessage = (cursor: MessageCursor): void => {
      follower.onMessage(cursor);
      if (cursor.kind === "publish") {
        if (isPlain && !this.#holdsLeases && isLeased(cursor, isKeyDue)) onLease();
      } else if (cursor.kind === "group_end" && this.#phase === "loading") this.#enter(loaded);
    };
    const onAccepted = (stream: RunningStream): void => {
      if (isDoubtful && stream.grantedBacklog !== undefined) onLease();
      if (foundQueue.signal.aborted) return;
      if (isPlain) this.#hasSubscribed = true;
      follower.onAccepted?.(stream);
      if (granted === "tail") this.#enter(loaded);
    };

    this.#enter({ name: "loading", granted, server: endpoint.address, byBookmark, noSowReason });
    const signal = AbortSignal.any([follower.signal, foundQueue.signal]);
    try {
      const sink = { ...follower, signal, onAccepted, onMessage: onlyMeantTopic(request, onMessage) };
      await (granted === "snapshot" ? runSow(client, request, command, sink) : runStream(client, command, sink));
    } catch (error) {
      if (foundQueue.signal.aborted) return { name: "queue" };
      throw error;
    }
    if (granted === "snapshot") return { name: "snapshot" };
    throw new AmmeterError("closed", "The subscription's link was closed.");
  }

  #logTaking(server: string): void {
    const { connection, request, follower } = this;
    if (!connection.hasWriter) return;
    const action = { topic: request.topic, filter: selectionOf(request).filter };
    this.logged = connection.writer.logTaking(server, action).catch((error: unknown) => follower.onUnlogged?.(error));
  }

  #command(granted: ReadWish, byBookmark: boolean): Command {
    const { request } = this;
    const { topic, delta, subId } = request;
    const selection = selectionOf(request.selectionFor?.(granted) ?? request);
    if (granted === "snapshot") return { ...selection, command: "sow", topic };

    // The check took a dotted name for one topic, so the server must too: as a pattern it could match a queue.
    const isChecked = request.naming === "as-sent" && !this.#mayTake;
    const literal = literalOption(isChecked ? { topic, naming: "typed" } : request);
    const common = { ...selection, topic, subId, options: [joinOptions(selection.options), literal] };
    if (granted === "live") return { ...common, command: delta ? "sow_and_delta_subscribe" : "sow_and_subscribe" };
    if (byBookmark) return { ...common, command: "subscribe", bookmark: NOW };
    return { ...common, command: delta && request.wish === "tail" ? "delta_subscribe" : "subscribe" };
  }

  #enter(state: FollowState): void {
    this.#phase = state.name;
    if (state.name === "loaded") this.#cuts = 0;
    this.follower.onState?.(state);
  }
}
