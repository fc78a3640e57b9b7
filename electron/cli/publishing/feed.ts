import { messageOf } from "../../../shared/base/errors.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import type { ClientOptions } from "../../amps/client/client-options.ts";
import type { Client, PublishOptions } from "../../amps/client/client.ts";
import { CommandError } from "../../amps/transport/errors.ts";
import { type Outgoing, sendPaced } from "../../engine/server/writer/publish-all.ts";
import type { Connected, ConnectionFlags, Session } from "../connect.ts";
import { type InputFlags, inputMessages, untilAborted, warningOfStrayLines } from "../input-flags.ts";
import { countAndRate, EXIT_INTERRUPTED, stopSignal, withProgress } from "../terminal.ts";

export interface PublishFlags extends ConnectionFlags, InputFlags {
  readonly topic: string;
  readonly delta?: boolean;
  readonly rate?: number;
  readonly store?: string;
  readonly n?: number;
  readonly confirm?: boolean;
}

export interface Pacing {
  /** For the message with this number, from 1. */
  optionsFor?(number: number): PublishOptions | undefined;
  /** Given a publish's promise, returns what must be awaited before the next message, if anything. */
  throttle(accepted: Promise<void>): Promise<unknown> | undefined;
}

/** Publishes the input until it ends, or something fails, and keeps count. */
export class Feed {
  sent = 0;
  startedAtMs: number | undefined;
  private refused = 0;
  /** The first thing that went wrong. */
  private problem: Outcome | undefined;
  private readonly halt = new AbortController();

  constructor(
    readonly flags: PublishFlags,
    private readonly session: Session,
  ) {}

  /** What has happened, provided that all that was sent is accounted for. */
  get outcome(): Outcome {
    return { status: "confirmed", ...this.problem, count: Math.max(0, this.sent - this.refused) };
  }

  /** Resolves to nothing if the server cannot be reached. */
  connect(options: ClientOptions): Promise<Connected | undefined> {
    return this.session.connect(options).catch((error: unknown) => this.fail(error));
  }

  async send({ client, connection }: Connected, { optionsFor, throttle }: Pacing): Promise<void> {
    const { topic, delta, rate, n } = this.flags;
    const { signal } = this.halt;
    client.onState(({ state, error }) => state === "shutdown" && error && this.fail(error));
    stopSignal().addEventListener("abort", () => this.halt.abort());

    const publish: Client["publish"] = (delta ? client.deltaPublish : client.publish).bind(client);
    let last: Promise<void> | undefined;
    const sendOne = ({ body, sowKey, correlationId }: Outgoing): unknown => {
      const options = optionsFor?.(this.sent + 1);
      const accepted = publish(
        topic,
        body,
        (sowKey ?? correlationId) ? { ...options, sowKey, correlationId } : options,
      );
      // Runs of publishes share one promise.
      if (accepted !== last) (last = accepted).catch((error: unknown) => this.fail(error));
      if (++this.sent === n) this.halt.abort();
      return throttle(accepted);
    };
    const startedAtMs = (this.startedAtMs = performance.now());
    const messages = inputMessages(this.flags, connection.messageType);
    const batches = untilAborted(connection.messageType === "json" ? warningOfStrayLines(messages) : messages, signal);
    await withProgress(
      () => `published ${countAndRate(this.sent, startedAtMs)}`,
      () => sendPaced(batches, sendOne, { perSecond: rate, signal }),
    ).catch((error: unknown) => this.fail(error));
    if (stopSignal().aborted) process.exitCode = EXIT_INTERRUPTED;
  }

  /** `which` names the message for a person. */
  noteRefusal(which: string, reason: string | undefined): void {
    this.refused++;
    this.fail(new CommandError(`${which} on ${this.flags.topic}`, reason));
  }

  /** Stops the feed: the rest of the input is not sent. */
  fail(error: unknown): undefined {
    this.problem ??= { status: "refused", detail: messageOf(error) };
    this.halt.abort();
  }
}
