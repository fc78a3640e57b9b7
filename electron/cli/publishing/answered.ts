import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../shared/base/errors.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import type { Client, PublishOptions } from "../../amps/client/client.ts";
import { deferred } from "../../amps/transport/deferred.ts";
import { report } from "../terminal.ts";
import type { Feed } from "./feed.ts";

/**
 * A refusal is silent unless the message asks for an answer, and answers double a server's work. So this many
 * are each answered, and after them one in this many, which catches whatever is refused for good.
 */
const ANSWERED_MESSAGES = 1000;
/** Bounds what a lost link leaves in doubt, and how long a heartbeat queues behind messages at a slow server. */
const MAX_UNANSWERED = 20_000;
/** How long answers get before a flush asks whether they will come at all, and again after it, as acks can overtake. */
const PATIENCE_MS = 250;
const ASK: PublishOptions = { ackType: "processed" };

/** Publishes without a store, never waiting on one message, and ends once the server has processed them all. */
export async function publishAnswered(feed: Feed): Promise<Outcome> {
  const answers = new Answers();
  const connected = await feed.connect({
    onAck: ({ ackType, status, reason }) => {
      if (ackType !== "processed") return;
      const number = answers.take();
      if (status === "failure") feed.noteRefusal(`message ${number}`, reason);
    },
  });
  if (!connected) return feed.outcome;
  const { client } = connected;
  client.onState(({ error }) => error && answers.lose(error));
  await feed.send(connected, {
    optionsFor(number) {
      if (!feed.flags.confirm && number > ANSWERED_MESSAGES && number % ANSWERED_MESSAGES !== 0) return undefined;
      answers.expect(number);
      return ASK;
    },
    throttle: (accepted) =>
      feed.sent - answers.upTo < MAX_UNANSWERED ? accepted : answers.reach(client, feed.sent - MAX_UNANSWERED / 2),
  });
  try {
    await answers.reach(client, feed.sent);
    if (!feed.flags.confirm && feed.sent > ANSWERED_MESSAGES) {
      report(
        "note: Past the first 1,000 messages, only each 1,000th was checked for a refusal. -confirm checks them all.",
      );
    }
    return feed.outcome;
  } catch (error) {
    const counts = `Of the ${feed.sent} messages sent, ${answers.upTo} are known to have arrived. None was sent again.`;
    return { status: "unknown", count: answers.upTo, detail: `${messageOf(error)} ${counts}` };
  }
}

/** A server answers publishes in order, so an answer covers every message up to its own. */
class Answers {
  upTo = 0;
  /** The numbers of the messages that have asked and are not yet answered. */
  private readonly asked = new Map<number, number>();
  private askedCount = 0;
  private takenCount = 0;
  private wanted = Infinity;
  private reached = deferred();
  private loss: Error | undefined;

  expect(number: number): void {
    this.asked.set(this.askedCount++, number);
  }

  /** Returns the number of the message that an answer is for. */
  take(): number {
    const number = this.asked.get(this.takenCount) ?? this.upTo;
    if (this.asked.delete(this.takenCount)) this.takenCount++;
    this.upTo = Math.max(this.upTo, number);
    if (this.upTo >= this.wanted) this.reached.resolve();
    return number;
  }

  lose(error: Error): void {
    this.reached.reject((this.loss ??= error));
  }

  /** Resolves once the server has got as far as message `wanted`, and rejects if the link is lost first. */
  async reach(client: Client, wanted: number): Promise<void> {
    if (this.upTo >= wanted) return;
    if (this.loss) throw this.loss;
    this.wanted = wanted;
    const reached = (this.reached = deferred());
    const flush = async (): Promise<void> => {
      await client.flush();
      if (this.asked.size > 0) await sleep(PATIENCE_MS);
    };
    const willBeAnswered = (this.asked.get(this.askedCount - 1) ?? 0) >= wanted;
    const timer = setTimeout(() => flush().then(reached.resolve, reached.reject), willBeAnswered ? PATIENCE_MS : 0);
    await reached.promise.finally(() => clearTimeout(timer));
    this.upTo = Math.max(this.upTo, wanted);
  }
}
