import type { Criteria, FrameThread } from "../../../../../shared/contract/trace.ts";
import { Field, type MessageCursor } from "../../../../amps/wire/index.ts";
import { Trait, type IndexEntry } from "../index/item-index.ts";
import { forEachMessage, routeIds } from "../message-facts.ts";
import { compileMessageFilter, type FrameFacts, type MessageFilter } from "../message-filter.ts";
import type { TraceDocument } from "../trace-document.ts";

/** Whether an item is shown. For a batch of which only some records are, their numbers. */
export type ItemVerdict = boolean | readonly number[];

/** Decides which items of a trace pass what the operator has asked for. */
export class CriteriaTest {
  readonly #filter: MessageFilter | undefined;

  /** Throws if the filter is bad. */
  constructor(
    private readonly document: TraceDocument,
    readonly criteria: Criteria,
  ) {
    if (criteria.filter?.trim()) this.#filter = compileMessageFilter(criteria.filter);
  }

  get passesAll(): boolean {
    const { hideHeartbeats, follow, range } = this.criteria;
    return !this.#filter && !hideHeartbeats && !follow && !range;
  }

  get hasPatterns(): boolean {
    return this.#filter?.hasPatterns ?? false;
  }

  verdictOn(item: number): ItemVerdict {
    const { hideHeartbeats, follow, range } = this.criteria;
    const { index } = this.document;
    const entry = index.at(item);
    if (range && (entry.timeUs < range.startUs || entry.timeUs > range.endUs)) return false;
    if (follow && follow.kind !== "key" && entry.connectionId !== follow.connection) return false;
    const command = entry.traits & Trait.ack && entry.partner >= 0 ? index.at(entry.partner) : entry;
    if (hideHeartbeats && command.traits & Trait.heartbeat && !(entry.traits & Trait.failure)) return false;
    const narrowing = follow?.kind === "connection" ? undefined : follow;
    if (!this.#filter && !narrowing) return true;
    // A gap may hide what is being followed, so it stays in view.
    if (entry.kind !== "frame") return !this.#filter && entry.kind === "gap";
    const answersFollowed = narrowing && command !== entry && this.#someMessage(entry.partner, narrowing);
    return this.#judgeMessages(item, entry, answersFollowed ? undefined : narrowing);
  }

  #judgeMessages(item: number, entry: IndexEntry, follow: FrameThread | undefined): ItemVerdict {
    const facts = this.#filter && this.#factsOf(entry);
    const passed: number[] = [];
    forEachMessage(this.document.borrowBytesAt(item), (cursor, record) => {
      if ((!follow || isFollowed(cursor, follow)) && (!facts || this.#filter!.matches(cursor, facts)))
        passed.push(record);
    });
    return passed.length > 0 && (passed.length === entry.messages && follow?.kind !== "key" ? true : partOf(passed));
  }

  #someMessage(item: number, follow: FrameThread): boolean {
    let found = false;
    forEachMessage(this.document.bytesAt(item), (cursor) => (found = isFollowed(cursor, follow)));
    return found;
  }

  #factsOf(entry: IndexEntry): FrameFacts {
    const { messageType, clientName } = this.document.connectionOf(entry);
    const { direction, length, connectionId } = entry;
    return { direction, length, connectionId, messageType, clientName, latencyUs: this.document.latencyOf(entry) };
  }
}

function partOf(records: readonly number[]): ItemVerdict {
  return records[0] < 0 ? true : records;
}

function isFollowed(cursor: MessageCursor, follow: FrameThread): boolean {
  const lists = (field: number, value: string): boolean => cursor.text(field)?.split(",").includes(value) ?? false;
  if (follow.kind === "id") return routeIds(cursor.header).includes(follow.id) || lists(Field.subId, follow.id);
  if (follow.kind === "connection") return true;
  if (lists(Field.sowKeys, follow.sowKey)) return true;
  return cursor.text(Field.sowKey) === follow.sowKey && (cursor.text(Field.topic) ?? follow.topic) === follow.topic;
}
