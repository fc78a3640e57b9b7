import { messageOf } from "../../../../shared/base/errors.ts";
import type { ActionResult } from "../../../../shared/contract/queues.ts";
import type { LoggedAction, Outcome, Saved, WriteAction } from "../../../../shared/contract/writes.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Admin } from "../admin/admin.ts";
import type { AdminControl, AdminRequest } from "./administer.ts";
import { BatchSender } from "./batches.ts";
import { awaitAnswer, WAIT_NOTICE_MS, type Batches, type Input, type WriteControl } from "./control.ts";
import { deleteKeys, deleteMatching, deleteNamed, type DeleteTarget } from "./deletes.ts";
import type { WriteGate, WriteTarget } from "./gate.ts";
import type { LinkHooks, WriteHost } from "./host.ts";
import { withRemark } from "./outcomes.ts";
import { AnsweredCarrier, hooksFor, type AnswerOptions } from "./publishing/answered.ts";
import { commandOf, publishPersisted, type Outgoing, type PublishHeaders } from "./publishing/message.ts";
import { publishAll, type Pace } from "./publishing/publish-all.ts";
import { listenerFor, StoredCarrier, type OpenStore, type StoreKeeper } from "./publishing/stored.ts";
import { Tally } from "./publishing/tally.ts";
import {
  copyAction,
  move,
  settle,
  settleAction,
  type MoveRequest,
  type SettleOptions,
  type Settler,
  type SettleRequest,
} from "./settle.ts";
import { Taking } from "./taking.ts";
import { AT_ONCE, requireCurrent, requireSendable, WriteLink, type AgreedLink } from "./write-link.ts";

export interface PublishRequest extends PublishHeaders, Pace, AnswerOptions {
  readonly messages: Input<Outgoing>;
  /** What the action log says beside the command and the topic, or in their place. */
  readonly logged?: Partial<WriteAction>;
  /** Keeps each message until it is persisted, and sends it again after a lost link. */
  readonly via?: StoreKeeper;
  /** Without `via`: runs once the server has persisted all of the messages. What it finds is the outcome. */
  readonly readBack?: () => Promise<Outcome>;
}

/** Saves what a delete is about to remove. Whatever goes wrong in it, the delete goes ahead. */
export interface DeleteSaver {
  readonly planned: Saved;
  saveMatches(filter: string, control: WriteControl): Promise<void>;
  /** Passes each batch on once the records that it names are saved. */
  saveNamed(batches: Batches<Outgoing>, control: WriteControl): Batches<Outgoing>;
  account(outcome: Outcome): Promise<Saved>;
}

export interface FilterDelete extends DeleteTarget {
  readonly saver?: DeleteSaver;
  readonly filter: string;
  /** How many records the operator saw. Any other count is flagged. */
  readonly expected?: number;
  readonly logged?: Partial<WriteAction>;
}

export interface NamedDelete extends DeleteTarget {
  readonly saver?: DeleteSaver;
  readonly records: Input<Outgoing>;
  /** Where they are read from, for the action log. */
  readonly file?: string;
}

/**
 * The one way to change a server or a store. Each operation is logged before it is sent, checks read-only and the
 * agreed link as each frame leaves, and makes its outcome from the server's answer.
 *
 * An operation throws only if it never began: under read-only, without a reason that its profile requires, on another
 * link than the agreed one, without a link or without the log. Once it has begun, whatever happens is an outcome.
 */
export class Writer implements Settler {
  private readonly gate: WriteGate;

  constructor(
    gate: WriteGate,
    private readonly host: WriteHost,
    private readonly agreement: AgreedLink = AT_ONCE,
  ) {
    this.gate = gate.of(() => host.profile);
  }

  /** The Writer whose actions are logged with this reason. */
  because(reason: string | undefined): Writer {
    return new Writer(this.gate.because(reason), this.host, this.agreement);
  }

  /** The Writer for what the operator agreed to on one link. */
  agreed({ generation, messageType }: AgreedLink): Writer {
    return new Writer(this.gate, this.host, { generation, messageType });
  }

  async loggedActions(): Promise<readonly LoggedAction[]> {
    return (await this.gate.log.read()).actions;
  }

  /** The address that a write would go to now. */
  get server(): string {
    return this.host.server;
  }

  /** Throws as the write would, and logs a refusal as it would. This spares the work that comes before a write. */
  async requireAllowed(action: WriteAction): Promise<void> {
    await this.gate.refuseUnlessAllowed(this.host, action);
    requireCurrent(this.host, this.agreement);
  }

  /** As `requireAllowed`, for the time before the operator has been asked for a reason. */
  requireWritable(action: WriteAction): Promise<void> {
    return this.gate.refuseIfReadOnly(this.host, action);
  }

  /** Logs a plain subscription that has turned out to take from a queue. */
  logTaking(server: string, { topic, filter }: Pick<WriteAction, "topic" | "filter">): Promise<void> {
    const detail = "A plain subscription found a queue, and was sent its messages.";
    return this.gate.record(server, { kind: "take", topic, filter }, { status: "confirmed", detail });
  }

  /** Logs a plain subscription that was not sent, since it could take from a queue, and throws the reason. */
  refuseTaking({ topic, filter }: Pick<WriteAction, "topic" | "filter">, reason: Error): Promise<never> {
    return this.gate.refuse(this.host, { kind: "take", topic, filter }, reason);
  }

  /** Confirmed once the server has persisted it. */
  publishOne(
    headers: PublishHeaders,
    message: Outgoing,
    via?: StoreKeeper,
    { journal, ...control }: WriteControl & Pick<WriteAction, "journal"> = {},
  ): Promise<Outcome> {
    const logged = { count: 1, keys: message.sowKey ? [message.sowKey] : undefined, journal };
    if (via) return this.publish({ ...headers, via, logged, messages: () => [[message]] }, control);
    const action = { kind: commandOf(headers), topic: headers.topic, ...logged };
    return this.#write(action, control, (link) =>
      awaitAnswer(publishPersisted(link, headers, message), control, 0, "the server to persist it"),
    );
  }

  /** Publishes any number of messages, and stops at the first that is refused. The count says how far it got. */
  publish(request: PublishRequest, control: WriteControl = {}): Promise<Outcome> {
    const action = { kind: commandOf(request), topic: request.topic, ...request.logged };
    const tally = new Tally(control);
    if (request.via) return this.#publishStored(action, request, request.via, tally);
    return this.#publishAnswered(action, request, tally);
  }

  /** One action of many batches, which `work` chooses as it goes. It must account for all of them in its outcome. */
  inBatches(
    action: WriteAction,
    control: WriteControl,
    work: (sender: BatchSender, actionId: string) => Promise<Outcome>,
  ): Promise<Outcome> {
    let sender: BatchSender | undefined;
    const send = (link: WriteLink, id: string): Promise<Outcome> => work((sender = new BatchSender(link, control)), id);
    return this.#write(
      action,
      control,
      send,
      hooksFor(() => sender?.carrier),
    );
  }

  deleteKeys(
    action: Pick<WriteAction, "topic" | "filter" | "file"> & { readonly keys: readonly string[] },
    control: WriteControl = {},
  ): Promise<Outcome> {
    const { topic, keys } = action;
    return this.#write({ kind: "sow_delete", ...action, count: keys.length }, control, (link) =>
      deleteKeys(link, topic, keys, control),
    );
  }

  /** Deletes whatever matches when the server gets the command. */
  deleteMatching(request: FilterDelete, control: WriteControl = {}): Promise<Outcome> {
    const { filter, expected, logged, saver, ...target } = request;
    const action = { kind: "sow_delete", topic: target.topic, filter, count: expected, ...logged } as const;
    return this.#write({ ...action, saved: saver?.planned }, control, async (link) => {
      await saver?.saveMatches(filter, control);
      return withSaved(await deleteMatching(link, target, filter, expected, control), saver);
    });
  }

  /** Deletes the records that these bodies name by their key fields. */
  deleteNamed({ records, file, saver, ...target }: NamedDelete, control: WriteControl = {}): Promise<Outcome> {
    const action = { kind: "sow_delete", topic: target.topic, file, saved: saver?.planned } as const;
    return this.#write(action, control, async (link) => {
      const batches = records(link.messageType);
      return withSaved(await deleteNamed(link, target, saver?.saveNamed(batches, control) ?? batches, control), saver);
    });
  }

  settle(request: SettleRequest, options: SettleOptions = {}): Promise<ActionResult> {
    return this.#withLink(settleAction(request), (link) => settle(this.gate, link, request, options), options);
  }

  move(request: MoveRequest, options: SettleOptions = {}): Promise<ActionResult> {
    return this.#withLink(copyAction(request), (link) => move(this.gate, link, request, options), options);
  }

  /** Opens the link for a subscription to a queue. Nothing is taken until it is started, and the caller closes it. */
  async openTaking(): Promise<Taking> {
    return new Taking(this.gate, await WriteLink.open(this.host, this.agreement, { purpose: "take" }));
  }

  /** Disconnects a client, or downgrades or upgrades a link. Only a later sample of the statistics confirms it. */
  async administer(admin: Admin, request: AdminRequest, control: AdminControl = {}): Promise<Outcome> {
    // Every command loads the Writer, and few need all that judges a server's statistics.
    const { adminAction, administer } = await import("./administer.ts");
    const check = (): void => requireSendable(this.host, this.agreement);
    return this.gate.pass(
      this.#target(() => admin.url),
      adminAction(request),
      () => administer(admin, request, control, check),
    );
  }

  /** Changes a store on this computer. A store decides what is sent or skipped, so read-only covers it too. */
  changeStore(path: string, action: WriteAction, change: () => Promise<Outcome> | Outcome): Promise<Outcome> {
    return this.gate.pass(
      this.#target(() => path),
      action,
      change,
    );
  }

  async #publishAnswered(action: WriteAction, request: PublishRequest, tally: Tally): Promise<Outcome> {
    const { messages, readBack } = request;
    let carrier: AnsweredCarrier | undefined;
    const send = async (link: WriteLink): Promise<Outcome> => {
      carrier = new AnsweredCarrier(link, tally, request);
      const outcome = await publishAll(carrier, tally, messages(link.messageType), request);
      if (!readBack || outcome.status !== "confirmed" || outcome.qualifier === "stopped") return outcome;
      // All of it was sent, so a failure here must not read as a refusal.
      return readBack().catch((error: unknown) => unread(outcome, error));
    };
    return this.#write(
      action,
      tally.control,
      send,
      hooksFor(() => carrier),
    );
  }

  /** A store resends as soon as its link is up, so here the link is opened after the action is logged. */
  #publishStored(action: WriteAction, request: PublishRequest, keeper: StoreKeeper, tally: Tally): Promise<Outcome> {
    let opened: OpenStore | undefined;
    const target = this.#target(() => opened?.link.server ?? this.host.server);
    return this.gate.pass(target, action, async () => {
      requireCurrent(this.host, this.agreement);
      opened = await keeper.open(this.host, listenerFor(tally));
      try {
        const carrier = new StoredCarrier(keeper, opened, tally, request);
        return await publishAll(carrier, tally, request.messages(opened.link.messageType), request);
      } finally {
        await opened.release();
      }
    });
  }

  #write(
    action: WriteAction,
    control: WriteControl,
    send: (link: WriteLink, actionId: string) => Promise<Outcome>,
    hooks?: LinkHooks,
  ): Promise<Outcome> {
    return this.#withLink(action, (link) => this.gate.pass(link, action, (id) => send(link, id)), control, hooks);
  }

  /** The link is opened before the action is logged, so that the log names the address that it reached. */
  async #withLink<Result>(
    action: WriteAction,
    work: (link: WriteLink) => Promise<Result>,
    control: WriteControl = {},
    hooks?: LinkHooks,
  ): Promise<Result> {
    await this.requireAllowed(action);
    const link = await this.#open(control, hooks).catch((error: unknown) => this.gate.refuse(this.host, action, error));
    try {
      return await work(link);
    } finally {
      void link.harmless.close();
    }
  }

  async #open({ signal, onProgress }: WriteControl, hooks?: LinkHooks): Promise<WriteLink> {
    const opening = WriteLink.open(this.host, this.agreement, { purpose: "operator", ...hooks });
    if (!signal) return opening;
    const notice = setTimeout(() => onProgress?.(0, `a link to ${this.host.server}`), WAIT_NOTICE_MS);
    try {
      return await unlessAborted(opening, signal);
    } catch (error) {
      // After Stop, the link may still come up.
      opening.then((link) => link.harmless.close()).catch(() => {});
      throw error;
    } finally {
      clearTimeout(notice);
    }
  }

  #target(server: () => string): WriteTarget {
    const { host } = this;
    return {
      get readOnly() {
        return host.readOnly;
      },
      get server() {
        return server();
      },
    };
  }
}

async function withSaved(outcome: Outcome, saver: DeleteSaver | undefined): Promise<Outcome> {
  return saver ? { ...outcome, saved: await saver.account(outcome) } : outcome;
}

function unread(outcome: Outcome, error: unknown): Outcome {
  return withRemark(outcome, `The server persisted them, but they were not read back. ${messageOf(error)}`);
}
