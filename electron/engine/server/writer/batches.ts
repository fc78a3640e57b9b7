import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../../../../shared/base/errors.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { DeleteSelector } from "../../../amps/client/client.ts";
import { CommandError } from "../../../amps/transport/errors.ts";
import { UNANSWERED_AT_STOP, unlessStopped, awaitAnswer, type WriteControl } from "./control.ts";
import { sendDelete } from "./deletes.ts";
import { AnsweredCarrier } from "./publishing/answered.ts";
import type { Outgoing } from "./publishing/message.ts";
import { Tally } from "./publishing/tally.ts";
import type { WriteLink } from "./write-link.ts";

/** Frames leave at the end of a turn, so with short turns the server starts on a batch while the rest is encoded. */
const MESSAGES_PER_TURN = 100;
const PERSISTED: Outcome = { status: "confirmed" };

/** What became of a batch's messages. */
export interface BatchResult {
  /** One for each that was sent, in order. */
  readonly outcomes: readonly Outcome[];
  /** Why the rest were not sent, or why the server's answer is missing. */
  readonly problem?: string;
}

/** Carries messages until one is refused. A carrier's account is then in doubt, so the next batch gets a new one. */
interface Stretch {
  readonly topic: string;
  readonly carrier: AnsweredCarrier;
  readonly tally: Tally;
  /** The server's reasons, by the number of the message. */
  readonly refusals: Map<number, string>;
}

/** Sends the batches of one logged action on one link, and tells what became of each message. It never throws. */
export class BatchSender {
  #stretch: Stretch | undefined;

  constructor(
    private readonly link: WriteLink,
    private readonly control: WriteControl,
  ) {}

  get carrier(): AnsweredCarrier | undefined {
    return this.#stretch?.carrier;
  }

  get server(): string {
    return this.link.server;
  }

  /** Confirms a message only once the server has persisted it. `onSent` runs while the server works on them. */
  async publish(topic: string, messages: readonly Outgoing[], onSent?: () => void): Promise<BatchResult> {
    if (this.#stretch?.topic !== topic || this.#stretch.tally.problem !== undefined)
      this.#stretch = this.#newStretch(topic);
    const { carrier, tally, refusals } = this.#stretch;
    const sentBefore = tally.sent;
    let problem: string | undefined;
    let hasGivenUp = false;
    const sendAll = async (): Promise<string> => {
      try {
        for (const message of messages) {
          if (hasGivenUp) break;
          await carrier.send(message);
          if (tally.sent % MESSAGES_PER_TURN === 0) await nextTurn();
        }
      } catch (error) {
        problem = messageOf(error);
      }
      if (onSent) setImmediate(onSent);
      return carrier.finish().then(() => "", messageOf);
    };
    const why = (await unlessStopped(sendAll(), this.control.signal)) ?? UNANSWERED_AT_STOP;
    hasGivenUp = true;
    const doubt = carrier.hasPersistedAll ? undefined : why || tally.problem;
    const unknown: Outcome = { status: "unknown", detail: `It was sent, and is not known to be persisted. ${doubt}` };
    const outcomes = Array.from({ length: tally.sent - sentBefore }, (_, at): Outcome => {
      const reason = refusals.get(sentBefore + at + 1);
      if (reason === undefined) return carrier.hasPersistedAll ? PERSISTED : unknown;
      return { status: "refused", detail: new CommandError(`publish on ${topic}`, reason).message };
    });
    return { outcomes, problem: problem ?? doubt };
  }

  /** One command, and so one count for them all. */
  remove(topic: string, selector: DeleteSelector): Promise<Outcome> {
    return awaitAnswer(sendDelete(this.link, { topic }, selector), this.control, 0, "the server's count");
  }

  #newStretch(topic: string): Stretch {
    const tally = new Tally(this.control);
    const refusals = new Map<number, string>();
    const onRefused = (number: number, reason: string): void => void refusals.set(number, reason);
    return { topic, tally, refusals, carrier: new AnsweredCarrier(this.link, tally, { topic, onRefused }) };
  }
}
