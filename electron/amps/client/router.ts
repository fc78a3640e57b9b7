import type { ClientOptions } from "./client-options.ts";
import { HEARTBEAT_ID } from "../transport/heartbeat.ts";
import type { Operation } from "./operation.ts";
import type { Following } from "../wire/frame-reader.ts";
import { Field, type HeaderScanner, type Message, type MessageCursor } from "../wire/index.ts";

const DELIVERY_IDS = [Field.subIds, Field.subId, Field.queryId, Field.commandId];
const RESULT_IDS = [Field.queryId, Field.subIds, Field.subId, Field.commandId];
const NOBODY: readonly Operation[] = [];

export interface RouterOwner {
  readonly options: ClientOptions;
  /** A `persisted` ack about writes. Returns whether anyone was told. */
  onPersisted(ack: Message): boolean;
  guard(callHandler: () => unknown): void;
}

/** Offers each incoming message to the commands that it names, then to the client's own handlers. */
export class Router {
  /** In the order that they were made, which is the order of resubscription. */
  readonly operations = new Set<Operation>();
  private readonly routes = new Map<string, Operation>();
  /** Runs of messages name the same ids, and comparing bytes saves making a string for each. */
  private lastIds: Buffer | undefined;
  private lastTargets = NOBODY;

  constructor(private readonly owner: RouterOwner) {}

  get(id: string | undefined): Operation | undefined {
    return id === undefined ? undefined : this.routes.get(id);
  }

  add(operation: Operation): void {
    this.operations.add(operation);
    for (const id of operation.routeIds) this.routes.set(id, operation);
    this.lastIds = undefined;
  }

  remove(operation: Operation): void {
    this.operations.delete(operation);
    for (const id of operation.routeIds) if (this.routes.get(id) === operation) this.routes.delete(id);
    this.lastIds = undefined;
  }

  readonly route = (cursor: MessageCursor, following: Following): void => {
    const { kind } = cursor;
    if (kind === "ack") return this.routeAck(cursor, following);
    if (kind === "heartbeat") return this.offer(cursor, this.owner.options.onHeartbeat);
    const isDelivery = kind === "publish" || kind === "oof";
    const targets = kind === "other" ? NOBODY : this.targetsOf(cursor.header, isDelivery ? DELIVERY_IDS : RESULT_IDS);
    if (targets.length === 0) return this.offer(cursor, this.owner.options.onLastChance);
    while (cursor.next()) {
      for (let index = 0; index < targets.length; index++) {
        cursor.bookmarkIndex = -1;
        if (!targets[index].isEnded) targets[index].deliver(cursor);
      }
    }
  };

  private targetsOf(header: HeaderScanner, idFields: readonly number[]): readonly Operation[] {
    for (let index = 0; index < idFields.length; index++) {
      const entry = header.entryOf(idFields[index]);
      if (entry < 0) continue;
      if (this.lastIds && header.equals(entry, this.lastIds)) return this.lastTargets;
      const ids = header.text(entry);
      if (!ids) continue;
      this.lastIds = Buffer.from(ids);
      this.lastTargets = ids.split(",").flatMap((id) => this.routes.get(id.trim()) ?? []);
      return this.lastTargets;
    }
    return NOBODY;
  }

  private routeAck(cursor: MessageCursor, following: Following): void {
    if (this.owner.options.takeRawAck?.(cursor.header, following)) return;
    cursor.next();
    const ack = cursor.toMessage();
    if (ack.commandId === HEARTBEAT_ID) return;
    // An ack with a `cid` answers that command alone, even if it also names a subscription.
    const operation = this.get(ack.commandId || ack.queryId || ack.subId || ack.subIds);
    const isAboutWrites = ack.ackType === "persisted" && !operation?.isSubscription && !ack.subId && !ack.subIds;
    const told = isAboutWrites && this.owner.onPersisted(ack);
    if (operation?.acknowledge(ack, cursor) || told) return;
    const { onAck, onLastChance } = this.owner.options;
    const isFailedWrite = isAboutWrites && ack.status === "failure";
    const handler = isFailedWrite ? onLastChance : (onAck ?? onLastChance);
    this.owner.guard(() => handler?.(ack));
  }

  private offer(cursor: MessageCursor, handler: ((message: Message) => unknown) | undefined): void {
    if (!handler) return;
    while (cursor.next()) {
      const message = cursor.toMessage();
      this.owner.guard(() => handler(message));
    }
  }
}
