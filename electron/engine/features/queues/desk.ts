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
import type { Outcome } from "../../../../shared/contract/writes.ts";
import { readQueueDetails } from "../../server/admin/queue-details.ts";
import { readQueueSettings } from "../../server/admin/queue-settings.ts";
import { inGroups } from "../../server/reader/records.ts";
import { sendDelete } from "../../server/writer/send-delete.ts";
import type { Engine } from "../../engine.ts";
import { savedMessagesPath, SavedMessagesWriter, type SavedMessage } from "../../formats/input/saved-messages.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import type { OwnLinks } from "../../server/writer/own-links.ts";
import { linkChanged, type Writer } from "../../server/writer/writer.ts";
import { bookmarksOf, chosenMessage, describeChoice, rowsOf, withBodies, type Chosen } from "./chosen.ts";
import { HEAD_COLUMNS, listHeadInto, readHeadBodies } from "./head.ts";
import { idFiltersFor, MAX_MESSAGES_BY_ID } from "./id-filters.ts";
import { Listing } from "./listing.ts";
import { readerOn } from "../../server/reader/reader.ts";
import { BROWSE_COLUMNS, browseInto } from "./read-queue.ts";
import { findBookmarks, move, settle, type SettleOptions } from "./settle.ts";
import { Take, TAKE_COLUMNS } from "./take.ts";

/** The first rows of Head get their bodies unasked; the others when they are selected. */
const HEAD_BODIES = 10;
const ADMIN_WAIT_MS = 3000;

/** One queue's lists, and what the operator does to their messages. It lives until `signal` aborts. */
export class QueueDesk {
  readonly #browse: Listing;
  readonly #head: Listing;
  readonly #taken: { table: Table; tableId: string };
  #take: Take | undefined;
  #isStartingTake = false;
  #facts: Pick<DeskState, "settings" | "isNoQueue" | "depth" | "leased"> = {};
  #chosen: Chosen | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly links: OwnLinks,
    private readonly topic: string,
    private readonly signal: AbortSignal,
    private readonly onChange: () => void,
  ) {
    const newTable = (metaColumns: readonly MetaColumn[], keyed: boolean): { table: Table; tableId: string } => {
      const table = engine.tables.create({
        messageType: links.messageType,
        metaColumns,
        keyed,
        timeColumn: metaColumns === BROWSE_COLUMNS && "Published",
      });
      signal.addEventListener("abort", () => table.dispose());
      return { table, tableId: engine.tables.add(table, signal) };
    };
    const [browse, head] = [newTable(BROWSE_COLUMNS, true), newTable(HEAD_COLUMNS, true)];
    this.#browse = new Listing(browse.table, browse.tableId, onChange);
    this.#head = new Listing(head.table, head.tableId, onChange);
    this.#taken = newTable(TAKE_COLUMNS, false);
    signal.addEventListener("abort", () => {
      this.#browse.stop();
      this.#head.stop();
      void this.stopTaking();
    });
  }

  get state(): DeskState {
    const take = {
      status: "idle",
      heldKeys: [],
      delivered: 0,
      ...this.#take?.state,
      tableId: this.#taken.tableId,
    } as const;
    return { ...this.#facts, browse: this.#browse.state, head: this.#head.state, take };
  }

  /** Whatever cannot be read stays unknown, and the warnings then assume the worst. */
  async readFacts(): Promise<DeskState["settings"]> {
    const { messageType } = this.links;
    const { admin, topics } = this.links.connection;
    const signal = AbortSignal.timeout(ADMIN_WAIT_MS);
    const [kind, settings, details] = await Promise.all([
      topics.kindOf(this.topic, messageType),
      admin && readQueueSettings(admin, this.topic, messageType, signal).catch(() => undefined),
      admin && readQueueDetails(admin, this.topic, messageType, signal).catch(() => undefined),
    ]);
    this.#facts = { settings, isNoQueue: kind === "non-queue", depth: details?.depth, leased: details?.leased };
    this.onChange();
    return settings;
  }

  browse(filter: string): Promise<void> {
    const { links, topic } = this;
    const maxRows = this.engine.limits.maxTailRows;
    return this.#browse.read(links.connection.generation, (signal) =>
      browseInto(this.#browse.table, links.connection.reader, {
        topic,
        messageType: links.messageType,
        filter,
        maxRows,
        signal,
      }),
    );
  }

  async listHead(): Promise<void> {
    const { links, topic } = this;
    const { table } = this.#head;
    await this.#head.read(links.connection.generation, (signal) =>
      listHeadInto(table, links.connection, { topic, messageType: links.messageType }, signal),
    );
    const keys = rowsOf(table).map(({ key }) => key);
    // A body that cannot be read is explained when its row is selected.
    await this.readHeadBodies(keys.slice(0, HEAD_BODIES)).catch(() => {});
  }

  readHeadBodies(keys: readonly string[]): Promise<void> {
    return readHeadBodies(this.#head.table, this.links.connection, this.links.messageType, keys, this.signal);
  }

  async take(generation: number, filter: string, backlog: number): Promise<void> {
    if (this.#isStartingTake || this.#take?.isRunning)
      throw new AmmeterError("not-sent", "This desk is taking already.");
    const { links, topic } = this;
    this.#isStartingTake = true;
    const writer = await links.open(generation, "take").finally(() => (this.#isStartingTake = false));
    if (this.signal.aborted) return writer.client.close();
    const options = {
      topic,
      filter,
      backlog,
      messageType: links.messageType,
      settings: this.#facts.settings,
      journalFolder: join(this.engine.home, "taken"),
    };
    this.#take = new Take(writer, this.#taken.table, options, this.onChange);
    const forget = links.connection.changes.add(() => {
      if (links.isCurrent(generation)) return;
      forget();
      if (this.#take?.writer === writer) void this.#take.lose();
    }, this.signal);
    await this.#take.start();
  }

  async stopTaking(): Promise<void> {
    await this.#take?.stop();
  }

  async choose(source: DeskList, keys?: readonly string[], toCopy = false): Promise<Choice> {
    const listing = source === "take" ? undefined : source === "head" ? this.#head : this.#browse;
    if (listing && listing.state.status !== "complete")
      throw new AmmeterError("not-ready", "The list is not complete.");
    if (listing && !toCopy && !this.links.isCurrent(listing.generation)) throw linkChanged();
    const take = listing ? undefined : this.#take;
    const generation = this.links.connection.generation;
    const rows = rowsOf(listing?.table ?? this.#taken.table, keys).filter(
      ({ key }) => listing || toCopy || take?.holds(key),
    );
    if (rows.length === 0) {
      throw new AmmeterError(
        "nothing-chosen",
        listing ? "None of those messages is listed any more." : "None of those messages is held any more.",
      );
    }
    let idFilters: Choice["idFilters"];
    if (listing && !toCopy && rows.some(({ bookmark }) => !bookmark)) {
      if (rows.length > MAX_MESSAGES_BY_ID) throw tooMany(MAX_MESSAGES_BY_ID);
      const bodiesOf = (messages: readonly SavedMessage[]): Uint8Array[] => messages.map(({ body }) => body);
      idFilters = await idFiltersFor(bodiesOf(rows), bodiesOf(rowsOf(listing.table)), this.links.messageType);
    }
    return this.#fix({ source, take, generation, idFilters, messages: rows.map(chosenMessage) });
  }

  chooseBookmarks(text: string): Choice {
    const holders = new Map(
      rowsOf(this.#head.table)
        .map(chosenMessage)
        .map(({ bookmark, holder }) => [bookmark, holder]),
    );
    const messages = findBookmarks(text).map((bookmark) => ({ bookmark, holder: holders.get(bookmark) }));
    return this.#fix({ source: "pasted", generation: this.links.connection.generation, messages });
  }

  act(choiceId: string, action: QueueAction, thenStop = false): Promise<ActionResult> {
    const chosen = this.#spend(choiceId);
    return this.#write(chosen, action, thenStop, (writer, options) =>
      settle(writer, this.topic, action, bookmarksOf(chosen), options),
    );
  }

  async move(choiceId: string, to: string, body?: Uint8Array, thenStop = false): Promise<ActionResult> {
    const chosen = this.#spend(choiceId);
    const bookmarks = bookmarksOf(chosen);
    if (body && bookmarks.length > 1) throw new AmmeterError("misuse", "Only one message can be repaired at a time.");
    const messages = await this.#bodiesOf(chosen);
    const copies = new Map(messages.map((message) => [message.bookmark!, { ...message, body: body ?? message.body }]));
    return this.#write(chosen, "move", thenStop, (writer, options) => move(writer, this.topic, to, copies, options));
  }

  /** A filter would delete a SOW topic's records just as well, so the messages are saved first. */
  async removeByIds(choiceId: string, identifier: string): Promise<ActionResult> {
    const chosen = this.#spend(choiceId);
    const { topic } = this;
    const filter = chosen.idFilters?.find((candidate) => candidate.identifier === identifier)?.filter;
    if (!filter) throw new AmmeterError("misuse", `${identifier} does not tell these messages from the others.`);
    if (this.#facts.isNoQueue) throw new AmmeterError("no-queue", `${topic} is not a queue. Use "Delete from a SOW".`);
    const count = chosen.messages.length;
    const file = savedMessagesPath(join(this.engine.home, "backups"), topic);
    if (!this.links.connection.readOnly) await this.#save(chosen, file);
    const remove = (writer: Writer): Promise<Outcome> =>
      writer.attempt({ kind: "ack", topic, filter, count, file }, () =>
        sendDelete(writer.client, topic, { filter }, { expected: count }),
      );
    return { items: [], outcome: await this.links.using(remove, chosen.generation) };
  }

  async firstBody(choiceId: string): Promise<Uint8Array> {
    const chosen = this.#find(choiceId);
    const [{ body }] = await this.#bodiesOf({ ...chosen, messages: chosen.messages.slice(0, 1) });
    return new Uint8Array(body);
  }

  save(choiceId: string, path: string): Promise<number> {
    return this.#save(this.#find(choiceId), path);
  }

  async #save(chosen: Chosen, path: string): Promise<number> {
    const messages = await this.#bodiesOf(chosen);
    const { messageType } = this.links;
    const { server } = this.links.connection;
    const file = new SavedMessagesWriter(path, { purpose: "saved", server, topic: this.topic, messageType });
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
    return describeChoice((this.#chosen = { ...chosen, choiceId: randomUUID() }));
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

  #bodiesOf({ messages }: Chosen): Promise<SavedMessage[]> {
    if (messages.every(({ body }) => body)) return Promise.resolve(messages as SavedMessage[]);
    return this.links.using(({ client }) =>
      withBodies(messages, (bookmark) =>
        readerOn(this.links.connection, client).logged({ topic: this.topic }, bookmark, { signal: this.signal }),
      ),
    );
  }

  /** A lease belongs to a connection, so what Take holds is settled on Take's own. */
  async #write(
    { take, messages, generation }: Chosen,
    action: QueueAction | "move",
    thenStop: boolean,
    send: (writer: Writer, options: SettleOptions) => Promise<ActionResult>,
  ): Promise<ActionResult> {
    if (!take) return this.links.using((writer) => send(writer, {}), generation);
    const keyOf = new Map(messages.map(({ bookmark, key }) => [bookmark, key!]));
    take.expectNewcomers();
    const result = await send(take.writer, {
      before: thenStop ? () => take.stopDeliveries() : undefined,
      whyNot: (bookmark) =>
        take.holds(keyOf.get(bookmark)!) ? undefined : "Its lease had ended, so nothing was sent for it.",
      alreadyRemoved: take.removesOnDelivery,
    });
    for (const item of result.items) take.record(keyOf.get(item.bookmark)!, action, item);
    // Giving up a lease can expire its message, so what could not be settled stays held for another try.
    if (thenStop && (result.outcome.status !== "refused" || !take.state.onlyHolding)) await take.stop();
    return result;
  }
}

function tooMany(limit: number): AmmeterError {
  return new AmmeterError("too-many", `Choose at most ${formatCount(limit)} messages at a time.`);
}
