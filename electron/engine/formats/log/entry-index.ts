import { LOG_LEVELS } from "../../../../shared/amps/server-log.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import { PagedArray } from "../../base/files/paged-array.ts";
import { firstIndex } from "../../table/arrays.ts";

/** What orders entries, and names one. */
export interface EntryPlace {
  readonly time: Micros;
  /** The file's number in its log. */
  readonly file: number;
  readonly offset: number;
}

/** All that is kept of an entry. Its text stays in the file. */
export interface IndexedEntry extends EntryPlace {
  readonly line: number;
  /** A position in `LOG_LEVELS`. */
  readonly level: number;
}

const NUMBERS_PER_ENTRY = 3;
const RUN_ENTRIES = 64;
/** A file's number shares a double with the line and the level, and has this many values. */
const FILE_NUMBERS = 2 ** 16;

/** By instant. Ties keep the order of the files, and of the lines in each. */
export function compareEntries(a: EntryPlace, b: EntryPlace): number {
  return a.time - b.time || a.file - b.file || a.offset - b.offset;
}

/** A log is nearly in order, which an insertion sort settles in one pass. Once that costs too much, the rest is sorted. */
export function sortEntries(entries: EntryPlace[]): void {
  let movesLeft = entries.length * 4;
  for (let next = 1; next < entries.length && movesLeft > 0; next++) {
    const entry = entries[next];
    let at = next;
    for (; at > 0 && compareEntries(entries[at - 1], entry) > 0; at--) entries[at] = entries[at - 1];
    entries[at] = entry;
    movesLeft -= next - at;
  }
  if (movesLeft <= 0) entries.sort(compareEntries);
}

export function entryKey({ time, file, offset }: EntryPlace): string {
  return `${time}:${file}:${offset}`;
}

/** Entries in time order, in a bounded amount of memory. */
export class EntryIndex {
  /** Lowering it drops the last entries. */
  count = 0;
  readonly #numbers: PagedArray;

  constructor(scratchDirectory: string) {
    this.#numbers = new PagedArray(scratchDirectory);
  }

  at(position: number): IndexedEntry {
    const first = position * NUMBERS_PER_ENTRY;
    const time = this.#numbers.get(first);
    const offset = this.#numbers.get(first + 1);
    const packed = this.#numbers.get(first + 2);
    const lineAndLevel = Math.floor(packed / FILE_NUMBERS);
    const line = Math.floor(lineAndLevel / LOG_LEVELS.length);
    const file = packed - lineAndLevel * FILE_NUMBERS;
    return { time, file, offset, line, level: lineAndLevel - line * LOG_LEVELS.length };
  }

  /** How many entries come before this place. */
  countBefore(place: EntryPlace): number {
    return firstIndex(this.count, (position) => compareEntries(this.at(position), place) >= 0);
  }

  countBeforeTime(time: Micros): number {
    return this.countBefore({ time, file: -1, offset: 0 });
  }

  /** -1 when it is not there. */
  positionOf(key: string): number {
    const [time, file, offset] = key.split(":").map(Number);
    const position = this.countBefore({ time, file, offset });
    return position < this.count && entryKey(this.at(position)) === key ? position : -1;
  }

  /** It must come after all that are here. */
  push(entry: IndexedEntry): void {
    this.#set(this.count++, entry);
  }

  /** Merges in a sorted batch, from the end, so that only the entries after its first one move. */
  merge(batch: readonly IndexedEntry[]): void {
    let unmoved = this.count;
    // Those that may move are read a run at a time, or reading and writing would take turns on two pages.
    const run: IndexedEntry[] = [];
    this.count += batch.length;
    for (let next = batch.length - 1; next >= 0; next--) {
      while (unmoved > 0) {
        if (run.length === 0)
          for (let at = Math.max(0, unmoved - RUN_ENTRIES); at < unmoved; at++) run.push(this.at(at));
        if (compareEntries(run[run.length - 1], batch[next]) <= 0) break;
        this.#set(unmoved-- + next, run.pop()!);
      }
      this.#set(unmoved + next, batch[next]);
    }
  }

  removeWhere(isGone: (entry: IndexedEntry) => boolean): void {
    const { count } = this;
    this.count = 0;
    for (let position = 0; position < count; position++) {
      const entry = this.at(position);
      if (!isGone(entry)) this.push(entry);
    }
  }

  close(): void {
    this.count = 0;
    this.#numbers.close();
  }

  #set(position: number, { time, file, offset, line, level }: IndexedEntry): void {
    const first = position * NUMBERS_PER_ENTRY;
    this.#numbers.set(first, time);
    this.#numbers.set(first + 1, offset);
    this.#numbers.set(first + 2, (line * LOG_LEVELS.length + level) * FILE_NUMBERS + file);
  }
}
