import { randomUUID } from "node:crypto";
import { join } from "node:path";
import {
  MAX_CHOSEN_MESSAGES,
  type ActionResult,
  type Choice,
  type DeskList,
  type DeskState,
  type QueueAction,
} from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { inGroups } from "../../base/groups.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { Engine } from "../../engine.ts";
import { savedMessagesPath, SavedMessagesWriter, type SavedMessage } from "../../formats/input/saved-messages.ts";
import { readQueueDetails } from "../../server/admin/queue-details.ts";
import { readQueueSettings } from "../../server/admin/queue-settings.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { linkChanged } from "../../server/writer/outcomes.ts";
import type { Settler } from "../../server/writer/settle.ts";
import type { Writer } from "../../server/writer/writer.ts";
import type { Table, TableOptions } from "../../table/table.ts";
import { findBookmarks } from "./bookmarks.ts";
import { bookmarksOf, chosenMessage, describeChoice, rowsOf, withBodies, type Chosen } from "./chosen.ts";
import { HEAD_COLUMNS, listHeadInto, readHeadBodies } from "./head.ts";
import { idFiltersFor, MAX_MESSAGES_BY_ID } from "./id-filters.ts";
import { Listing } from "./listing.ts";
import { BROWSE_COLUMNS, browseInto } from "./read-queue.ts";
import { moveJob, settleJob } from "./settle-jobs.ts";
import { Take, TAKE_COLUMNS } from "./take.ts";

/** The first rows of Head get their bodies unasked; the others when they are selected. */
const HEAD_BODIES = 10;
const ADMIN_WAIT_MS = 3000;
const NOT_TAKING = { status: "idle", heldKeys: [], delivered: 0 } as const;

export interface Queue {
  readonly connection: Connection;
  readonly topic: string;
  readonly messageType: string;
}

/** One queue's lists, and what the operator does to their messages. It lives until `signal` aborts. */
export class QueueDesk {
  readonly #browse: Listing;
  readonly #head: Listing;
  readonly #taken: { table: Table; tableId: string };
  #take: Take | undefined;
  #facts: Pick<DeskState, "settings" | "isNoQueue" | "depth" | "leased"> = {};
  #chosen: Chosen | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly queue: Queue,
    private readonly signal: AbortSignal,
    private readonly onChange: () => void,
  ) {
    const browse = this.#newTable({ metaColumns: BROWSE_COLUMNS, keyed: true, timeColumn: "Published" });
    const head = this.#newTable({ metaColumns: HEAD_COLUMNS, keyed: true, timeColumn: false });
    this.#browse = new Listing(browse.table, browse.tableId, onChange);
    this.#head = new Listing(head.table, head.tableId, onChange);
    this.#taken = this.#newTable({ metaColumns: TAKE_COLUMNS, keyed: false, timeColumn: false });
    signal.addEventListener("abort", () => {
      this.#browse.stop();
      this.#head.stop();
      void this.stopTaking();
    });
  }

  get state(): DeskState {
    const take = { ...(this.#take?.state ?? NOT_TAKING), tableId: this.#taken.tableId };
    return { ...this.#facts, browse: this.#browse.state, head: this.#head.state, take };
  }

  /** Whatever cannot be read stays unknown, and the warnings then assume the worst. */
  async readFacts(): Promise<DeskState["settings"]> {
    const { connection, topic, messageType } = this.queue;
    const { admin, reader } = connection;
    const signal = AbortSignal.timeout(ADMIN_WAIT_MS);
    const [kind, settings, details] = await Promise.all([
      reader.kindOf(topic, messageType),
      admin && readQueueSettings(admin, topic, messageType, signal).catch(() => undefined),
      admin && readQueueDetails(admin, topic, messageType, signal).catch(() => undefined),
    ]);
    this.#facts = { settings, isNoQueue: kind === "non-queue", depth: details?.depth, leased: details?.leased };
    this.onChange();
    return settings;
  }

  browse(filter: string): Promise<void> {
    const { connection, topic, messageType } = this.queue;
    const query = { topic, messageType, filter, maxRows: this.engine.limits.maxTailRows };
    return this.#browse.read(connection.generation, (signal) =>
      browseInto(this.#browse.table, connection.reader, { ...query, signal }),
    );
  }

  async listHead(): Promise<void> {
    const { connection } = this.queue;
    const { table } = this.#head;
    await this.#head.read(connection.generation, (signal) => listHeadInto(table, connection, this.queue, signal));
    const keys = rowsOf(table).map(({ key }) => key);
    // A body that cannot be read is explained when its row is selected.
    await this.readHeadBodies(keys.slice(0, HEAD_BODIES)).catch(() => {});
  }

  readHeadBodies(keys: readonly string[]): Promise<void> {
    return readHeadBodies(this.#head.table, this.queue.connection, this.queue.messageType, keys, this.signal);
  }

  async take(generation: number, filter: string, backlog: number): Promise<void> {
    const { connection, topic, messageType } = this.queue;
    if (this.#take?.isRunning) throw new AmmeterError("not-sent", "This desk is taking already.");
    if (!connection.isOnLink(generation)) throw linkChanged();
    const { settings } = this.#facts;
    const journalFolder = join(this.engine.home, "taken");
    const options = { topic, messageType, filter, backlog, settings, journalFolder };
    const take = new Take(this.#taken.table, options, this.onChange);
    this.#take = take;
    const forget = connection.changes.add(() => {
      if (connection.isOnLink(generation)) return;
      forget();
      void take.lose();
    }, this.signal);
    await take.start(this.#writerAt(generation));
  }

  async stopTaking(): Promise<void> {
    await this.#take?.stop();
  }

  /** Fixes the messages that a question is about. Those that are only to be copied need no link and no lease. */
  async choose(source: DeskList, keys?: readonly string[], toCopy = false): Promise<Choice> {
    if (source === "take") return this.#chooseTaken(keys, toCopy);
    const { connection, messageType } = this.queue;
    const { generation } = connection;
    const listing = source === "head" ? this.#head : this.#browse;
    if (listing.state.status !== "complete") throw new AmmeterError("not-ready", "The list is not complete.");
    if (!toCopy && !connection.isOnLink(listing.generation)) throw linkChanged();
    const rows = rowsOf(listing.table, keys);
    if (rows.length === 0) throw new AmmeterError("nothing-chosen", "None of those messages is listed any more.");
    const chosen = { source, generation, messages: rows.map(chosenMessage) };
    if (toCopy || rows.every(({ bookmark }) => bookmark)) return this.#fix(chosen);

    if (rows.length > MAX_MESSAGES_BY_ID) throw tooMany(MAX_MESSAGES_BY_ID);
    const bodiesOf = (messages: readonly SavedMessage[]): Uint8Array[] => messages.map(({ body }) => body);
    const idFilters = await idFiltersFor(bodiesOf(rows), bodiesOf(rowsOf(listing.table)), messageType);
    return this.#fix({ ...chosen, idFilters });
  }

  chooseBookmarks(text: string): Choice {
    const listed = rowsOf(this.#head.table).map(chosenMessage);
    const holders = new Map(listed.map(({ bookmark, holder }) => [bookmark, holder]));
    const messages = findBookmarks(text).map((bookmark) => ({ bookmark, holder: holders.get(bookmark) }));
    return this.#fix({ source: "pasted", generation: this.queue.connection.generation, messages });
  }

  settleJob(choiceId: string, action: QueueAction, thenStop = false): JobSpec<ActionResult> {
    const chosen = this.#spend(choiceId);
    const request = { topic: this.queue.topic, action, bookmarks: bookmarksOf(chosen) };
    return settleJob(this.#settlerFor(chosen, thenStop), request);
  }

  /** `repair` replaces the body of a single message. */
  moveJob(choiceId: string, to: string, repair?: Uint8Array, thenStop = false): JobSpec<ActionResult> {
    const chosen = this.#spend(choiceId);
    const total = bookmarksOf(chosen).length;
    if (repair && total > 1) throw new AmmeterError("misuse", "Only one message can be repaired at a time.");
    const readCopies = async (signal: AbortSignal): Promise<Map<string, SavedMessage>> => {
      const messages = await this.#bodiesOf(chosen, signal);
      return new Map(messages.map((message) => [message.bookmark!, { ...message, body: repair ?? message.body }]));
    };
    return moveJob(this.#settlerFor(chosen, thenStop), { from: this.queue.topic, to, total, readCopies });
  }

  /** A filter would delete a SOW topic's records just as well, so the messages are saved first. */
  async removeByIds(choiceId: string, identifier: string): Promise<ActionResult> {
    const chosen = this.#spend(choiceId);
    const { topic } = this.queue;
    const filter = chosen.idFilters?.find((candidate) => candidate.identifier === identifier)?.filter;
    if (!filter) throw new AmmeterError("misuse", `${identifier} does not tell these messages from the others.`);
    if (this.#facts.isNoQueue) throw new AmmeterError("no-queue", `${topic} is not a queue. Use "Delete from a SOW".`);
    const count = chosen.messages.length;
    const file = savedMessagesPath(join(this.engine.home, "backups"), topic);
    const logged = { kind: "ack", topic, filter, count, file } as const;
    const writer = this.#writerAt(chosen.generation);
    await writer.requireAllowed(logged);
    await this.#save(chosen, file);
    return { items: [], outcome: await writer.deleteMatching({ topic, filter, expected: count, logged }) };
  }

  async firstBody(choiceId: string): Promise<Uint8Array> {
    const chosen = this.#find(choiceId);
    const [{ body }] = await this.#bodiesOf({ ...chosen, messages: chosen.messages.slice(0, 1) }, this.signal);
    return new Uint8Array(body);
  }

  save(choiceId: string, path: string): Promise<number> {
    return this.#save(this.#find(choiceId), path);
  }

  #newTable(options: Omit<TableOptions, "messageType">): { table: Table; tableId: string } {
    const table = this.engine.tables.create({ ...options, messageType: this.queue.messageType });
    this.signal.addEventListener("abort", () => table.dispose());
    return { table, tableId: this.engine.tables.add(table, this.signal) };
  }

  #chooseTaken(keys: readonly string[] | undefined, toCopy: boolean): Choice {
    const take = this.#take;
    const rows = rowsOf(this.#taken.table, keys).filter(({ key }) => toCopy || take?.holds(key));
    if (rows.length === 0) throw new AmmeterError("nothing-chosen", "None of those messages is held any more.");
    const { generation } = this.queue.connection;
    return this.#fix({ source: "take", take, generation, messages: rows.map(chosenMessage) });
  }

  async #save(chosen: Chosen, path: string): Promise<number> {
    const messages = await this.#bodiesOf(chosen, this.signal);
    const { connection, topic, messageType } = this.queue;
    const file = new SavedMessagesWriter(path, { purpose: "saved", server: connection.server, topic, messageType });
    try {
      for (const group of inGroups(messages)) file.append(group);
      file.sync();
    } finally {
      file.close();
    }
    return messages.length;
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

  /** One answer sends one write, however often it arrives. */
  #spend(choiceId: string): Chosen {
    const chosen = this.#find(choiceId);
    this.#chosen = undefined;
    return chosen;
  }

  async #bodiesOf({ messages }: Chosen, signal: AbortSignal): Promise<SavedMessage[]> {
    if (messages.every(({ body }) => body)) return messages as SavedMessage[];
    const { connection, topic, messageType } = this.queue;
    return connection.reader.onOneLink({ messageType }, { signal }, (reader) =>
      withBodies(messages, (bookmark) => reader.logged({ topic }, bookmark, { signal })),
    );
  }

  #writerAt(generation: number): Writer {
    return this.queue.connection.writer.agreed({ generation, messageType: this.queue.messageType });
  }

  /** A lease belongs to a link, so what Take holds is settled on Take's own. */
  #settlerFor({ take, messages, generation }: Chosen, thenStop: boolean): Settler {
    if (!take) return this.#writerAt(generation);
    return take.settlerFor(new Map(messages.map(({ bookmark, key }) => [bookmark!, key!])), thenStop);
  }
}

function tooMany(limit: number): AmmeterError {
  return new AmmeterError("too-many", `Choose at most ${formatCount(limit)} messages at a time.`);
}
