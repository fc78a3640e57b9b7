import { messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Outcome, Saved } from "../../../../shared/contract/writes.ts";
import type { Message } from "../../../amps/wire/index.ts";
import { inGroups } from "../../base/groups.ts";
import { entryFor } from "../../formats/config/instance.ts";
import { tryQueueDetails } from "../../server/admin/queue-details.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import type { Topic } from "../../server/reader/query.ts";
import { LOOK_UP_TIMEOUT_MS } from "../../server/reader/reader.ts";
import type { Waiting } from "../../server/reader/stream.ts";
import { changedNothing } from "../../server/repair/undoable.ts";
import { readLogFacts } from "../../server/versions/log-facts.ts";
import type { Batches, WriteControl } from "../../server/writer/control.ts";
import type { DeleteTarget } from "../../server/writer/deletes.ts";
import type { Outgoing } from "../../server/writer/publishing/message.ts";
import type { DeleteSaver } from "../../server/writer/writer.ts";
import { GrowingBackup } from "./growing-backup.ts";
import { mayBeNamed } from "./named-records.ts";

const RECORDS_PER_WRITE = 1000;
/** Short, since the backup ages meanwhile. */
const LEASE_COUNT_WAIT_MS = 1000;
const LEASES_UNSAVED =
  "A query does not give a queue's leased messages, so any that the filter matched went unsaved. " +
  "A consumer may have had as many of the saved ones, and after an undo would get them twice.";

/** Where records were put in a topic's backup. */
interface Appended {
  readonly topic: string;
  readonly first: number;
  readonly records: readonly Message[];
}

/** Reads and saves what a delete by filter or by input is about to remove, and leaves the delete itself as it is. */
export class BackupSaver implements DeleteSaver {
  readonly planned: Saved;
  readonly #backups = new Map<string, GrowingBackup>();
  readonly #source: Topic & { readonly messageType: string };
  /** Why the saving was given up. */
  #problem: string | undefined;
  /** Then equal counts prove nothing: the delete may have removed a leased message in place of a consumed one. */
  #mayHaveLeases = false;

  /** `connected` gives the connection that the delete goes out on, once there is one. */
  constructor(
    private readonly place: CopyPlace,
    private readonly target: DeleteTarget & { readonly messageType: string },
    private readonly connected: () => Connection,
  ) {
    const { topic, messageType, regex } = target;
    this.#source = { topic, messageType, naming: regex ? "as-sent" : "exact" };
    this.planned = { backups: regex ? [] : [this.#backupOf(topic).path] };
  }

  async saveMatches(filter: string, control: WriteControl): Promise<void> {
    // A query that is cut off must not take the delete's link with it.
    const query = { ...this.#source, filter, options: "timestamp", needsOwnLink: true };
    await this.#attempt(async () => {
      const { reader } = this.connected();
      const leasesBefore = await this.#countLeases();
      let isQueue = false;
      for await (const batch of reader.batches(query, RECORDS_PER_WRITE, waitingOf(control))) {
        // Only a queue gives bookmarks unasked.
        isQueue ||= batch.some(({ bookmark }) => bookmark !== undefined);
        this.#append(batch);
      }
      this.#sync();
      this.#mayHaveLeases = isQueue && (leasesBefore !== 0 || (await this.#countLeases()) !== 0);
    });
  }

  async *saveNamed(batches: Batches<Outgoing>, control: WriteControl): Batches<Outgoing> {
    const waiting = waitingOf(control);
    const { reader, admin } = this.connected();
    const { topic: name, messageType, regex } = this.target;
    const facts = await this.#attempt(() => readLogFacts(admin, waiting.signal));
    const keyFields = facts?.config && !regex ? entryFor(facts.config, { name, messageType }).entry?.keys : undefined;
    for await (const batch of batches) {
      if (batch.length === 0) yield batch;
      for (const group of inGroups(batch, RECORDS_PER_WRITE)) {
        const appended = await this.#attempt(async () => {
          const bodies = group.map(({ body }) => body);
          const parts = this.#append(await mayBeNamed(reader, this.#source, bodies, keyFields, waiting));
          this.#sync();
          return parts;
        });
        yield group;
        for (const part of appended ?? []) await this.#attempt(() => this.#strikeOutKept(part, waiting));
      }
    }
  }

  async account(outcome: Outcome): Promise<Saved> {
    const isNeeded = !changedNothing({ outcome });
    const backups: string[] = [];
    let count = 0;
    for (const backup of this.#backups.values()) {
      if (!isNeeded || backup.count === 0) {
        backup.discard();
        continue;
      }
      // If this fails, the backup only holds more than it needs to.
      await backup.finish(this.connected().server).catch(() => {});
      backups.push(backup.path);
      count += backup.count;
    }
    return { backups, shortfall: isNeeded ? this.#shortfall(count, outcome.count) : undefined };
  }

  #shortfall(saved: number, deleted: number | undefined): string | undefined {
    if (saved === 0 && this.#problem) return `Nothing was saved, so it cannot be undone. ${this.#problem}`;
    if (deleted !== undefined && deleted > saved) {
      const why = this.#problem ?? "A query just before the delete did not give the others.";
      return `${formatCount(deleted - saved)} of the ${plural(deleted, "record")} deleted went unsaved, and cannot be brought back. ${why}`;
    }
    if (this.#problem) return `The saving ended early, so an undo may not bring back every record. ${this.#problem}`;
    return this.#mayHaveLeases ? LEASES_UNSAVED : undefined;
  }

  /** Only the admin interface can tell. */
  async #countLeases(): Promise<number | undefined> {
    const { admin } = this.connected();
    const { topic, messageType } = this.target;
    const signal = AbortSignal.timeout(LEASE_COUNT_WAIT_MS);
    const details = await tryQueueDetails(admin, topic, messageType, signal);
    return details?.leased;
  }

  async #strikeOutKept({ topic, first, records }: Appended, waiting: Waiting): Promise<void> {
    const keys = records.flatMap(({ sowKey }) => sowKey ?? []);
    const kept = await this.connected().reader.byKeys({ topic, messageType: this.target.messageType }, keys, waiting);
    for (const [at, { sowKey = "" }] of records.entries()) {
      if (kept.has(sowKey)) this.#backupOf(topic).strikeOut(first + at);
    }
  }

  #append(found: readonly Message[]): Appended[] {
    const { topic: named, regex } = this.target;
    const byTopic = new Map<string, Message[]>();
    for (const record of found) {
      const topic = (regex && record.topic) || named;
      if (!byTopic.has(topic)) byTopic.set(topic, []);
      byTopic.get(topic)!.push(record);
    }
    const { server } = this.connected();
    return [...byTopic].map(([topic, records]) => ({
      topic,
      records,
      first: this.#backupOf(topic).append(server, records),
    }));
  }

  #sync(): void {
    for (const backup of this.#backups.values()) backup.sync();
  }

  #backupOf(topic: string): GrowingBackup {
    const backup =
      this.#backups.get(topic) ?? new GrowingBackup(this.place, { topic, messageType: this.target.messageType });
    this.#backups.set(topic, backup);
    return backup;
  }

  async #attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    if (this.#problem) return undefined;
    try {
      return await work();
    } catch (error) {
      this.#problem = messageOf(error);
      if (toFailure(error).code !== "cannot-write") return undefined;
      // A file may end in half a line, and the action log needs the room.
      for (const backup of this.#backups.values()) backup.discard();
      this.#backups.clear();
      return undefined;
    }
  }
}

function waitingOf({ signal = new AbortController().signal }: WriteControl): Waiting {
  return { signal, acceptTimeoutMs: LOOK_UP_TIMEOUT_MS };
}
