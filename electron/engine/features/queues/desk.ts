import { randomUUID } from "node:crypto";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Provenance } from "../../../../shared/contract/provenance.ts";
import {
  MAX_CHOSEN_MESSAGES,
  type ActionResult,
  type Choice,
  type DeskList,
  type DeskState,
  type FreePlan,
  type MoveCheck,
} from "../../../../shared/contract/queues.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import type { Engine } from "../../engine.ts";
import { SavedMessagesWriter, type SavedMessage } from "../../formats/input/saved-messages.ts";
import { tryQueueDetails } from "../../server/admin/queue-details.ts";
import { fixDictionaryOf } from "../../server/profiles/fix-dictionary-file.ts";
import { readQueueSettings } from "../../server/admin/queue-settings.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import { linkChanged } from "../../server/writer/outcomes.ts";
import type { Table, TableOptions } from "../../table/table.ts";
import { appendAll, requireBodies, withBodies } from "./bodies.ts";
import { findBookmarks } from "./bookmarks.ts";
import { ChoiceActions, type MovePlan } from "./choice-actions.ts";
import { chosenMessage, copyMessages, describeChoice, rowsOf, type Chosen, type ChosenMessage } from "./chosen.ts";
import { planFree } from "./free.ts";
import { HEAD_COLUMNS, listHeadInto, readHeadBodies } from "./head.ts";
import { idFiltersFor, MAX_MESSAGES_BY_ID } from "./id-filters.ts";
import { Listing } from "./listing.ts";
import { LOOK_WAIT_MS, type Queue } from "./queue.ts";
import { BROWSE_COLUMNS, browseInto } from "./read-queue.ts";
import { NOTHING_SENT } from "./settle-jobs.ts";
import type { StrandedCopies } from "./stranded-copies.ts";
import { Take, TAKE_COLUMNS } from "./take.ts";

/** The first rows of Head get their bodies unasked; the others when they are selected. */
const HEAD_BODIES = 10;
const NOT_TAKING = { status: "idle", heldKeys: [], delivered: 0 } as const;

/** One queue's lists, and what the operator does to their messages. It lives until `signal` aborts. */
export class QueueDesk {
  readonly #browse: Listing;
  readonly #head: Listing;
  readonly #taken: { table: Table; tableId: string };
  #take: Take | undefined;
  #forgetLink: (() => void) | undefined;
  #facts: Pick<DeskState, "settings" | "isNoQueue" | "depth" | "inactive" | "leased"> = {};
  /** The link that the facts were read on. Another instance may set the queue up otherwise. */
  #factsGeneration = -1;
  #chosen: Chosen | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly queue: Queue,
    private readonly stranded: StrandedCopies,
    private readonly signal: AbortSignal,
    private readonly onChange: () => void,
  ) {
    const browse = this.#newTable("browse", { metaColumns: BROWSE_COLUMNS, keyed: true, timeColumn: "Published" });
    const head = this.#newTable("head", { metaColumns: HEAD_COLUMNS, keyed: true, timeColumn: false });
    this.#browse = new Listing(browse.table, browse.tableId, onChange);
    this.#head = new Listing(head.table, head.tableId, onChange);
    this.#taken = this.#newTable("take", { metaColumns: TAKE_COLUMNS, keyed: false, timeColumn: false });
    signal.addEventListener("abort", () => {
      this.#browse.stop();
      this.#head.stop();
      void this.release();
    });
  }

  get state(): DeskState {
    const take = { ...(this.#take?.state ?? NOT_TAKING), tableId: this.#taken.tableId };
    return { ...this.#facts, settings: this.#settings, browse: this.#browse.state, head: this.#head.state, take };
  }

  /** Whatever cannot be read stays unknown, and the warnings then assume the worst. */
  async readFacts(): Promise<DeskState["settings"]> {
    const { connection, topic, messageType } = this.queue;
    const { admin, reader, generation } = connection;
    const signal = AbortSignal.timeout(LOOK_WAIT_MS);
    const [kind, settings, details] = await Promise.all([
      reader.kindOf(topic, messageType),
      admin && readQueueSettings(admin, topic, messageType, signal).catch(() => undefined),
      tryQueueDetails(admin, topic, messageType, signal),
      this.#take?.dropDeparted(),
    ]);
    const { depth, inactive, leased } = details ?? {};
    this.#facts = { settings, isNoQueue: kind === "non-queue", depth, inactive, leased };
    this.#factsGeneration = generation;
    this.onChange();
    return settings;
  }

  browse(filter: string): Promise<void> {
    const { connection, topic, messageType } = this.queue;
    const query = { topic, messageType, filter, maxRows: this.engine.limits.maxTailRows };
    return this.#browse.read(connection, filter, (signal) =>
      browseInto(this.#browse.table, connection.reader, { ...query, signal }),
    );
  }

  async listHead(): Promise<void> {
    const { connection } = this.queue;
    const { table } = this.#head;
    await this.#head.read(connection, "", (signal) => listHeadInto(table, connection, this.queue, signal));
    const keys = rowsOf(table).map(({ key }) => key);
    // A body that cannot be read is explained when its row is selected.
    await this.readHeadBodies(keys.slice(0, HEAD_BODIES)).catch(() => {});
  }

  readHeadBodies(keys: readonly string[]): Promise<void> {
    return readHeadBodies(this.#head.table, this.queue.connection, this.queue.messageType, keys, this.signal);
  }

  async take(generation: number, filter: string, backlog: number, reason?: string): Promise<void> {
    const { connection, messageType } = this.queue;
    if (this.#take?.isRunning) throw new AmmeterError("not-sent", "This desk is taking already.");
    if (!connection.isOnLink(generation)) throw linkChanged();
    const options = { queue: this.queue, filter, backlog, settings: this.#settings, place: this.#place };
    const take = new Take(this.#taken.table, options, this.onChange);
    this.#take = take;
    this.#forgetLink?.();
    this.#forgetLink = connection.changes.add(() => {
      if (!connection.isOnLink(generation)) void take.lose();
    });
    await take.start(connection.writer.because(reason).agreed({ generation, messageType }));
  }

  async stopTaking(): Promise<void> {
    await this.#take?.stop();
  }

  /** Gives up Take's leases when the tab is gone. */
  async release(): Promise<void> {
    await this.#take?.stopOnceSaved();
    this.#forgetLink?.();
  }

  /** Fixes the messages that a question is about. Those that are only to be copied need no link and no lease. */
  async choose(source: DeskList, keys?: readonly string[], toCopy = false): Promise<Choice> {
    if (source === "take") return this.#chooseTaken(keys, toCopy);
    const { connection, messageType } = this.queue;
    const { generation } = connection;
    const listing = source === "head" ? this.#head : this.#browse;
    if (listing.state.status !== "complete") throw new AmmeterError("not-ready", "The list is not complete.");
    if (!toCopy && !connection.isOnLink(listing.generation)) throw linkChanged();
    const filter = keys ? undefined : listing.filter || undefined;
    const localFilter = keys ? undefined : listing.table.shown.localFilter;
    const messages = await copyMessages(listing.table.shown, keys);
    if (messages.length === 0) throw new AmmeterError("nothing-chosen", "None of those messages is listed any more.");
    const chosen = { source, generation, filter, localFilter, messages };
    if (toCopy || messages.every(({ bookmark }) => bookmark)) return this.#fix(chosen);

    if (messages.length > MAX_MESSAGES_BY_ID) throw tooMany(MAX_MESSAGES_BY_ID);
    const bodiesOf = (some: readonly ChosenMessage[]): Uint8Array[] => requireBodies(some).map(({ body }) => body);
    // An id must tell a message from those that the local filter hides as well.
    const idFilters = await idFiltersFor(bodiesOf(messages), bodiesOf(await copyMessages(listing.table)), messageType);
    return this.#fix({ ...chosen, idFilters });
  }

  chooseBookmarks(text: string): Choice {
    const listed = rowsOf(this.#head.table).map(chosenMessage);
    const holders = new Map(listed.map(({ bookmark, holder }) => [bookmark, holder]));
    const messages = findBookmarks(text).map((bookmark) => ({ bookmark, holder: holders.get(bookmark) }));
    return this.#fix({ source: "pasted", generation: this.queue.connection.generation, messages });
  }

  readBodiesJob(choiceId: string): JobSpec<Choice> {
    const chosen = this.#find(choiceId);
    return {
      kind: "settle",
      title: `Read ${plural(chosen.messages.length, "message")} of ${this.queue.topic}`,
      stoppedSummary: NOTHING_SENT,
      run: async (context) => {
        const read = { ...chosen, messages: await withBodies(this.queue, chosen.messages, context) };
        if (this.#chosen === chosen) this.#chosen = read;
        return describeChoice(read);
      },
      ending: ({ count, withoutBody }) => ({
        state: "done",
        summary: `Read ${formatCount(count - withoutBody)} of ${plural(count, "message")}.`,
      }),
    };
  }

  checkMove(choiceId: string, plan: MovePlan, signal: AbortSignal): Promise<MoveCheck> {
    return this.#actionsOn(this.#find(choiceId)).checkMove(plan, unwatched(signal));
  }

  async planFree(choiceId: string, signal: AbortSignal): Promise<FreePlan> {
    const chosen = this.#find(choiceId);
    const freePlan = await planFree(this.queue, chosen, signal);
    if (this.#chosen === chosen) this.#chosen = { ...chosen, freePlan };
    return freePlan;
  }

  /** One answer sends one write, however often it arrives. */
  spend(choiceId: string, reason?: string): ChoiceActions {
    const chosen = this.#find(choiceId);
    this.#chosen = undefined;
    return this.#actionsOn(chosen, reason);
  }

  /** A filter would delete a SOW topic's records just as well. */
  removeByIdsJob(choiceId: string, identifier: string, reason?: string): JobSpec<ActionResult> {
    const { topic } = this.queue;
    if (this.#facts.isNoQueue) throw new AmmeterError("no-queue", `${topic} is not a queue. Use "Delete from a SOW".`);
    return this.spend(choiceId, reason).removeByIdsJob(identifier);
  }

  async firstMessage(choiceId: string): Promise<Pick<SavedMessage, "body" | "correlationId">> {
    const [{ body, correlationId }] = await this.#bodiesOf(this.#find(choiceId).messages.slice(0, 1));
    return { body: new Uint8Array(body), correlationId };
  }

  async save(choiceId: string, path: string): Promise<number> {
    const chosen = this.#find(choiceId);
    const messages = await this.#bodiesOf(chosen.messages);
    const { connection, topic, messageType } = this.queue;
    const listedFrom = chosen.source === "pasted" ? undefined : this.#provenanceOf(chosen.source).source;
    const server = listedFrom?.server ?? connection.server;
    const file = new SavedMessagesWriter(path, {
      purpose: "saved",
      server,
      topic,
      messageType,
      count: messages.length,
    });
    try {
      await appendAll(messages, (group) => file.append(group), unwatched(new AbortController().signal));
      file.finish();
    } finally {
      file.close();
    }
    chosen.take?.noteSaved(new Set(messages.map(({ bookmark }) => bookmark)));
    return messages.length;
  }

  get #settings(): QueueSettings | undefined {
    return this.#factsGeneration === this.queue.connection.generation ? this.#facts.settings : undefined;
  }

  get #place(): CopyPlace {
    return { home: this.engine.home, profile: this.queue.connection.profile };
  }

  #actionsOn(chosen: Chosen, reason?: string): ChoiceActions {
    const { queue, stranded } = this;
    return new ChoiceActions({ queue, stranded, settings: this.#settings, place: this.#place }, chosen, reason);
  }

  #provenanceOf(list: DeskList): Provenance {
    const { topic, messageType } = this.queue;
    if (list !== "take") return (list === "head" ? this.#head : this.#browse).provenanceOf(this.queue);
    const { server, state } = this.#take ?? {};
    return { source: server ? { server, topic, messageType, filter: state?.filter ?? "" } : undefined, caveats: [] };
  }

  #newTable(list: DeskList, options: Omit<TableOptions, "messageType">): { table: Table; tableId: string } {
    const provenance = (): Provenance => this.#provenanceOf(list);
    const table = this.engine.tables.create({
      ...options,
      provenance,
      messageType: this.queue.messageType,
      fixDictionary: () => fixDictionaryOf(this.queue.connection.profile),
    });
    this.signal.addEventListener("abort", () => table.dispose());
    return { table, tableId: this.engine.tables.add(table, this.signal) };
  }

  async #chooseTaken(keys: readonly string[] | undefined, toCopy: boolean): Promise<Choice> {
    const take = this.#take;
    const { shown } = this.#taken.table;
    const localFilter = keys ? undefined : shown.localFilter;
    const messages = (await copyMessages(shown, keys)).filter(({ key }) => toCopy || take?.holds(key!));
    if (messages.length === 0) throw new AmmeterError("nothing-chosen", "None of those messages is held any more.");
    const { generation } = this.queue.connection;
    return this.#fix({ source: "take", take, generation, localFilter, messages });
  }

  #fix(chosen: Omit<Chosen, "choiceId">): Choice {
    if (chosen.messages.length > MAX_CHOSEN_MESSAGES) throw tooMany(MAX_CHOSEN_MESSAGES);
    this.#chosen = { ...chosen, choiceId: randomUUID() };
    return describeChoice(this.#chosen);
  }

  #find(choiceId: string): Chosen {
    if (this.#chosen?.choiceId === choiceId) return this.#chosen;
    throw new AmmeterError("not-sent", "That question was answered or replaced already. Choose the messages again.");
  }

  async #bodiesOf(messages: readonly ChosenMessage[]): Promise<SavedMessage[]> {
    return requireBodies(await withBodies(this.queue, messages, unwatched(this.signal)));
  }
}

/** For work that is a step of a job elsewhere, and here has nobody to report to. */
function unwatched(signal: AbortSignal): JobContext {
  return { signal, report: () => {} };
}

function tooMany(limit: number): AmmeterError {
  return new AmmeterError("too-many", `Choose at most ${formatCount(limit)} messages at a time.`);
}
