import { rmSync } from "node:fs";
import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import type { Draft } from "../../../../shared/contract/publish.ts";
import { MAX_LISTED_PUBLISHES, type FailedPublish, type OutboxView } from "../../../../shared/contract/stores.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { FailedWrite } from "../../../amps/client/client-options.ts";
import type { Client } from "../../../amps/client/client.ts";
import { FilePublishStore } from "../../../amps/stores/index.ts";
import type { Connection } from "../connection/connection.ts";
import { Listeners } from "../../base/listeners.ts";
import {
  sendPaced,
  type Outgoing,
  type OutgoingBatches,
  type Pace,
  type PublishHeaders,
} from "../writer/publish-all.ts";
import { StoreViewer } from "../../features/stores/store-viewer.ts";

/** After this the operator is told that the messages are waiting, and they go on waiting. */
const PERSIST_WAIT_MS = 3000;
const STORE_OPTIONS = { growthBlocks: 1000, truncateOnClose: true };

interface Sender {
  readonly store: FilePublishStore;
  readonly client: Client;
  readonly connected: Promise<void>;
}

/**
 * A publish store and the client that empties it. The client rides out lost links, but ends with its connection, or
 * when that turns read-only. What is left in the file then is sent only if the operator says so.
 */
export class Outbox {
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
    const sender = this.#sender;
    // The report may be a moment behind the file, and another process may be emptying it.
    const isLeftOver = !sender && report !== undefined && report.ownerPid === undefined && report.unpersistedCount > 0;
    const activity = !sender?.store.unpersistedCount ? "idle" : sender.client.isReady ? "sending" : "reconnecting";
    return {
      messageType: this.messageType,
      report,
      failure,
      phase: isLeftOver ? "asking" : activity,
      failed: this.#failed.map(({ draft: _whole, ...listed }) => listed),
      failedCount: this.#failedCount,
      warnings: [...this.#warnings],
    };
  }

  /** Stores and sends messages. Call it inside the write gate. */
  async publish(
    connection: Connection,
    headers: PublishHeaders,
    batches: OutgoingBatches,
    pace: Pace = {},
  ): Promise<Outcome> {
    const sender = this.#sender ?? this.#startSending(connection, 0);
    await sender.connected;
    const { topic, delta, expirationSeconds: expiration } = headers;
    const { client } = sender;
    let stored = 0;
    const send = async ({ body, sowKey, correlationId }: Outgoing): Promise<void> => {
      const options = { expiration, sowKey, correlationId: headers.correlationId ?? correlationId };
      await (delta ? client.deltaPublish(topic, body, options) : client.publish(topic, body, options));
      stored++;
    };
    return this.#outcomeOf(sender, sender.store.highestSequence, async (refused) => {
      const signal = pace.signal ? AbortSignal.any([pace.signal, refused]) : refused;
      const stoppedBy = await sendPaced(batches, send, { ...pace, signal }).then(() => undefined, messageOf);
      return { stored, stoppedBy, remark: pace.signal?.aborted ? "Stopped before the end." : undefined };
    });
  }

  /** Sends the `count` messages that were left over. Call it inside the write gate. */
  resend(connection: Connection, count: number): Promise<Outcome> {
    const sender = this.#startSending(connection, count);
    return this.#outcomeOf(sender, sender.store.lastPersisted, () => sender.connected.then(() => ({ stored: count })));
  }

  /** The client name goes with the file, so that the server never expects the numbers that are skipped. */
  discard(count: number): void {
    const store = this.#openHolding(count);
    store.close();
    rmSync(this.path);
    new FilePublishStore(this.path, STORE_OPTIONS).close();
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

  /** Runs `fill`, then says what became of the messages numbered after `after`. */
  async #outcomeOf(
    { client }: Sender,
    after: bigint,
    fill: (refused: AbortSignal) => Promise<{ stored: number; stoppedBy?: string; remark?: string }>,
  ): Promise<Outcome> {
    const refused = new AbortController();
    const reasons: string[] = [];
    const stopListening = this.#failures.add(({ sequence, reason }) => {
      if (sequence !== undefined && sequence <= after) return;
      reasons.push(reason);
      refused.abort();
    });
    try {
      const { stored, stoppedBy, remark } = await fill(refused.signal);
      const isSettled =
        stored === 0 ||
        (await client.flush({ timeoutMs: PERSIST_WAIT_MS }).then(
          () => true,
          () => false,
        ));
      const problems = [
        reasons.length > 0 && `The server refused ${plural(reasons.length, "message")}: ${reasons[0]}. See the Outbox.`,
        stoppedBy,
        !isSettled && "Not yet persisted. The Outbox keeps it, and sends it again if the link is lost.",
      ].filter(Boolean);
      const detail = [...problems, remark].filter(Boolean).join(" ") || undefined;
      if (!isSettled) return { status: "unknown", detail };
      return {
        status: problems.length > 0 ? "refused" : "confirmed",
        detail,
        count: Math.max(0, stored - reasons.length),
      };
    } finally {
      stopListening();
    }
  }

  #startSending(connection: Connection, leftOver: number): Sender {
    const store = this.#openHolding(leftOver);
    const end = (): void => {
      if (this.#sender?.store === store) this.#sender = undefined;
      store.close();
    };
    try {
      const client = connection.createClient({
        purpose: "outbox",
        messageType: this.messageType,
        pretty: false,
        publishStore: store,
        onFailedWrite: (failure) => this.#onFailedWrite(failure),
        onWarning: ({ code, message }) => code === "publish-gap" && this.#warnings.add(message),
      });
      client.onState(({ state }) => state === "shutdown" && end());
      const connected = client.connect().catch((error: unknown) => {
        end();
        throw notSent(error);
      });
      return (this.#sender = { store, client, connected });
    } catch (error) {
      end();
      throw notSent(error);
    }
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
    const { topic = "", body, correlationId, sowKey } = message ?? {};
    const draft = body && { topic, body: new Uint8Array(body), correlationId, sowKey };
    const facts = { id: this.#nextFailureId++, failedAtMs: Date.now(), sequence: `${sequence ?? ""}`, topic, reason };
    this.#failed = [
      ...this.#failed.slice(1 - MAX_LISTED_PUBLISHES),
      { ...facts, excerpt: body ? excerptOf(body) : "", draft },
    ];
    this.#failedCount++;
    this.#failures.emit(failure);
  }
}

function notSent(error: unknown): AmmeterError {
  return new AmmeterError("not-sent", messageOf(error), { cause: error });
}
