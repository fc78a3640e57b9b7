import { randomUUID } from "node:crypto";
import { setTimeout as delay, setImmediate as nextTurn } from "node:timers/promises";
import type { LogEntry, OpenLogInfo } from "../../../../shared/amps/server-log.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { fileError } from "../../base/files/text.ts";
import { Holders } from "../../base/jobs/holders.ts";
import { Listeners } from "../../base/listeners.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { findCopies } from "./copies.ts";
import { EntryIndex, sortEntries, type EntryPlace, type IndexedEntry } from "./entry-index.ts";
import { FileFinder, type FoundFile } from "./find-files.ts";
import { Histogram } from "./histogram.ts";
import { MAX_LOG_FILES } from "./limits.ts";
import { LogBytes } from "./log-bytes.ts";
import { LogFile } from "./log-file.ts";

const FOLLOW_INTERVAL_MS = 300;
/** Entries that belong far back wait for more, up to this many, so that the index is not shifted for each few. */
const MAX_WAITING_ENTRIES = 200_000;
const MAX_KEPT_NOTICES = 20;
const THE_START: EntryPlace = { time: -Infinity, file: 0, offset: 0 };

/** Log files as one list of entries in time order. It can be read while it is being indexed. */
export class ServerLog {
  readonly id = randomUUID();
  /** The log is closed when the last of them has let go. */
  readonly holders = new Holders();
  readonly signal = this.holders.signal;
  readonly index: EntryIndex;
  readonly histogram = new Histogram();
  /** Says from which place on the index has changed. */
  readonly changes = new Listeners<EntryPlace>();
  /** Resolves once all that the files held at first is indexed. Rejects if they cannot be read, or are no log. */
  readonly indexed: Promise<void>;
  readonly #finder: FileFinder;
  /** By their numbers. */
  readonly #files = new Map<number, LogFile>();
  /** Files that are left out, by their identities, for as long as they stay as they are and their originals do. */
  readonly #copies = new Map<string, { readonly size: number; readonly original: LogFile; readonly notice: string }>();
  readonly #notices = new Set<string>();
  #filesOpened = 0;
  #followers = 0;
  #isIndexed = false;
  #reading: Promise<void> = Promise.resolve();

  constructor(
    readonly paths: readonly string[],
    readonly scratchDirectory: string,
  ) {
    this.index = new EntryIndex(scratchDirectory);
    this.#finder = new FileFinder(paths);
    this.indexed = this.catchUp().then(() => this.#checkIsLog());
    this.indexed.catch(() => undefined);
    this.signal.addEventListener("abort", () => void this.#reading.then(() => this.#close()));
  }

  get info(): OpenLogInfo {
    const files = [...this.#files.values()];
    const size = files.reduce((sum, file) => sum + file.bytes.fileSize, 0);
    const read = files.reduce((sum, file) => sum + file.fileBytesRead, 0);
    const whenIndexed = this.#followers > 0 ? "following" : "complete";
    return {
      id: this.id,
      paths: this.paths,
      state: this.#isIndexed ? whenIndexed : "indexing",
      progress: size > 0 ? read / size : 0,
      entries: this.index.count,
      files: files.map(({ info }) => info).sort((a, b) => (a.span?.from ?? 0) - (b.span?.from ?? 0)),
      notices: [
        ...this.#notices,
        ...[...this.#copies.values()].map(({ notice }) => notice),
        ...files.flatMap((file) => file.notices),
      ],
    };
  }

  read(entry: IndexedEntry): LogEntry {
    throwIfCancelled(this.signal);
    return this.#files.get(entry.file)!.reader.read(entry);
  }

  /** A cheap test: false only where the entry's text has no match. */
  mayMatch(entry: IndexedEntry, pattern: RegExp): boolean {
    throwIfCancelled(this.signal);
    return this.#files.get(entry.file)!.reader.mayMatch(entry, pattern);
  }

  /** Changes when more of an entry has been written. */
  versionOf({ file, offset }: IndexedEntry): number {
    const grown = this.#files.get(file)?.grown;
    return grown?.entry.offset === offset ? grown.version : 0;
  }

  /** The entry of a row. */
  entry(key: string): LogEntry {
    const position = this.index.positionOf(key);
    if (position < 0) throw new AmmeterError("no-row", "That entry is no longer in the log.");
    return this.read(this.index.at(position));
  }

  /** Indexes what has been written since the last time, in new files too. */
  catchUp(): Promise<void> {
    const done = this.#reading.then(async () => {
      throwIfCancelled(this.signal);
      await this.#lookAtFiles();
      await this.#indexFiles();
    });
    this.#reading = done.catch(() => undefined);
    return done;
  }

  /** Keeps catching up until `signal` aborts. */
  async follow(signal: AbortSignal): Promise<void> {
    this.#followers++;
    try {
      await this.indexed;
      while (!signal.aborted) {
        await this.catchUp();
        await delay(FOLLOW_INTERVAL_MS, undefined, { signal }).catch(() => undefined);
      }
    } finally {
      this.#followers--;
    }
  }

  async #lookAtFiles(): Promise<void> {
    for (const file of Array.from(this.#files.values())) {
      const state = await file.bytes.look().catch((error: unknown) => {
        throw fileError("read", file.path, error);
      });
      if (state === "intact") continue;
      if (state === "truncated" && file.entries > 0) {
        this.#note(
          `${file.path} was truncated, and has lost the ${plural(file.entries, "entry", "entries")} that it held.`,
        );
      }
      await this.#drop(file);
    }
    const known = [...this.#files.values()];
    const open = new Set(known.map(({ identity }) => identity));
    for (const found of await this.#finder.look()) {
      const copy = this.#copies.get(found.identity);
      if (copy?.size === found.size && known.includes(copy.original)) continue;
      this.#copies.delete(found.identity);
      if (!open.has(found.identity)) await this.#open(found);
      open.add(found.identity);
    }
    await this.#leaveOutCopies(known);
  }

  async #leaveOutCopies(known: readonly LogFile[]): Promise<void> {
    const added = [...this.#files.values()].slice(known.length);
    const copies = await findCopies(added, known, this.signal);
    for (const [copy, first] of copies) {
      let original = first;
      while (copies.has(original)) original = copies.get(original)!;
      const notice = `${copy.path} is left out, since all of it is also in ${original.path}.`;
      this.#copies.set(copy.identity, { size: copy.bytes.fileSize, original, notice });
      this.#files.delete(copy.number);
      await copy.bytes.close();
    }
  }

  async #open({ path, identity }: FoundFile): Promise<void> {
    if (this.#files.size === MAX_LOG_FILES) {
      const message = `A log can have at most ${MAX_LOG_FILES} files.`;
      if (!this.#isIndexed) throw new AmmeterError("too-many", `${message} Choose fewer.`);
      return this.#note(`${message} Newer ones are not followed.`);
    }
    let bytes: LogBytes | undefined;
    try {
      bytes = await LogBytes.open(path, this.scratchDirectory);
      await bytes.look();
      const number = this.#filesOpened++;
      this.#files.set(number, new LogFile(number, path, identity, bytes));
    } catch (error) {
      await bytes?.close();
      const failure = fileError("read", path, error);
      if (!this.#isIndexed && this.paths.includes(path)) throw failure;
      this.#note(failure.message);
    }
  }

  async #drop(file: LogFile): Promise<void> {
    this.index.removeWhere((entry) => {
      if (entry.file === file.number) this.histogram.add(entry, -1);
      return entry.file === file.number;
    });
    this.#files.delete(file.number);
    this.changes.emit(THE_START);
    await file.bytes.close();
  }

  /** Always reads on in the file that is furthest behind in time, so that new entries belong near the index's end. */
  async #indexFiles(): Promise<void> {
    let waiting: IndexedEntry[] = [];
    let earliest = Infinity;
    for (let file = this.#furthestBehind(); file; file = this.#furthestBehind()) {
      const before = waiting.length;
      const grown = await file.step(waiting);
      if (grown) this.changes.emit(grown);
      for (let at = before; at < waiting.length; at++) earliest = Math.min(earliest, waiting[at].time);
      const moves = this.index.count - this.index.countBeforeTime(earliest);
      if (moves <= waiting.length || waiting.length >= MAX_WAITING_ENTRIES) {
        this.#add(waiting);
        [waiting, earliest] = [[], Infinity];
      }
      await nextTurn();
      throwIfCancelled(this.signal);
    }
    this.#add(waiting);
    if (this.#followers === 0) for (const { bytes } of this.#files.values()) await bytes.seal();
  }

  #furthestBehind(): LogFile | undefined {
    let behind: LogFile | undefined;
    for (const file of this.#files.values()) {
      if (file.hasMore && (!behind || file.reachedTime < behind.reachedTime)) behind = file;
    }
    return behind;
  }

  #add(entries: IndexedEntry[]): void {
    if (entries.length === 0) return;
    sortEntries(entries);
    this.index.merge(entries);
    for (const entry of entries) this.histogram.add(entry);
    this.changes.emit(entries[0]);
  }

  #checkIsLog(): void {
    this.#isIndexed = true;
    const isUnreadable = [...this.#files.values()].some((file) => file.isForeign || file.bytes.problem);
    if (this.index.count > 0 || this.#followers > 0 || !isUnreadable) return;
    const example = "2025-03-10T22:00:01.0412870-04:00 [1] info: 00-0015";
    throw new AmmeterError("bad-file", `${this.info.notices.slice(0, 3).join(" ")} An entry begins like "${example}".`);
  }

  #note(notice: string): void {
    this.#notices.add(notice);
    const [oldest] = this.#notices;
    if (this.#notices.size > MAX_KEPT_NOTICES) this.#notices.delete(oldest);
  }

  async #close(): Promise<void> {
    this.index.close();
    await Promise.allSettled([...this.#files.values()].map(({ bytes }) => bytes.close()));
  }
}
