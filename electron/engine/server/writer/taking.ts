import { combineOutcomes, type ItemOutcome, type Outcome } from "../../../../shared/contract/writes.ts";
import type { Command } from "../../../amps/client/command.ts";
import type { RunningStream, Sink } from "../reader/stream.ts";
import { sendDelete } from "./deletes.ts";
import type { WriteGate } from "./gate.ts";
import { notSent, requireConfirmed } from "./outcomes.ts";
import { move, settle, settleAction, type Settler } from "./settle.ts";
import type { WriteLink } from "./write-link.ts";

/** A filter that keeps a subscription's leases but brings it nothing more. */
const MATCHES_NOTHING = "1 = 0";
/** How long the server gets to agree that deliveries end. */
const LEAVE_TIMEOUT_MS = 2000;

export interface TakingOptions {
  /** The file that deliveries are saved to, for the action log. */
  readonly file?: string;
  /** Runs once the take is logged, just before it is sent. If it throws, nothing is taken. */
  readonly before?: () => void;
}

/**
 * One subscription that takes from a queue, on a link of its own that never reconnects.
 * A lease belongs to a link, so what it holds is settled here too.
 */
export class Taking {
  #subscription: RunningStream | undefined;
  #logging: Promise<unknown> | undefined;
  readonly server: string;

  constructor(
    private readonly gate: WriteGate,
    private readonly link: WriteLink,
  ) {
    this.server = link.server;
  }

  get messageType(): string {
    return this.link.messageType;
  }

  get isLinked(): boolean {
    return this.link.harmless.isReady;
  }

  /** How many unacked messages the queue will send at once, if it said. */
  get grantedBacklog(): number | undefined {
    return this.#subscription?.grantedBacklog;
  }

  /** Subscribes, and throws unless the server accepts that. `ended` settles as a stream of the Reader does. */
  async start(command: Command, sink: Sink, { file, before }: TakingOptions = {}): Promise<{ ended: Promise<void> }> {
    const { topic = "", filter } = command;
    let ended!: Promise<void>;
    const subscribe = (): Promise<Outcome> =>
      new Promise((resolve, reject) => {
        try {
          before?.();
        } catch (error) {
          throw notSent(error);
        }
        const onAccepted = (subscription: RunningStream): void => {
          this.#subscription = subscription;
          sink.onAccepted?.(subscription);
          resolve({ status: "confirmed" });
        };
        ended = this.link.take(command, { ...sink, onAccepted });
        ended.catch(reject);
      });
    const passing = this.gate.pass(this.link, { kind: "take", topic, filter, file }, subscribe);
    this.#logging = passing.catch(() => {});
    requireConfirmed(await passing);
    return { ended };
  }

  /** Settles what it holds. Without a reason of its own, that is logged with the take's. */
  settler(reason?: string): Settler {
    const gate = this.gate.because(reason);
    return {
      settle: (request, options = {}) => settle(gate, this.link, request, options),
      move: (request, options = {}) => move(gate, this.link, request, options),
    };
  }

  /** Acks as a consumer does: many in one command, with one count for them all. `file` is their safety copy. */
  ackTogether(topic: string, bookmarks: readonly string[], file?: string): Promise<Outcome> {
    return this.gate.pass(this.link, settleAction({ action: "ack", topic, bookmarks, file }), () =>
      sendDelete(this.link, { topic }, { bookmarks }),
    );
  }

  /** Names the file that deliveries go to from here on. `close` waits for that, and a failure to log stops nothing. */
  logNewCopy(topic: string, file: string): void {
    const outcome = { status: "confirmed", detail: "After a failed write, deliveries go to this file." } as const;
    const recording = this.gate.record(this.server, { kind: "take", topic, file }, outcome);
    this.#logging = Promise.allSettled([this.#logging, recording]);
  }

  /** Leases end whether or not writing is allowed, so this is logged afterwards, and a failure to log stops nothing. */
  async logRelease(topic: string, items: readonly ItemOutcome[], file: string | undefined): Promise<void> {
    const bookmarks = items.map(({ bookmark }) => bookmark);
    const action = { kind: "release", topic, bookmarks, count: bookmarks.length, file } as const;
    await this.gate.record(this.server, action, combineOutcomes(items)).catch(() => {});
  }

  /** Keeps the leases but asks for nothing more, since an ack frees backlog. Resolves to whether the server agreed. */
  async stopDeliveries(): Promise<boolean> {
    try {
      await this.#subscription?.replace({ filter: MATCHES_NOTHING }, { timeoutMs: LEAVE_TIMEOUT_MS });
      return true;
    } catch {
      return false;
    }
  }

  /** Gives up the leases. The sink stays until the server has answered, so that it gets a delivery on its way. */
  unsubscribe(): Promise<void> {
    return this.link.unsubscribe(this.#subscription?.id ?? "all", LEAVE_TIMEOUT_MS);
  }

  /** Resolves once the take's outcome is in the log too. */
  async close(): Promise<void> {
    await this.link.harmless.close();
    await this.#logging;
  }
}
