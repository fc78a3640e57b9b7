import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { equalBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { ActionResult, FreeResult, MoveCheck, QueueAction } from "../../../../shared/contract/queues.ts";
import type { WriteAction } from "../../../../shared/contract/writes.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { inSlices } from "../../base/slices.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";
import type { Outgoing } from "../../server/writer/publishing/message.ts";
import { settleAction, type MoveRequest, type Settler } from "../../server/writer/settle.ts";
import type { Writer } from "../../server/writer/writer.ts";
import { afterSaving, hasBody, requireBodies, withBodies } from "./bodies.ts";
import { bookmarksOf, type Chosen } from "./chosen.ts";
import { freeJob } from "./free.ts";
import { findLostCopies } from "./move-read-back.ts";
import { doubtAboutTarget } from "./move-target.ts";
import type { Queue } from "./queue.ts";
import { NOTHING_SENT, settlementJob, settlingStep } from "./settle-jobs.ts";
import type { StrandedCopies } from "./stranded-copies.ts";
import { witnessOf, type QueueWitness } from "./witness.ts";

export interface ActionSetting {
  readonly queue: Queue;
  readonly settings: QueueSettings | undefined;
  readonly place: CopyPlace;
  readonly stranded: StrandedCopies;
}

export interface MovePlan {
  readonly topic: string;
  /** Replaces the body of a single message. */
  readonly body?: Uint8Array;
  readonly thenStop?: boolean;
  readonly evenIfInDoubt?: boolean;
}

/** What the window can do to the messages of one question. Whatever can destroy one saves it first. */
export class ChoiceActions {
  readonly #queue: Queue;
  readonly #writer: Writer;

  constructor(
    private readonly setting: ActionSetting,
    private readonly chosen: Chosen,
    private readonly reason?: string,
  ) {
    this.#queue = setting.queue;
    const { connection, messageType } = setting.queue;
    this.#writer = connection.writer.because(reason).agreed({ generation: chosen.generation, messageType });
  }

  settleJob(action: QueueAction, { thenStop = false, evenIfUnsaved = false }): JobSpec<ActionResult> {
    const request = { topic: this.#queue.topic, action, bookmarks: bookmarksOf(this.chosen) };
    const total = request.bookmarks.length;
    const canDestroy = action !== "cancel" || returnCanExpire(this.setting.settings);
    return settlementJob(action, total, `of ${request.topic}`, async (context) => {
      await this.#requireAllowed(settleAction(request));
      const messages = canDestroy ? await withBodies(this.#queue, this.chosen.messages, context) : [];
      const toSave = evenIfUnsaved ? messages.filter(hasBody) : requireBodies(messages);
      return afterSaving(this.setting.place, this.#queue, toSave, context, (file) => {
        const options = { ...settlingStep(context, action, total), witness: this.#witness() };
        return this.#settler(thenStop).settle({ ...request, file }, options);
      });
    });
  }

  freeJob(holderKey: string): JobSpec<FreeResult> {
    const { freePlan } = this.chosen;
    if (!freePlan) throw new AmmeterError("misuse", "The holder of these messages has not been looked up.");
    return freeJob(this.#writer, this.setting, this.chosen, freePlan, holderKey);
  }

  async checkMove(plan: MovePlan, context: JobContext): Promise<MoveCheck> {
    return (await this.#planMove(plan, context)).check;
  }

  moveJob(plan: MovePlan): JobSpec<ActionResult> {
    const { topic: to, thenStop = false } = plan;
    const bookmarks = bookmarksOf(this.chosen);
    const total = bookmarks.length;
    return settlementJob("move", total, `from ${this.#queue.topic} to ${to}`, async (context) => {
      await this.#requireAllowed({ kind: "publish", topic: to, bookmarks, count: total });
      const { originals, request, check } = await this.#planMove(plan, context);
      if (check.doubt && !plan.evenIfInDoubt) throw new AmmeterError("not-sent", `Nothing was moved. ${check.doubt}`);
      const memory = this.setting.stranded.of(this.#queue, to);
      const onStranded = (bookmark: string): void => memory.add(bookmark, request.copies.get(bookmark)!.body);
      const readBack: MoveRequest["findLoss"] = (server, copied) => {
        asStep(context, { step: `Reading ${to} back`, unit: "messages", total: copied.length }).onProgress?.(0);
        const bodies = copied.map((bookmark) => request.copies.get(bookmark)!.body);
        return findLostCopies({ ...this.#queue, topic: to }, server, bodies);
      };
      const findLoss = check.doubt && to !== this.#queue.topic ? readBack : undefined;
      return afterSaving(this.setting.place, this.#queue, originals, context, (file) => {
        const options = { ...settlingStep(context, "move", total), witness: this.#witness() };
        return this.#settler(thenStop).move({ ...request, file, onStranded, findLoss }, options);
      });
    });
  }

  removeByIdsJob(identifier: string): JobSpec<ActionResult> {
    const { topic } = this.#queue;
    const filter = this.chosen.idFilters?.find((candidate) => candidate.identifier === identifier)?.filter;
    if (!filter) throw new AmmeterError("misuse", `${identifier} does not tell these messages from the others.`);
    const action = { kind: "ack", topic, filter, count: this.chosen.messages.length } as const;
    return {
      kind: "settle",
      title: `Ack ${plural(action.count, "message")} of ${topic} by filter`,
      stoppedSummary: NOTHING_SENT,
      run: async (context) => {
        await this.#requireAllowed(action);
        const toSave = await this.#readMatches(filter, context);
        return afterSaving(this.setting.place, this.#queue, toSave, context, async (file) => {
          const request = { topic, filter, expected: action.count, logged: { ...action, file } };
          const control = settlingStep(context, "ack", action.count);
          return { items: [], outcome: await this.#writer.deleteMatching(request, control) };
        });
      },
      ending: ({ outcome }) => endingOf(outcome, (count) => `Acked ${plural(count, "message")}.`),
    };
  }

  /** A filter also removes what has come since the list was read, so that is saved with the chosen messages. */
  async #readMatches(filter: string, context: JobContext): Promise<SavedMessage[]> {
    const { connection, topic, messageType } = this.#queue;
    const matches: SavedMessage[] = [];
    const query = { topic, messageType, filter, options: "timestamp", purpose: "browse" };
    for await (const message of connection.reader.records(query, context)) matches.push(message);
    const isMatch = ({ body }: SavedMessage): boolean => matches.some((match) => equalBytes(match.body, body));
    return [...matches, ...requireBodies(this.chosen.messages).filter((message) => !isMatch(message))];
  }

  async #planMove(
    { topic: to, body: repair }: MovePlan,
    context: JobContext,
  ): Promise<{ originals: SavedMessage[]; request: MoveRequest; check: MoveCheck }> {
    if (repair && this.chosen.messages.length > 1) {
      throw new AmmeterError("misuse", "Only one message can be repaired at a time.");
    }
    const originals = requireBodies(await withBodies(this.#queue, this.chosen.messages, context));
    const copies = new Map<string, Outgoing>();
    const memory = this.setting.stranded.of(this.#queue, to);
    const alreadyCopied = new Set<string>();
    const newBodies: Uint8Array[] = [];
    await inSlices(originals.length, (index) => {
      const { bookmark = "", body: original, correlationId } = originals[index];
      if (copies.has(bookmark)) return;
      const body = repair ?? original;
      copies.set(bookmark, { body, correlationId });
      if (memory.has(bookmark, body)) alreadyCopied.add(bookmark);
      else newBodies.push(body);
    });
    const doubt = await doubtAboutTarget(this.#queue, to, newBodies, context.signal);
    const request = { from: this.#queue.topic, to, copies, alreadyCopied };
    return { originals, request, check: { doubt, alreadyCopied: alreadyCopied.size } };
  }

  /** This spares a copy of what will not be sent. Take's messages need no current link to be told that they are lost. */
  async #requireAllowed(action: WriteAction): Promise<void> {
    const writer = this.chosen.take ? this.#queue.connection.writer.because(this.reason) : this.#writer;
    await writer.requireAllowed(action);
  }

  #witness(): QueueWitness {
    return this.chosen.take?.newWitness() ?? witnessOf(this.#queue, this.setting.settings);
  }

  /** A lease belongs to a link, so what Take holds is settled on Take's own. */
  #settler(thenStop: boolean): Settler {
    const { take, messages } = this.chosen;
    if (!take) return this.#writer;
    return take.settlerFor(new Map(messages.map(({ bookmark, key }) => [bookmark!, key!])), thenStop, this.reason);
  }
}
