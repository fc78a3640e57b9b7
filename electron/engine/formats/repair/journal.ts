import { randomInt } from "node:crypto";
import { rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { migrate, versionOf } from "../../../../shared/base/stored-formats.ts";
import { countLeft } from "../../../../shared/contract/repair-words.ts";
import { RECORD_STATES, type RepairSummary } from "../../../../shared/contract/repair.ts";
import { fileError } from "../../base/files/text.ts";
import { LINE_FEED } from "../input/delimited.ts";
import { appendTo, forEachLine, readRange } from "./journal-file.ts";
import type { JournalHeader, RepairPlan, PlannedRecord, RepairRecord, Standing } from "./plan.ts";
import { fromRecordFields, toRecordFields } from "./record-line.ts";
import { isSameStanding, Standings, toRuns } from "./standings.ts";

export const MAX_REPAIR_RECORDS = 5_000_000;

const FORMAT = "ammeter-repair";
const RECORD_START = Buffer.from('{"name":');
const FINISHED = '{"finished":true}\n';
/** A batch of records is cut short at this size. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;

type Fields = Record<string, unknown>;

export interface JournalEntry extends RepairRecord {
  readonly index: number;
}

/**
 * A repair on the disk: its plan, every record before and after, and how far each has got. It is only appended to.
 * The bodies stay in the file, and memory holds a few numbers for each record.
 */
export class RepairJournal {
  readonly standings = new Standings();
  header!: JournalHeader;
  /** Set once the plan is whole. */
  #plan: RepairPlan | undefined;
  /** When the first run began, in ISO 8601. */
  firstRun: string | undefined;
  /** Where each record's line starts, and ends. */
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];
  /** How much of the file is known here. */
  #size = 0;
  #lacksLineBreak = false;
  #reading = Promise.resolve();

  private constructor(readonly path: string) {}

  static create(path: string, given: Omit<JournalHeader, "time" | "firstSequence">): RepairJournal {
    const journal = new RepairJournal(path);
    journal.header = { ...given, time: new Date().toISOString(), firstSequence: randomInt(2 ** 40, 2 ** 47) };
    try {
      writeFileSync(path, "", { flag: "wx", mode: 0o600 });
      journal.#append([{ format: FORMAT, version: versionOf("repair-journal"), ...journal.header }]);
    } catch (error) {
      journal.discard();
      throw error instanceof AmmeterError ? error : fileError("write", path, error);
    }
    return journal;
  }

  static async open(path: string): Promise<RepairJournal> {
    const journal = new RepairJournal(path);
    await journal.#readOn();
    if (!journal.header) throw notOurs(path);
    if (!journal.#plan) throw damaged(path, "its plan is cut short");
    return journal;
  }

  /** Whether a run left nothing to do, told without reading the whole file. */
  static isFinished(path: string): boolean {
    const { size } = statSync(path);
    return readRange(path, Math.max(0, size - FINISHED.length), size).toString() === FINISHED;
  }

  get plan(): RepairPlan {
    return this.#plan!;
  }

  get summary(): RepairSummary {
    const { kind, title, server, topic, messageType, time } = this.header;
    const about = { kind: kind === "publish" ? "repair" : kind, title, server, topic, messageType, time } as const;
    return { ...about, journal: this.path, warnings: this.plan.warnings, counts: this.standings.counts };
  }

  add(records: readonly PlannedRecord[]): void {
    const first = this.standings.length;
    if (first + records.length > MAX_REPAIR_RECORDS) {
      throw new AmmeterError(
        "too-many",
        `A repair takes at most ${formatCount(MAX_REPAIR_RECORDS)} records. Narrow the filter.`,
      );
    }
    let start = this.#size;
    const bytes = this.#append(records.map(toRecordFields));
    for (const offset = start; start < this.#size; start = this.#ends[this.#ends.length - 1]) {
      this.#noteRecord(start, offset + bytes.indexOf(LINE_FEED, start - offset) + 1);
    }
    this.mark(records.flatMap(({ standing }, at) => (standing ? [[first + at, standing] as const] : [])));
  }

  /** Returns once the whole plan is on the disk. */
  seal(plan: RepairPlan): void {
    this.#append([{ planned: this.standings.length, ...plan }], true);
    this.#plan = plan;
  }

  /** Learns what other processes did. It writes nothing, and so needs no lock. */
  catchUp(): Promise<void> {
    // Two readings at once would count the same lines twice.
    const readOn = (): Promise<void> => this.#readOn();
    return (this.#reading = this.#reading.then(readOn, readOn));
  }

  /** For the holder of the lock: learns what other processes did, and drops a line that a crash cut short. */
  async takeUp(): Promise<void> {
    await this.catchUp();
    try {
      if (statSync(this.path).size > this.#size) truncateSync(this.path, this.#size);
    } catch (error) {
      throw fileError("write", this.path, error);
    }
  }

  beginRun(actionId: string): void {
    const time = new Date().toISOString();
    // The action log names this file by now, so it must be kept even if the disk has no room for the line.
    this.firstRun ??= time;
    this.#append([{ run: actionId, time }]);
  }

  endRun(): void {
    this.#append(countLeft(this.standings.counts) === 0 ? [{ finished: true }] : [], true);
  }

  /** Indexes come in rising order. With `isSynced` it returns once the marks are on the disk. */
  mark(marks: readonly (readonly [number, Standing])[], isSynced = false): void {
    if (marks.length === 0) return;
    const groups: { standing: Standing; indexes: number[] }[] = [];
    for (const [index, standing] of marks) {
      const latest = groups.at(-1);
      if (latest && isSameStanding(latest.standing, standing)) latest.indexes.push(index);
      else groups.push({ standing, indexes: [index] });
    }
    this.#append(
      groups.map(({ standing, indexes }) => ({ records: toRuns(indexes), ...standing })),
      isSynced,
    );
    for (const { standing, indexes } of groups) for (const index of indexes) this.standings.set(index, standing);
  }

  /** Reads these records, at most `size` at a time. */
  *batches(indexes: Iterable<number>, size: number): Generator<JournalEntry[], undefined> {
    let batch: number[] = [];
    let bytes = 0;
    for (const index of indexes) {
      bytes += this.#ends[index] - this.#starts[index];
      if (batch.push(index) < size && bytes < MAX_BATCH_BYTES) continue;
      yield this.read(batch);
      [batch, bytes] = [[], 0];
    }
    if (batch.length > 0) yield this.read(batch);
  }

  read(indexes: readonly number[]): JournalEntry[] {
    return toRuns(indexes).flatMap(([first, last]) => {
      const offset = this.#starts[first];
      const bytes = readRange(this.path, offset, this.#ends[last]);
      return Array.from({ length: last - first + 1 }, (_, at) => {
        const index = first + at;
        return this.#entryOf(index, bytes.toString("utf8", this.#starts[index] - offset, this.#ends[index] - offset));
      });
    });
  }

  /** For a plan that never ran. */
  discard(): void {
    try {
      rmSync(this.path, { force: true });
    } catch {
      // A plan too many does no harm.
    }
  }

  #append(lines: readonly object[], isSynced = false): Buffer {
    const text = lines.map((line) => `${JSON.stringify(line)}\n`).join("");
    const bytes = Buffer.from(this.#lacksLineBreak ? `\n${text}` : text);
    appendTo(this.path, bytes, isSynced);
    this.#size += bytes.length;
    this.#lacksLineBreak = false;
    return bytes;
  }

  #noteRecord(start: number, end: number): void {
    this.#starts.push(start);
    this.#ends.push(end);
    this.standings.add();
  }

  #entryOf(index: number, line: string): JournalEntry {
    const record = fromRecordFields(parseLine(line) ?? {});
    if (!record) throw damaged(this.path, `record ${index + 1} cannot be read`);
    return { index, name: record.name, undoes: record.undoes, changes: record.changes };
  }

  #readOn(): Promise<void> {
    return forEachLine(this.path, this.#size, (line) => {
      const isWhole = line.at(-1) === LINE_FEED;
      if (this.header && !this.#plan && isRecordLine(line)) {
        this.#noteRecord(this.#size, this.#size + line.length);
      } else if (!this.header) this.header = parseJournalHeader(line, this.path);
      else if (!this.#take(line.toString().trim())) {
        // Nothing is sent before its mark is whole on the disk, so half a mark can be forgotten.
        if (!isWhole) return;
        throw damaged(this.path, `the line at byte ${this.#size} cannot be read`);
      }
      this.#size += line.length;
      this.#lacksLineBreak = !isWhole;
    });
  }

  /** Returns whether the line was understood. */
  #take(line: string): boolean {
    if (line === "") return true;
    const fields = parseLine(line);
    if (!fields) return false;
    if ("records" in fields) return this.#takeMark(fields);
    if ("run" in fields) this.firstRun ??= String(fields.time);
    else if ("planned" in fields) {
      const { planned, places, warnings } = fields;
      if (planned !== this.standings.length || !Array.isArray(places) || !Array.isArray(warnings)) return false;
      this.#plan = { places, warnings };
    } else return "finished" in fields;
    return true;
  }

  #takeMark({ records, ...fields }: Fields): boolean {
    const standing = fields as unknown as Standing;
    const isIndex = (index: unknown): boolean =>
      Number.isInteger(index) && this.standings.at(index as number) !== undefined;
    const isRun = (run: unknown): boolean => Array.isArray(run) && run.length === 2 && run.every(isIndex);
    const isStanding = RECORD_STATES.includes(standing.state) && [0, 1, 2].includes(standing.stage);
    if (!isStanding || !Array.isArray(records) || !records.every(isRun)) return false;
    for (const [first, last] of records)
      for (let index = first; index <= last; index++) this.standings.set(index, standing);
    return true;
  }
}

export function parseJournalHeader(line: Buffer, path: string): JournalHeader {
  if (line.includes(0)) throw damaged(path, "it is not UTF-8 text");
  const fields = parseLine(line.toString().trim());
  if (fields?.format !== FORMAT || typeof fields.version !== "number") throw notOurs(path);
  const header = migrate("repair-journal", fields.version, fields, path) as JournalHeader;
  const { server, topic, messageType, title, firstSequence } = header;
  const isSound = [server, topic, messageType, title].every((text) => typeof text === "string");
  if (!isSound || !Number.isSafeInteger(firstSequence)) throw notOurs(path);
  return header;
}

/** Most lines are records, and are told without being parsed. */
function isRecordLine(line: Buffer): boolean {
  return RECORD_START.equals(line.subarray(0, RECORD_START.length)) || "changes" in (parseLine(line.toString()) ?? {});
}

function parseLine(line: string): Fields | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return typeof value === "object" && value ? (value as Fields) : undefined;
  } catch {
    return undefined;
  }
}

function notOurs(path: string): AmmeterError {
  return new AmmeterError("bad-file", `${path} is not the journal of a repair.`);
}

function damaged(path: string, how: string): AmmeterError {
  return new AmmeterError("bad-file", `The journal ${path} is damaged: ${how}.`);
}
