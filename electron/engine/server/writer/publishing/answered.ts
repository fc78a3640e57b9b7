import { setTimeout as sleep } from "node:timers/promises";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import { deferred, type Deferred } from "../../../../amps/transport/deferred.ts";
import { CommandError, ConnectionError } from "../../../../amps/transport/errors.ts";
import type { Message } from "../../../../amps/wire/index.ts";
import type { WriteLink } from "../write-link.ts";
import { sendMessage, type Outgoing, type PublishHeaders } from "./message.ts";
import type { Carrier } from "./publish-all.ts";
import type { Tally } from "./tally.ts";

/**
 * A refusal is silent unless the message asks for an answer, and answers double a server's work. When they are sampled,
 * this many messages are each answered, and after them one in this many, which catches whatever is refused for good.
 */
export const SAMPLE_SIZE = 1000;
/** Bounds what a lost link leaves in doubt, and how long a heartbeat queues behind messages at a slow server. */
const MAX_UNANSWERED = 20_000;
/** How long answers get before a flush asks whether they will come at all, and again after it, as acks can overtake. */
const PATIENCE_MS = 250;

/** Which messages ask the server for an answer. */
export type Answers = "each" | "sampled";

interface Question {
  /** The message's number, from 1. */
  readonly number: number;
  readonly line: number | undefined;
}

/** Carries messages without a store. A server answers publishes in order, so an answer covers all up to its own. */
export class AnsweredCarrier implements Carrier {
  /** The server has answered for this many messages. */
  #answered = 0;
  /** The questions that are still open, by their position among all that were asked. */
  readonly #open = new Map<number, Question>();
  #askedCount = 0;
  #waiting: { readonly until: number; readonly reached: Deferred } | undefined;
  #loss: Error | undefined;

  constructor(
    private readonly link: WriteLink,
    private readonly tally: Tally,
    private readonly headers: PublishHeaders,
    private readonly answers: Answers,
  ) {
    link.harmless.onState(({ state, error }) => {
      if (error) this.#lose(error);
      else if (state === "shutdown") this.#lose(new ConnectionError("closed", "The link was closed."));
    });
  }

  send(message: Outgoing): Promise<unknown> {
    const number = this.tally.sent + 1;
    const asks = this.answers === "each" || number <= SAMPLE_SIZE || number % SAMPLE_SIZE === 0;
    const accepted = sendMessage(this.link, this.headers, message, asks ? "processed" : undefined);
    if (asks) this.#open.set(this.#askedCount++, { number, line: message.line });
    this.tally.noteSent(accepted);
    // The first goes alone, so that a topic that takes none is not sent thousands.
    if (number === 1) return this.#reach(number);
    if (number - this.#answered >= MAX_UNANSWERED) return this.#reach(number - MAX_UNANSWERED / 2);
    return accepted;
  }

  finish(): Promise<void> {
    return this.#reach(this.tally.sent);
  }

  outcome(why = ""): Outcome {
    const { sent } = this.tally;
    if (this.#answered >= sent) return this.tally.answeredOutcome();
    const count = this.tally.acceptedOf(this.#answered);
    const counts = `Of the ${sent} messages sent, ${count} are known to have arrived. None was sent again.`;
    return { status: "unknown", count, detail: `${why} ${counts}`.trim() };
  }

  /** Takes each ack that the link gets. */
  hear({ ackType, status, reason }: Message): void {
    if (ackType !== "processed") return;
    const oldest = this.#askedCount - this.#open.size;
    const { number, line } = this.#open.get(oldest) ?? { number: this.#answered };
    this.#open.delete(oldest);
    this.#answered = Math.max(this.#answered, number);
    if (status === "failure") {
      const { message } = new CommandError(`message ${number} on ${this.headers.topic}`, reason);
      this.tally.noteRefusal(line === undefined ? message : `Line ${line}: ${message}`);
    }
    if (this.#waiting && this.#answered >= this.#waiting.until) this.#waiting.reached.resolve();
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
      if (this.#open.size > 0) await sleep(PATIENCE_MS);
    };
    const willBeAnswered = (this.#open.get(this.#askedCount - 1)?.number ?? 0) >= until;
    const timer = setTimeout(() => flush().then(reached.resolve, reached.reject), willBeAnswered ? PATIENCE_MS : 0);
    await reached.promise.finally(() => clearTimeout(timer));
    this.#answered = Math.max(this.#answered, until);
  }
}
