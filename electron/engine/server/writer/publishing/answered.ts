import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../../../shared/base/errors.ts";
import { plural } from "../../../../../shared/base/format.ts";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import type { FailedWrite } from "../../../../amps/client/client-options.ts";
import { deferred, type Deferred } from "../../../../amps/transport/deferred.ts";
import { CommandError, ConnectionError } from "../../../../amps/transport/errors.ts";
import type { Following } from "../../../../amps/wire/frame-reader.ts";
import { Field, type HeaderScanner, type Message } from "../../../../amps/wire/index.ts";
import type { LinkHooks } from "../host.ts";
import { ONCE, type WriteLink } from "../write-link.ts";
import { sendMessage, type Outgoing, type PublishHeaders } from "./message.ts";
import type { Carrier } from "./publish-all.ts";
import { Refusals } from "./refusals.ts";
import type { Tally } from "./tally.ts";

/**
 * A refusal is silent unless the message asks for an answer, and answers double a server's work. When they are sampled,
 * this many messages are each answered, and after them one in this many, which catches whatever is refused for good.
 */
const SAMPLE_SIZE = 1000;
/** Bounds what a lost link leaves in doubt, and how long a heartbeat queues behind messages at a slow server. */
const MAX_UNANSWERED = 20_000;
/** How long answers get before a flush asks whether they will come at all, and again after it, as acks can overtake. */
const PATIENCE_MS = 250;
/** After a refusal the publish has failed in any case, so it waits only this long to learn of further failures. */
const PERSIST_WAIT_AFTER_REFUSAL_MS = 2000;

const SUCCESS = Buffer.from("success");
const PROCESSED = Buffer.from("processed");
const PERSISTED = Buffer.from("persisted");

export interface AnswerOptions {
  /** Which messages ask the server for an answer. `each` unless given. Only then is it asked to persist them too. */
  readonly answers?: "each" | "sampled";
  /** Begins a refusal with the message's line in its file. */
  readonly citesLines?: boolean;
  /** Hears which message, counted from 1, the server refused, and its reason. */
  readonly onRefused?: (number: number, reason: string) => void;
}

/** Carries messages without a store. A server answers publishes in order, so an answer covers all up to its own. */
export class AnsweredCarrier implements Carrier {
  /** The server has processed this many messages, and has persisted or failed this many. */
  #answered = 0;
  #persisted = 0;
  /** The numbers, from 1, of the last message that asked for an answer and of the last that got one. */
  #lastAsked = 0;
  #lastHeard = 0;
  /** The lines of the unanswered messages, each at its number modulo the length. 0 stands for none. */
  readonly #lines = new Uint32Array(MAX_UNANSWERED + 1);
  readonly #refusals = new Refusals();
  readonly #refusalReasons = new Set<string>();
  /** How many accepted messages the server then failed to persist. Such an ack does not say which. */
  #unstored = 0;
  /** What became of the flush that asks whether they are persisted. */
  #flush: "answered" | "refused" | "unanswered" = "answered";
  /** A server may merge its `persisted` acks, so this is only a floor. */
  #persistedAcks = 0;
  #allPersisted: Deferred | undefined;
  readonly #ackType: string;
  #waiting: { readonly until: number; readonly reached: Deferred } | undefined;
  #loss: Error | undefined;

  constructor(
    private readonly link: WriteLink,
    private readonly tally: Tally,
    private readonly request: PublishHeaders & AnswerOptions,
  ) {
    this.#ackType = request.answers === "sampled" ? "processed" : "processed,persisted";
    link.harmless.onState(({ state, error }) => {
      if (error) this.#lose(error);
      else if (state === "shutdown") this.#lose(new ConnectionError("closed", "The link was closed."));
    });
  }

  send(message: Outgoing): Promise<unknown> {
    const number = this.tally.sent + 1;
    const asks = this.#nextToAsk(number - 1) === number;
    const accepted = sendMessage(this.link, this.request, message, asks ? this.#ackType : undefined);
    if (asks) this.#lastAsked = number;
    this.#lines[number % this.#lines.length] = message.line ?? 0;
    this.tally.noteSent(accepted);
    // They start in rounds of 1, 2, 4 and so on, so that an early refusal is not followed by thousands.
    if (number < SAMPLE_SIZE && (number & (number + 1)) === 0) return this.#reach(number);
    if (number - this.#answered >= MAX_UNANSWERED) return this.#reach(number - MAX_UNANSWERED / 2);
    return accepted;
  }

  async finish(): Promise<void> {
    const { sent } = this.tally;
    await this.#reach(sent);
    if (this.request.answers !== "sampled" && Math.max(this.#persisted, this.#persistedAcks) < sent) {
      await this.#awaitPersisted();
    }
    this.#persisted = sent;
  }

  /** Either a flush proves it, or an ack for each message does. Some servers give only one of the two. */
  async #awaitPersisted(): Promise<void> {
    const ended = new AbortController();
    this.#allPersisted = deferred();
    const isRefused = !this.#refusals.isEmpty || (this.link.readOnly && this.tally.problem !== undefined);
    const notice = setTimeout(() => this.tally.report("the server to persist them"), PATIENCE_MS);
    try {
      const timeoutMs = isRefused ? PERSIST_WAIT_AFTER_REFUSAL_MS : 0;
      const flushing = this.link.harmless.flush({ ...ONCE, ackType: "persisted", timeoutMs, signal: ended.signal });
      await Promise.race([flushing, this.#allPersisted.promise]);
    } catch (error) {
      if (!isRefused && !(error instanceof CommandError)) throw error;
      this.#flush = error instanceof CommandError ? "refused" : "unanswered";
      this.tally.noteProblem(messageOf(error));
    } finally {
      clearTimeout(notice);
      ended.abort();
    }
  }

  outcome(why = ""): Outcome {
    const { sent } = this.tally;
    if (this.#persisted < sent) return this.#unknownOutcome(why);
    const outcome = this.tally.answeredOutcome();
    const qualifier = this.#isSampled ? "sampled" : undefined;
    if (outcome.status === "confirmed") return qualifier ? { ...outcome, qualifier } : outcome;
    const count = this.#flush === "refused" ? undefined : outcome.count;
    const doubt = this.#flush === "unanswered" && count ? "Those that arrived are not known to be persisted." : "";
    // The first line is the cause alone, which scripts look for.
    const detail = [outcome.detail, this.#describeArrivals(), doubt].filter(Boolean).join("\n");
    return { ...outcome, count, qualifier, detail };
  }

  /** Whether all that was sent and not refused is known to be persisted. */
  get hasPersistedAll(): boolean {
    return this.#persisted === this.tally.sent && this.#flush === "answered" && this.#unstored === 0;
  }

  /** Takes a publish's successful ack without decoding it, as there can be millions. Returns whether it was one. */
  takeSuccess(header: HeaderScanner, following: Following): boolean {
    if (header.entryOf(Field.commandId) >= 0 || !has(header, Field.status, SUCCESS)) return false;
    if (has(header, Field.ackType, PROCESSED)) {
      for (let left = 1 + following.skipRepeats(); left > 0; left--) this.#noteAnswer(undefined);
      return true;
    }
    if (!has(header, Field.ackType, PERSISTED)) return false;
    if (++this.#persistedAcks >= this.tally.sent) this.#allPersisted?.resolve();
    return true;
  }

  /** Takes the link's other acks. */
  hear({ ackType, status, reason = "" }: Message): void {
    if (ackType === "processed") this.#noteAnswer(status === "failure" ? reason : undefined);
  }

  #noteAnswer(refusal: string | undefined): void {
    if (this.#lastHeard === this.#lastAsked) return;
    const number = (this.#lastHeard = this.#nextToAsk(this.#lastHeard));
    this.#answered = Math.max(this.#answered, number);
    if (refusal !== undefined) this.#noteRefusal(number, refusal);
    if (!this.#waiting || this.#answered < this.#waiting.until) return;
    this.#waiting.reached.resolve();
    // Resolving a promise a second time is slow in Node, and thousands of answers may follow in this chunk.
    this.#waiting = undefined;
  }

  /** Takes each `persisted` ack that tells of a failure. */
  hearFailedWrite({ reason }: FailedWrite): void {
    // A message that was refused at once may be reported here a second time.
    if (this.#refusalReasons.has(reason)) return;
    this.#unstored++;
    this.tally.noteRefusal(new CommandError(`to persist a message on ${this.request.topic}`, reason).message);
  }

  get #isSampled(): boolean {
    return this.request.answers === "sampled" && this.tally.sent > SAMPLE_SIZE;
  }

  #nextToAsk(after: number): number {
    if (this.request.answers !== "sampled" || after < SAMPLE_SIZE) return after + 1;
    return after - (after % SAMPLE_SIZE) + SAMPLE_SIZE;
  }

  #noteRefusal(number: number, reason: string): void {
    this.#refusals.add(number);
    this.request.onRefused?.(number, reason);
    this.#refusalReasons.add(reason);
    if (this.tally.problem !== undefined) return this.tally.noteRefusal(this.tally.problem);
    const { message } = new CommandError(`message ${number} on ${this.request.topic}`, reason);
    const line = this.request.citesLines && this.#lines[number % this.#lines.length];
    this.tally.noteRefusal(line ? `Line ${line}: ${message}` : message);
  }

  #describeArrivals(): string | undefined {
    const sent = `Sending ended after message ${this.tally.sent}.`;
    if (this.#flush === "refused") return `${sent} The server does not say how many of them it has kept.`;
    const refused = this.#refusals.isEmpty ? "" : ` Refused: ${this.#refusals.describe()}.`;
    if (this.#unstored > 0) {
      return `${sent}${refused} The server failed to persist ${plural(this.#unstored, "message")}, and does not say which.`;
    }
    if (!refused) return undefined;
    if (this.#isSampled) return `${sent}${refused} Of those that asked for no answer, any may have been refused too.`;
    return `${sent}${refused} ${this.tally.acceptedOf(this.tally.sent) > 0 ? "All the others" : "None"} arrived.`;
  }

  #unknownOutcome(why: string): Outcome {
    const count = this.tally.acceptedOf(this.#answered);
    const counts = `Of the ${this.tally.sent} messages sent, ${count} are known to have arrived`;
    const persisted = count > this.#persisted ? ", though not yet to be persisted" : "";
    const refused = this.#refusals.isEmpty ? "" : ` Refused: ${this.#refusals.describe()}.`;
    const account = `${why} ${counts}${persisted}. None was sent again.${refused}`.trim();
    return { status: "unknown", count, detail: refused ? `${account}\n${this.tally.problem}` : account };
  }

  #lose(error: Error): void {
    this.#loss ??= error;
    this.#waiting?.reached.reject(this.#loss);
    this.tally.noteProblem(this.#loss.message);
  }

  /** Resolves once the server has got as far as message `until`, and rejects if the link is lost first. */
  async #reach(until: number): Promise<void> {
    if (this.#answered >= until) return;
    if (this.#loss) throw this.#loss;
    const reached = deferred();
    this.#waiting = { until, reached };
    const flush = async (): Promise<void> => {
      this.tally.report("the server to answer");
      await this.link.harmless.flush();
      if (this.#lastHeard < this.#lastAsked) await sleep(PATIENCE_MS);
    };
    const willBeAnswered = this.#lastAsked >= until;
    const timer = setTimeout(() => flush().then(reached.resolve, reached.reject), willBeAnswered ? PATIENCE_MS : 0);
    await reached.promise.finally(() => clearTimeout(timer));
    this.#answered = Math.max(this.#answered, until);
  }
}

/** A link is opened before its carrier is made, so its hooks ask for that. */
export function hooksFor(carrier: () => AnsweredCarrier | undefined): LinkHooks {
  return {
    takeRawAck: (header, following) => carrier()?.takeSuccess(header, following) ?? false,
    onAck: (ack) => carrier()?.hear(ack),
    onFailedWrite: (failure) => carrier()?.hearFailedWrite(failure),
  };
}

function has(header: HeaderScanner, field: number, value: Uint8Array): boolean {
  const entry = header.entryOf(field);
  return entry >= 0 && header.equals(entry, value);
}
