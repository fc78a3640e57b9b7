import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import type { Outcome } from "../../../shared/writes.ts";
import type { ClientOptions } from "../../amps/client-options.ts";
import type { Client, PublishOptions } from "../../amps/client.ts";
import { deferred } from "../../amps/deferred.ts";
import { CommandError } from "../../amps/errors.ts";
import { type Outgoing, sendPaced } from "../../engine/publish/publish-all.ts";
import { outcomeOfError } from "../../engine/writes/gate.ts";
import { requireConfirmed } from "../../engine/writes/writer.ts";
import { addConnectionFlags, type ConnectionFlags, type Session, withSession } from "../connect.ts";
import { positiveNumber, wholeNumber } from "../flags.ts";
import { addInputFlags, type InputFlags, inputMessages, untilAborted } from "../input-flags.ts";
import { countAndRate, EXIT_INTERRUPTED, output, report, stopped, stopSignal, withProgress } from "../terminal.ts";

/** Acks of different commands can overtake each other, so the last few get a moment after the flush's. */
const LATE_ACK_MS = 500;
/** Publishes that are not awaited one by one share a write to the store's file. */
const STORE_BATCH = 256;

interface Flags extends ConnectionFlags, InputFlags {
  readonly topic: string;
  readonly delta?: boolean;
  readonly rate?: number;
  readonly store?: string;
  readonly n?: number;
}

export function define(command: Command): void {
  addInputFlags(command.requiredOption("--topic <topic>", "the topic to publish to"))
    .option("--delta", "merge each message into its record")
    .option("--rate <number>", "messages a second, such as 100 or .25", positiveNumber)
    .option("--n <count>", "stop after this many messages", wholeNumber(1))
    .option("--store <file>", "keep each message here until it is persisted; reconnect, and resend what it holds");
  addConnectionFlags(command).action((flags: Flags) =>
    withSession(flags, async (session) => {
      const publication = new Publication(flags, session);
      const action = { kind: flags.delta ? "delta_publish" : "publish", topic: flags.topic, file: flags.file } as const;
      // Connecting is inside the gate, since a store resends as soon as it is logged on.
      requireConfirmed(await session.gate.attempt(session.target, action, () => publication.run()));
    }),
  );
}

class Publication {
  private readonly halt = new AbortController();
  private startedAtMs = 0;
  private sent = 0;
  private answered = 0;
  private refused = 0;
  /** Why the input was not read to its end, or the first refusal. */
  private problem: Outcome | undefined;
  private onAnswer = (): void => {};

  constructor(
    private readonly flags: Flags,
    private readonly session: Session,
  ) {}

  async run(): Promise<Outcome> {
    const { store } = this.flags;
    const outcome = await (store === undefined ? this.publishAnswered() : this.publishStored(store));
    const count = Math.max(0, this.sent - this.refused);
    if (this.startedAtMs > 0 && outcome.status !== "unknown") {
      output.line(`total messages published: ${countAndRate(count, this.startedAtMs)}`);
    }
    return { ...outcome, count };
  }

  /** Each message asks for `processed`, since a refusal is otherwise silent, but none waits for it. */
  private async publishAnswered(): Promise<Outcome> {
    const client = await this.sendAll(
      {
        onAck: ({ ackType, status, reason }) => {
          if (ackType !== "processed") return;
          this.answered++;
          if (status === "failure") this.noteRefusal(`message ${this.answered}`, reason);
          this.onAnswer();
        },
      },
      { ackType: "processed" },
    );
    try {
      if (client && this.answered < this.sent) await this.awaitAnswers(client);
    } catch (error) {
      const counts = `${this.sent} messages were sent and ${this.answered} answered; none was sent again.`;
      return { status: "unknown", detail: `${counts} ${outcomeOfError(error).detail}` };
    }
    return this.problem ?? { status: "confirmed" };
  }

  private async awaitAnswers(client: Client): Promise<void> {
    const allAnswered = deferred();
    this.onAnswer = () => this.answered >= this.sent && allAnswered.resolve();
    await Promise.race([allAnswered.promise, client.flush().then(() => sleep(LATE_ACK_MS))]);
  }

  private async publishStored(path: string): Promise<Outcome> {
    const { FilePublishStore } = await import("../../amps/stores/file-publish-store.ts");
    let publishStore: InstanceType<typeof FilePublishStore>;
    try {
      publishStore = new FilePublishStore(path, {
        truncateOnClose: true,
        onRecovery: ({ message }) => report(`warning: ${message}`),
      });
    } catch (error) {
      return notSent(error);
    }
    let client: Client | undefined;
    try {
      if (publishStore.unpersistedCount > 0)
        report(`${path} still holds ${publishStore.unpersistedCount} messages, which go first.`);
      client = await this.sendAll({
        publishStore,
        reconnect: true,
        onException: (error) => this.fail(outcomeOfError(error)),
        onFailedWrite: ({ reason, sequence }) => {
          // A resent message that the server already has is what a store is for.
          if (!/duplicate/i.test(reason)) this.noteRefusal(`the message with sequence number ${sequence}`, reason);
        },
      });
      const waiting = (): string => `waiting for ${publishStore.unpersistedCount} messages to be persisted`;
      const flushed = client?.flush().catch((error: unknown) => this.fail(outcomeOfError(error)));
      if (flushed) await withProgress(waiting, () => Promise.race([flushed, stopped()]));
      if (!client || publishStore.unpersistedCount === 0) return this.problem ?? { status: "confirmed" };
      const left = `${publishStore.unpersistedCount} messages are not known to be persisted. They stay in ${path} for the next run.`;
      return { status: "unknown", detail: `${left} ${this.problem?.detail ?? ""}`.trim() };
    } finally {
      await client?.close();
      publishStore.close();
    }
  }

  /** Returns the client, unless it could not connect. */
  private async sendAll(clientOptions: ClientOptions, publishOptions?: PublishOptions): Promise<Client | undefined> {
    const { topic, delta, rate, n } = this.flags;
    const connected = await this.session.connect(clientOptions).catch((error: unknown) => this.fail(notSent(error)));
    if (!connected) return undefined;
    const { client, connection } = connected;
    client.onState(({ state, error }) => state === "shutdown" && error && this.fail(notSent(error)));
    const { signal } = this.halt;
    stopSignal().addEventListener("abort", () => this.halt.abort());

    const publish = delta ? client.deltaPublish.bind(client) : client.publish.bind(client);
    let accepted: Promise<void> = Promise.resolve();
    const send = ({ body, sowKey, correlationId }: Outgoing): Promise<void> | undefined => {
      const previous = accepted;
      const own = (sowKey ?? correlationId) ? { ...publishOptions, sowKey, correlationId } : publishOptions;
      accepted = publish(topic, body, own);
      if (accepted !== previous) accepted.catch((error: unknown) => this.fail(notSent(error)));
      if (++this.sent === n) this.halt.abort();
      return clientOptions.publishStore && this.sent % STORE_BATCH !== 0 ? undefined : accepted;
    };
    this.startedAtMs = performance.now();
    const batches = untilAborted(inputMessages(this.flags, connection.messageType), signal);
    await withProgress(
      () => `published ${countAndRate(this.sent, this.startedAtMs)}`,
      () => sendPaced(batches, send, { perSecond: rate, signal }),
    ).catch((error: unknown) => this.fail(notSent(error)));
    if (stopSignal().aborted) process.exitCode = EXIT_INTERRUPTED;
    return client;
  }

  private noteRefusal(what: string, reason: string | undefined): void {
    this.refused++;
    this.fail(outcomeOfError(new CommandError(`${what} on ${this.flags.topic}`, reason)));
  }

  private fail(outcome: Outcome): undefined {
    this.problem ??= outcome;
    this.halt.abort();
  }
}

function notSent(error: unknown): Outcome {
  return { ...outcomeOfError(error), status: "refused" };
}
