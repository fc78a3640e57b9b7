import type { Command } from "commander";
import { AmmeterError } from "../../shared/base/errors.ts";
import { joinOptions, parseOptions } from "../../shared/amps/options.ts";
import { anchorTopic, isDottedName } from "../../shared/amps/topic-pattern.ts";
import type { Client } from "../amps/client/client.ts";
import type { Command as AmpsCommand, CommandHandle } from "../amps/client/command.ts";
import { deferred } from "../amps/transport/deferred.ts";
import { Field, type MessageCursor } from "../amps/wire/index.ts";
import type { ConnectionFlags } from "./connect.ts";
import { notBlank, wholeNumber } from "./flags.ts";
import { FORMAT_TOKENS } from "./message-format.ts";
import { countAndRate, output, report, stopSignal, withProgress } from "./terminal.ts";

/** With this much printed but not yet taken by the pipe, the socket goes unread. */
const MAX_UNWRITTEN_BYTES = 2 * 1024 * 1024;
/** What a message costs beyond its body, so that empty ones count too. */
const MESSAGE_OVERHEAD_BYTES = 64;

/** A server that beats but never answers must not hang a script. A slow result is not cut short by this. */
const ACCEPT_TIMEOUT_MS = 30_000;

export interface ReadFlags extends ConnectionFlags {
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
  return command
    .requiredOption("--topic <topic>", "a topic, or a pattern", notBlank)
    .option("--filter <filter>", "only messages that match, as judged by the server")
    .option("--format <format>", `each line, from text and ${FORMAT_TOKENS}`)
    .option("--options <list>", "AMPS options, such as 'select=[-/,+/id],conflation=1s'")
    .option("--copy <address>", "also publish each message to this server")
    .option("--n <count>", "stop after this many messages", wholeNumber(1));
}

export function addQueryFlags(command: Command): Command {
  return addReadFlags(command)
    .option("--orderby <order>", "such as '/px DESC,/id'")
    .option("--topn <count>", "at most this many records", wholeNumber())
    .option("--batchsize <count>", "records in each frame (default: 1000)", wholeNumber(1, 10_000));
}

export function queryFields({ topic, filter, orderby, topn, batchsize }: QueryFlags): Omit<AmpsCommand, "command"> {
  return { topic, filter: filter || undefined, orderBy: orderby || undefined, topN: topn, batchSize: batchsize };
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
  finish?(handle: CommandHandle): Promise<void>;
}

/** Runs one query or subscription into its consumers. It drops nothing, so it waits for the slowest of them. */
export class Receiver {
  count = 0;
  handle: CommandHandle | undefined;
  private readonly ended = deferred();
  private readonly closer = new AbortController();
  private readonly consumers: Consumer[] = [];
  private failure: { error: unknown } | undefined;
  private isTaking = true;
  private recordsLeft = Infinity;
  private writtenCount = 0;
  private unwrittenBytes = 0;
  private writing: Promise<void> | undefined;
  private resumeReading: (() => void) | undefined;
  private mayBeQueue = false;
  private hasSeenLease = false;
  private printsOof = false;
  /** A name that the server reads as a pattern, until the operator has been told so. */
  private dottedName: string | undefined;

  constructor(
    private readonly client: Client,
    private readonly limit = Infinity,
  ) {}

  add(consumer: Consumer): this {
    this.consumers.push(consumer);
    return this;
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.end();
  }

  /** Resolves when the command is complete, the limit is reached, or the operator or the pipe's reader stops it. */
  async run(command: AmpsCommand, { isQueue = false } = {}): Promise<void> {
    const startedAtMs = performance.now();
    this.mayBeQueue = isQueue;
    this.dottedName = isDottedName(command.topic ?? "") ? command.topic : undefined;
    // Some servers send `oof` unasked, and its body would pass for an update.
    this.printsOof = parseOptions(joinOptions(command.options)).has("oof");
    stopSignal().addEventListener("abort", () => this.end());
    if (stopSignal().aborted) return;
    const options = {
      signal: this.closer.signal,
      timeoutMs: ACCEPT_TIMEOUT_MS,
      onInterrupted: () => this.onInterrupted(command),
    };
    this.client
      .executeRaw(command, (cursor) => this.take(cursor, command), options)
      .then((handle) => (this.handle = handle).done)
      .then(
        () => this.end(),
        (error: unknown) => this.closer.signal.aborted || this.fail(error),
      );
    const progress = (): string => `received ${countAndRate(this.count, startedAtMs)}`;
    await (process.stdout.isTTY ? this.ended.promise : withProgress(progress, () => this.ended.promise));
    await this.writing;
    for (const consumer of this.consumers) {
      if (this.handle && !this.failure)
        await consumer.finish?.(this.handle).catch((error: unknown) => this.fail(error));
    }
    this.closer.abort();
    if (this.failure) throw this.failure.error;
    if (!output.isClosed) report(`total messages received: ${countAndRate(this.count, startedAtMs)}`);
  }

  private take(cursor: MessageCursor, { topN = Infinity }: AmpsCommand): void {
    const { kind } = cursor;
    if (kind === "group_begin") this.recordsLeft = topN;
    if (kind === "publish") this.hasSeenLease ||= cursor.header.entryOf(Field.leasePeriod) >= 0;
    // A server may round `top_n` up to whole batches.
    const isWanted =
      kind === "sow" ? --this.recordsLeft >= 0 : kind === "publish" || (kind === "oof" && this.printsOof);
    if (!isWanted || !this.isTaking) return;
    if (this.dottedName) this.noteOtherTopic(this.dottedName, cursor.text(Field.topic));
    try {
      for (let index = 0; index < this.consumers.length; index++) this.consumers[index].take(cursor);
    } catch (error) {
      return this.fail(error);
    }
    this.unwrittenBytes += cursor.bodyEnd - cursor.bodyStart + MESSAGE_OVERHEAD_BYTES;
    if (this.unwrittenBytes > MAX_UNWRITTEN_BYTES) this.resumeReading ??= this.client.pauseReading();
    if (++this.count === this.limit) this.end();
    this.writing ??= this.writeOut().catch((error: unknown) => this.fail(error));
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
        if (this.unwrittenBytes <= MAX_UNWRITTEN_BYTES) this.resume();
      }
    } finally {
      this.writing = undefined;
      this.resume();
    }
  }

  private resume(): void {
    this.resumeReading?.();
    this.resumeReading = undefined;
  }

  private end(): void {
    this.isTaking = false;
    // A queue's subscription stays open, since closing it would return the messages that are still to be acked.
    if (!this.mayBeQueue) this.closer.abort();
    this.ended.resolve();
  }

  private onInterrupted({ command, topic, bookmark }: AmpsCommand): void {
    if (this.mayBeQueue || this.hasSeenLease || this.handle?.grantedBacklog !== undefined) {
      this.closer.abort();
      const message = `The connection was lost, and with it the leases on ${topic}. A queue subscription is not renewed.`;
      this.fail(new AmmeterError("disconnected", message));
    } else if (command.startsWith("sow")) report("warning: The records will be printed again, as they then are.");
    else if (bookmark === undefined) report("warning: Messages published until the connection is back will be missed.");
  }
}
