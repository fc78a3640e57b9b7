import type { Outcome } from "../../../../../shared/contract/writes.ts";
import type { FailedWrite } from "../../../../amps/client/client-options.ts";
import type { PublishStore } from "../../../../amps/client/publish-store.ts";
import { CommandError } from "../../../../amps/transport/errors.ts";
import type { WriteHost } from "../host.ts";
import { withRemark } from "../outcomes.ts";
import type { WriteLink } from "../write-link.ts";
import { sendMessage, type Outgoing, type PublishHeaders } from "./message.ts";
import type { Carrier } from "./publish-all.ts";
import type { Tally } from "./tally.ts";

/** Publishes that are not awaited one by one share a write to the store's file. */
const BATCH_MESSAGES = 256;

/** A publish store that messages can be sent through: the window's Outbox, or a command's file. */
export interface StoreKeeper {
  /** How long a publish waits for its messages to be persisted. Without it, until it is stopped. */
  readonly persistWaitMs?: number;
  /** Only the Writer has a host. Opening resends what the store holds, so it is itself a write. */
  open(host: WriteHost, listener: StoreListener): Promise<OpenStore>;
  /** Says what becomes of the messages that are not yet persisted. */
  describeLeft(count: number): string;
}

export interface StoreListener {
  onFailedWrite(failure: FailedWrite): void;
  /** The store or its link has failed for good. */
  onFailure(error: Error): void;
}

export interface OpenStore {
  /** It reconnects, and resends what the server lacks. */
  readonly link: WriteLink;
  readonly store: PublishStore;
  /** How many messages from earlier go first, and count as part of this publish. */
  readonly resent: number;
  release(): Promise<void> | void;
}

/** Counts a store's failures against one publish. */
export function listenerFor(tally: Tally): StoreListener {
  return {
    onFailure: ({ message }) => tally.noteProblem(message),
    onFailedWrite({ reason, sequence, message }) {
      // A resent message that the server already has is what a store is for.
      if (/duplicate/i.test(reason)) return;
      const where = message?.topic === undefined ? "" : ` on ${message.topic}`;
      tally.noteRefusal(new CommandError(`the message with sequence number ${sequence}${where}`, reason).message);
    },
  };
}

/** Carries messages through a publish store, which keeps each until the server has persisted it. */
export class StoredCarrier implements Carrier {
  #isPersisted = false;
  /** The addresses whose link was lost with messages unanswered. Each may have kept some. */
  readonly #cutOff = new Set<string>();
  readonly #stopListening: () => void;

  constructor(
    private readonly keeper: StoreKeeper,
    private readonly opened: OpenStore,
    private readonly tally: Tally,
    private readonly headers: PublishHeaders,
  ) {
    tally.sent += opened.resent;
    this.#stopListening = opened.link.harmless.onState(({ state }) => {
      if (state === "disconnected" && opened.store.unpersistedCount > 0) this.#cutOff.add(opened.link.server);
    });
  }

  send(message: Outgoing): Promise<unknown> | undefined {
    const accepted = sendMessage(this.opened.link, this.headers, message);
    this.tally.noteSent(accepted);
    return this.tally.sent % BATCH_MESSAGES === 0 ? accepted : undefined;
  }

  async finish(): Promise<void> {
    this.tally.report("the server to persist them");
    if (this.tally.sent > 0) await this.opened.link.harmless.flush({ timeoutMs: this.keeper.persistWaitMs });
    this.#isPersisted = true;
  }

  outcome(why?: string): Outcome {
    this.#stopListening();
    const outcome = this.#isPersisted ? this.tally.answeredOutcome() : this.#unpersistedOutcome(why);
    // A refusal of the second try says nothing of the first.
    const isInDoubt = outcome.status === "refused" && this.#cutOff.size > 0;
    const others = [...this.#cutOff].filter((server) => isInDoubt || server !== this.opened.link.server);
    if (others.length === 0) return outcome;
    const remark = `Messages had been sent to ${others.join(" and ")} before a link was lost, so they may be there too.`;
    return withRemark(isInDoubt ? { ...outcome, status: "unknown" } : outcome, remark);
  }

  #unpersistedOutcome(why?: string): Outcome {
    const left = this.keeper.describeLeft(this.opened.store.unpersistedCount);
    // A keeper that limits the wait expects it to run out, and says all that needs saying.
    const cause = this.tally.problem ?? (this.keeper.persistWaitMs ? undefined : why);
    return { status: "unknown", detail: cause ? `${cause} ${left}` : left };
  }
}
