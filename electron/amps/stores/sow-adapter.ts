import { AmmeterError } from "../../../shared/base/errors.ts";
import { quoteString } from "../../../shared/filter/quote.ts";
import {
  DEFAULT_RECOVERY_TOPIC,
  parseRecoveryRecord,
  type RecoveryTopic,
} from "../../../shared/amps/recovery-topic.ts";
import { anchorTopic } from "../../../shared/amps/topic-pattern.ts";
import type { Client } from "../client/client.ts";
import type { RecoveryPoint, RecoveryPointAdapter } from "./recovery-point.ts";

export interface SowAdapterOptions extends Partial<RecoveryTopic> {
  /** The name of the client whose subscriptions these are. It must be the same on every run. */
  readonly trackedName: string;
  /** How long to wait for the server each time. Default 5000. */
  readonly timeoutMs?: number;
}

interface Unsent {
  point: RecoveryPoint;
  readonly saved: Promise<void>;
}

/**
 * Keeps recovery points in a SOW topic that is keyed on the client name and subscription id fields.
 * It needs a logged-on `json` client of its own, which it does not close.
 */
export class SowRecoveryPointAdapter implements RecoveryPointAdapter {
  readonly #client: Client;
  readonly #trackedName: string;
  readonly #names: RecoveryTopic;
  readonly #deadline: { readonly timeoutMs: number };
  /** Each subscription's newest point that is still waiting for its turn, and the promise of that turn. */
  readonly #unsent = new Map<string, Unsent>();
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(client: Client, { trackedName, timeoutMs = 5000, ...names }: SowAdapterOptions) {
    if (client.name === trackedName) {
      throw new AmmeterError("misuse", "A SOW recovery point adapter needs a client other than the one it tracks.");
    }
    this.#client = client;
    this.#trackedName = trackedName;
    this.#deadline = { timeoutMs };
    this.#names = {
      topic: names.topic ?? DEFAULT_RECOVERY_TOPIC.topic,
      clientNameField: names.clientNameField ?? DEFAULT_RECOVERY_TOPIC.clientNameField,
      subIdField: names.subIdField ?? DEFAULT_RECOVERY_TOPIC.subIdField,
      bookmarkField: names.bookmarkField ?? DEFAULT_RECOVERY_TOPIC.bookmarkField,
    };
  }

  async load(): Promise<RecoveryPoint[]> {
    const points: RecoveryPoint[] = [];
    const query = { filter: this.#filter(), ...this.#deadline };
    for await (const message of this.#client.sow(anchorTopic(this.#names.topic), query)) {
      const record = parseRecoveryRecord(message.data, this.#names);
      if (record?.clientName === this.#trackedName) points.push({ subId: record.subId, bookmark: record.bookmark });
    }
    return points;
  }

  /** One write is in flight at a time, so a fast subscription's updates replace each other instead of piling up. */
  update(point: RecoveryPoint): Promise<void> {
    const unsent: Unsent = this.#unsent.get(point.subId) ?? {
      point,
      saved: this.#inTurn(() => this.#save(unsent.point)),
    };
    unsent.point = point;
    this.#unsent.set(point.subId, unsent);
    return unsent.saved;
  }

  /** Deletes only the tracked client's records. */
  purge(subId?: string): Promise<void> {
    // An update that comes after this must not ride on a write that is queued before it.
    if (subId === undefined) this.#unsent.clear();
    else this.#unsent.delete(subId);
    return this.#inTurn(async () => {
      await this.#client.sowDelete(anchorTopic(this.#names.topic), { filter: this.#filter(subId) }, this.#deadline);
    });
  }

  prune(): void {}

  async close(): Promise<void> {
    await this.#lastTurn;
  }

  async #save(point: RecoveryPoint): Promise<void> {
    const { topic, clientNameField, subIdField, bookmarkField } = this.#names;
    const { subId, bookmark } = point;
    if (this.#unsent.get(subId)?.point === point) this.#unsent.delete(subId);
    const body = JSON.stringify({
      [clientNameField]: this.#trackedName,
      [subIdField]: subId,
      [bookmarkField]: bookmark,
    });
    await this.#client.request({ command: "publish", topic, body }, this.#deadline);
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const turn = this.#lastTurn.then(step);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #filter(subId?: string): string {
    const ownRecords = `/${this.#names.clientNameField} = ${quoteString(this.#trackedName)}`;
    return subId === undefined ? ownRecords : `${ownRecords} AND /${this.#names.subIdField} = ${quoteString(subId)}`;
  }
}
