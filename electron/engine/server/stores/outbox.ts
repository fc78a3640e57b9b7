import { rmSync } from "node:fs";
import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import type { Draft } from "../../../../shared/contract/publish.ts";
import { MAX_LISTED_PUBLISHES, type FailedPublish, type OutboxView } from "../../../../shared/contract/stores.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { FailedWrite } from "../../../amps/client/client-options.ts";
import { FilePublishStore } from "../../../amps/stores/index.ts";
import { Listeners } from "../../base/listeners.ts";
import type { WriteHost } from "../writer/host.ts";
import { notSent } from "../writer/outcomes.ts";
import type { OpenStore, StoreKeeper, StoreListener } from "../writer/publishing/stored.ts";
import { WriteLink } from "../writer/write-link.ts";
import type { Writer } from "../writer/writer.ts";
import { StoreViewer } from "./store-viewer.ts";

/** After this the operator is told that the messages are waiting, and they go on waiting. */
const PERSIST_WAIT_MS = 3000;
const STORE_OPTIONS = { growthBlocks: 1000, truncateOnClose: true };

interface Sender {
  readonly store: FilePublishStore;
  readonly opening: Promise<WriteLink>;
  /** Set once it is open. */
  link?: WriteLink;
}

/**
 * A publish store and the client that empties it. The client rides out lost links, but ends with its connection, or
 * when that turns read-only. What is left in the file then is sent only if the operator says so.
 */
export class Outbox implements StoreKeeper {
  readonly persistWaitMs = PERSIST_WAIT_MS;
  readonly #viewer: StoreViewer;
  readonly #failures = new Listeners<FailedWrite>();
  #sender: Sender | undefined;
  #failed: (FailedPublish & { readonly draft?: Draft })[] = [];
  #failedCount = 0;
  #nextFailureId = 0;
  #warnings = new Set<string>();

  constructor(
    readonly path: string,
    private readonly messageType: string,
  ) {
    this.#viewer = new StoreViewer(path);
  }

  view(): OutboxView {
    const { report: found, failure } = this.#viewer.view();
    const report = found?.kind === "publish" ? found : undefined;
    return {
      messageType: this.messageType,
      report,
      failure,
      phase: this.#phase(report),
      failed: this.#failed.map(({ draft: _whole, ...listed }) => listed),
      failedCount: this.#failedCount,
      warnings: [...this.#warnings],
    };
  }

  /** New messages join those that are being sent. They are refused while any wait for the operator's answer. */
  open(host: WriteHost, listener: StoreListener): Promise<OpenStore> {
    return this.#join(this.#sender ?? this.#startSending(host, 0), 0, listener);
  }

  describeLeft(): string {
    return "Not yet persisted. The Outbox keeps it, and sends it again if the link is lost.";
  }

  /** Sends the `count` messages that were left over. */
  resend(writer: Writer, count: number): Promise<Outcome> {
    const via: StoreKeeper = {
      persistWaitMs: this.persistWaitMs,
      describeLeft: () => this.describeLeft(),
      open: (host, listener) => this.#join(this.#startSending(host, count), count, listener),
    };
    const logged = { kind: "resend", count, file: this.path } as const;
    return writer.publish({ topic: this.#topics(), via, logged, messages: () => [] });
  }

  /** The client name goes with the file, so that the server never expects the numbers that are skipped. */
  discard(writer: Writer, count: number): Promise<Outcome> {
    return writer.changeStore(this.path, { kind: "discard", topic: this.#topics(), count }, () => {
      this.#openHolding(count).close();
      rmSync(this.path);
      new FilePublishStore(this.path, STORE_OPTIONS).close();
      return { status: "confirmed", count };
    });
  }

  draft(id: number): Draft {
    const draft = this.#failed.find((each) => each.id === id)?.draft;
    if (draft) return draft;
    throw new AmmeterError("no-row", "That message is no longer kept.");
  }

  dismiss(): void {
    this.#failed = [];
    this.#failedCount = 0;
    this.#warnings.clear();
  }

  #phase(report: OutboxView["report"]): OutboxView["phase"] {
    const sender = this.#sender;
    if (!sender) {
      // The report may be a moment behind the file, and another process may be emptying it.
      const isLeftOver = report !== undefined && report.ownerPid === undefined && report.unpersistedCount > 0;
      return isLeftOver ? "asking" : "idle";
    }
    if (sender.store.unpersistedCount === 0) return "idle";
    return sender.link?.harmless.isReady ? "sending" : "reconnecting";
  }

  #topics(): string {
    return [...new Set(this.view().report?.pending.map(({ topic }) => topic))].join(", ") || "the Outbox";
  }

  /** The listener hears only of its own messages: those that it resends, and those that are stored from here on. */
  async #join({ store, opening }: Sender, resent: number, listener: StoreListener): Promise<OpenStore> {
    const before = resent > 0 ? store.lastPersisted : store.highestSequence;
    const release = this.#failures.add((failure) => {
      if (failure.sequence === undefined || failure.sequence > before) listener.onFailedWrite(failure);
    });
    try {
      return { link: await opening, store, resent, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  #startSending(host: WriteHost, leftOver: number): Sender {
    const store = this.#openHolding(leftOver);
    const end = (): void => {
      if (this.#sender?.store === store) this.#sender = undefined;
      store.close();
    };
    const open = async (): Promise<WriteLink> => {
      // The operator chose the Outbox so that its messages follow a failover.
      const link = await WriteLink.open(
        host,
        { generation: "any", messageType: this.messageType },
        {
          purpose: "outbox",
          reconnect: true,
          publishStore: store,
          onFailedWrite: (failure) => this.#onFailedWrite(failure),
          onWarning: ({ code, message }) => code === "publish-gap" && this.#warnings.add(message),
        },
      );
      link.harmless.onState(({ state }) => state === "shutdown" && end());
      sender.link = link;
      return link;
    };
    const opening = open().catch((error: unknown) => {
      end();
      throw notSent(error);
    });
    const sender: Sender = { store, opening };
    this.#sender = sender;
    return sender;
  }

  /** Opens the file only if it holds as many messages as the operator was shown. */
  #openHolding(count: number): FilePublishStore {
    if (this.#sender) throw new AmmeterError("not-sent", "The Outbox is already sending these messages.");
    let store: FilePublishStore;
    try {
      store = new FilePublishStore(this.path, {
        ...STORE_OPTIONS,
        onRecovery: ({ message }) => this.#warnings.add(message),
      });
    } catch (error) {
      throw notSent(error);
    }
    const held = store.unpersistedCount;
    if (held === count) return store;
    store.close();
    const problem = `Nothing was done: the Outbox holds ${plural(held, "message")} from earlier.`;
    throw new AmmeterError("not-sent", `${problem} Open it, and resend or discard what is there.`);
  }

  #onFailedWrite(failure: FailedWrite): void {
    const { reason, sequence, message } = failure;
    const { topic = "", body, correlationId, sowKey, expiration: expirationSeconds } = message ?? {};
    const draft = body && { topic, body: new Uint8Array(body), correlationId, sowKey, expirationSeconds };
    const facts = { id: this.#nextFailureId++, failedAtMs: Date.now(), sequence: `${sequence ?? ""}`, topic, reason };
    this.#failed = [
      ...this.#failed.slice(1 - MAX_LISTED_PUBLISHES),
      { ...facts, excerpt: body ? excerptOf(body) : "", draft },
    ];
    this.#failedCount++;
    this.#failures.emit(failure);
  }
}
