import type { Command } from "commander";
import { joinOptions, parseOptions, type Options } from "../../shared/amps/options.ts";
import { anchorTopic, isDottedName } from "../../shared/amps/topic-pattern.ts";
import { deferred } from "../amps/transport/deferred.ts";
import { Field, type MessageCursor } from "../amps/wire/index.ts";
import type { Query } from "../engine/server/reader/query.ts";
import { type Sink, Valve } from "../engine/server/reader/stream.ts";
import type { ConnectionFlags } from "./connect.ts";
import { notBlank, wholeNumber } from "./flags.ts";
import { FORMAT_TOKENS } from "./message-format.ts";
import { countAndRate, output, report, stopSignal, withProgress } from "./terminal.ts";
import { addWriteFlags, type WriteFlags } from "./write-flags.ts";

/** With this much printed but not yet taken by the pipe, the socket goes unread. */
const MAX_UNWRITTEN_BYTES = 2 * 1024 * 1024;
/** What a message costs beyond its body, so that empty ones count too. */
const MESSAGE_OVERHEAD_BYTES = 64;

/** A server that beats but never answers must not hang a script. A slow result is not cut short by this. */
const ACCEPT_TIMEOUT_MS = 30_000;
const LONG_WAIT_MS = 2000;

export interface ReadFlags extends ConnectionFlags, WriteFlags {
  readonly topic: string;
  readonly filter?: string;
  readonly format?: string;
  readonly options?: string;
  readonly copy?: string;
  readonly n?: number;
}

export interface QueryFlags extends ReadFlags {
  readonly orderby?: string;
  readonly topn?: number;
  readonly batchsize?: number;
}

export function addReadFlags(command: Command): Command {
  command
    .requiredOption("--topic <topic>", "a topic, or a pattern", notBlank)
    .option("--filter <filter>", "only messages that match, as judged by the server")
    .option("--format <format>", `each line, from text and ${FORMAT_TOKENS}`)
    .option("--options <list>", "AMPS options, such as 'select=[-/,+/id],conflation=1s'")
    .option("--copy <address>", "also publish each message to this server")
    .option("--n <count>", "stop after this many messages", wholeNumber(1));
  return addWriteFlags(command);
}

export function addQueryFlags(command: Command): Command {
  return addReadFlags(command)
    .option("--orderby <order>", "such as '/px DESC,/id'")
    .option("--topn <count>", "at most this many records", wholeNumber())
    .option("--batchsize <count>", "records in each frame (default: 1000)", wholeNumber(1, 10_000));
}

/** The server reads the topic as it was typed, and an address that says `pretty` has its way. */
export function topicFields({ topic, filter }: ReadFlags): Query {
  return { topic, naming: "as-sent", bodies: "as-addressed", filter };
}

export function queryFields(flags: QueryFlags): Query {
  const { orderby, topn, batchsize } = flags;
  return { ...topicFields(flags), orderBy: orderby || undefined, topN: topn, batchSize: batchsize };
}

/** What the receiver has to know of the stream that it is given. */
export interface Expected {
  readonly topic: string;
  readonly topN?: number;
  readonly options?: Options;
  /** The stream stays open until the consumers have finished, since closing it would return what is still to be acked. */
  readonly holdsLeases?: boolean;
}

/** Something that is done with each message. */
export interface Consumer {
  /** The cursor is valid only during the call. */
  take(cursor: MessageCursor): void;
  /** Resolves once all that was taken has gone on. A slow one holds the socket back. */
  drained?(): Promise<void>;
  /** The first `count` messages not yet reported have been written out. */
  onWritten?(count: number): void;
  /** Runs last, unless the command failed. A queue's subscription is then still open. */
  finish?(): Promise<void>;
}

/** Runs one query or subscription into its consumers. It drops nothing, so it waits for the slowest of them. */
export class Receiver {
  count = 0;
  private isAccepted = false;
  private readonly ended = deferred();
  private readonly closer = new AbortController();
  private readonly consumers: Consumer[] = [];
  private failure: { error: unknown } | undefined;
  private readonly valve = new Valve();
  private holdsLeases = false;
  private isTaking = true;
  private recordsLeft = Infinity;
  private writtenCount = 0;
  private unwrittenBytes = 0;
  private writing: Promise<void> | undefined;
  private printsOof = false;
  /** A name that the server reads as a pattern, until the operator has been told so. */
  private dottedName: string | undefined;

  constructor(private readonly limit = Infinity) {}

  add(consumer: Consumer): this {
    this.consumers.push(consumer);
    return this;
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.end();
  }

  /** Resolves when the command is complete, the limit is reached, or the operator or the pipe's reader stops it. */
  async run(expected: Expected, stream: (sink: Sink) => Promise<unknown>): Promise<void> {
    const startedAtMs = performance.now();
    const { topic, topN = Infinity, options } = expected;
    this.holdsLeases = expected.holdsLeases ?? false;
    this.dottedName = isDottedName(topic) ? topic : undefined;
    // Some servers send `oof` unasked, and its body would pass for an update.
    this.printsOof = parseOptions(joinOptions(options)).has("oof");
    stopSignal().addEventListener("abort", () => this.end());
    if (stopSignal().aborted) return;
    let awaited: string | undefined;
    let longWait: NodeJS.Timeout | undefined;
    stream({
      signal: this.closer.signal,
      acceptTimeoutMs: ACCEPT_TIMEOUT_MS,
      valve: this.valve,
      onMessage: (cursor) => this.take(cursor, topN),
      onAccepted: () => (this.isAccepted = true),
      onWaiting: (what) => {
        awaited = what;
        clearTimeout(longWait);
        // A terminal that shows the messages gets no progress line, which would otherwise say this.
        if (what && process.stdout.isTTY) longWait = setTimeout(() => report(`Waiting for ${what}…`), LONG_WAIT_MS);
      },
    }).then(
      () => this.end(),
      (error: unknown) => this.closer.signal.aborted || this.fail(error),
    );
    const progress = (): string =>
      awaited === undefined ? `received ${countAndRate(this.count, startedAtMs)}` : `waiting for ${awaited}`;
    await (process.stdout.isTTY ? this.ended.promise : withProgress(progress, () => this.ended.promise));
    clearTimeout(longWait);
    await this.writing;
    for (const consumer of this.consumers) {
      if (this.isAccepted && !this.failure) {
        await consumer.finish?.().catch((error: unknown) => this.fail(error));
      }
    }
    this.closer.abort();
    if (this.failure) throw this.failure.error;
    if (!output.isClosed) report(`total messages received: ${countAndRate(this.count, startedAtMs)}`);
  }

  private take(cursor: MessageCursor, topN: number): void {
    const { kind } = cursor;
    if (kind === "group_begin") this.recordsLeft = topN;
    if (!this.isWanted(kind) || !this.isTaking) return;
    if (this.dottedName) this.noteOtherTopic(this.dottedName, cursor.text(Field.topic));
    try {
      for (let index = 0; index < this.consumers.length; index++) this.consumers[index].take(cursor);
    } catch (error) {
      return this.fail(error);
    }
    this.unwrittenBytes += cursor.bodyEnd - cursor.bodyStart + MESSAGE_OVERHEAD_BYTES;
    if (this.unwrittenBytes > MAX_UNWRITTEN_BYTES) this.valve.shut();
    if (++this.count === this.limit) this.end();
    this.writing ??= this.writeOut().catch((error: unknown) => this.fail(error));
  }

  private isWanted(kind: MessageCursor["kind"]): boolean {
    // A server may round `top_n` up to whole batches.
    if (kind === "sow") return --this.recordsLeft >= 0;
    return kind === "publish" || (kind === "oof" && this.printsOof);
  }

  private noteOtherTopic(name: string, topic: string | undefined): void {
    if (topic === undefined || topic === name) return;
    this.dottedName = undefined;
    report(
      `note: A dot makes ${name} a pattern, which also matches ${topic}. For one topic, give '${anchorTopic(name)}'.`,
    );
  }

  private async writeOut(): Promise<void> {
    // Lets the rest of the socket's chunk join this write.
    await Promise.resolve();
    try {
      while (this.writtenCount < this.count) {
        const { count, unwrittenBytes } = this;
        await Promise.all([output.drained(), ...this.consumers.map((consumer) => consumer.drained?.())]);
        if (output.isClosed) return;
        for (const consumer of this.consumers) consumer.onWritten?.(count - this.writtenCount);
        this.writtenCount = count;
        this.unwrittenBytes -= unwrittenBytes;
        if (this.unwrittenBytes <= MAX_UNWRITTEN_BYTES) this.valve.open();
      }
    } finally {
      this.writing = undefined;
      this.valve.open();
    }
  }

  private end(): void {
    this.isTaking = false;
    if (!this.holdsLeases) this.closer.abort();
    this.ended.resolve();
  }
}
