import { randomUUID } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { mkdir, open, type FileHandle } from "node:fs/promises";
import { dirname } from "node:path";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { refuseNewer, versionOf } from "../../../shared/base/stored-formats.ts";
import type { LoggedAction, Outcome, Signature, WriteAction } from "../../../shared/contract/writes.ts";
import { fileError } from "../base/files/text.ts";
import { osUserName } from "../base/os-user.ts";
import { utf8Chunks, type Chunks } from "./input/chunks.ts";
import { splitDelimited } from "./input/delimited.ts";

const VERSION = versionOf("action-log");
const LINE_FEED = 10;
const NO_OUTCOME: Outcome = {
  status: "unknown",
  detail: "No outcome is recorded: it is under way, or Ammeter stopped.",
};

type Line = { version: number; id: string } & (
  | ({ event: "action" } & Omit<LoggedAction, "outcome">)
  | ({ event: "outcome"; time: string; server?: string } & Outcome)
);

export interface ActionLogContents {
  /** Oldest first. */
  readonly actions: LoggedAction[];
  /** The numbers of lines that could not be read, such as one that a crash cut short. */
  readonly damagedLines: number[];
}

/**
 * A JSON Lines file that is only ever appended to. Each line goes out in one `write` to a file opened for appending,
 * so the window and any number of command lines share it without a lock.
 */
export class ActionLog {
  constructor(readonly path: string) {}

  /** Resolves to the action's id once it is on the disk. */
  async begin(server: string, action: WriteAction & Signature): Promise<string> {
    const id = randomUUID();
    const user = osUserName() ?? `uid ${process.getuid?.()}`;
    await this.#append({ version: VERSION, event: "action", id, time: now(), user, server, ...action });
    return id;
  }

  /** `server` is given if the write ended on another address than it began on. */
  async end(id: string, outcome: Outcome, server?: string): Promise<void> {
    await this.#append({ version: VERSION, event: "outcome", id, time: now(), ...outcomeIn(outcome), server });
  }

  async read(): Promise<ActionLogContents> {
    const reader = new ActionLogReader(this.path);
    await reader.readOn();
    return { actions: [...reader.actions.values()], damagedLines: reader.damagedLines };
  }

  async #append(line: Line): Promise<void> {
    let file: FileHandle | undefined;
    try {
      await mkdir(dirname(this.path), { recursive: true });
      file = await open(this.path, "a+", 0o600);
      const bytes = Buffer.from(`${await this.#separator(file)}${JSON.stringify(line)}\n`);
      const { bytesWritten } = await file.write(bytes);
      if (bytesWritten < bytes.length) throw new Error("the disk is full");
      await file.datasync();
    } catch (error) {
      throw error instanceof AmmeterError ? error : fileError("write", this.path, error);
    } finally {
      await file?.close();
    }
  }

  /** A line that a crash cut short must not swallow the next one. */
  async #separator(file: FileHandle): Promise<string> {
    const { size } = await file.stat();
    if (size === 0) return "";
    const { buffer: head } = await file.read(Buffer.alloc(32), 0, 32, 0);
    const version = /^\{"version":(\d+)/.exec(head.toString())?.[1];
    if (version) refuseNewer("action-log", Number(version), this.path);
    const { buffer: last } = await file.read(Buffer.alloc(1), 0, 1, size - 1);
    return last[0] === LINE_FEED ? "" : "\n";
  }
}

/** Follows a log, and reads only what was appended since it last looked. */
export class ActionLogReader {
  /** By id, oldest first. */
  readonly actions = new Map<string, LoggedAction>();
  damagedLines: number[] = [];
  /** How far it has read. There is none after a last line that has no end, since that may yet be completed. */
  #position: { readonly inode: number; readonly bytes: number; readonly lines: number } | undefined;

  constructor(private readonly path: string) {}

  /** Resolves to the actions that are new, or have gained their outcome. */
  async readOn(): Promise<LoggedAction[]> {
    const { ino: inode, size } = statSync(this.path, { throwIfNoEntry: false }) ?? { ino: 0, size: 0 };
    const isSameFile = this.#position?.inode === inode && this.#position.bytes <= size;
    const from = (isSameFile && this.#position) || { inode, bytes: 0, lines: 0 };
    if (from.bytes === 0) this.damagedLines = [];
    if (from.bytes === size) return [];

    let { lines } = from;
    let lastByte: number | undefined;
    async function* counted(chunks: Chunks): Chunks {
      for await (const chunk of chunks) {
        for (let at = chunk.indexOf(LINE_FEED); at >= 0; at = chunk.indexOf(LINE_FEED, at + 1)) lines++;
        lastByte = chunk.at(-1);
        yield chunk;
      }
    }
    const changed = new Map<string, LoggedAction>();
    const chunks = counted(createReadStream(this.path, { start: from.bytes, end: size - 1 }));
    for await (const batch of splitDelimited(utf8Chunks(chunks), { text: true })) {
      for (const { body, line } of batch) {
        const action = this.#take(parseLine(body), from.lines + line);
        if (action) changed.set(action.id, action);
      }
    }
    this.#position = lastByte === LINE_FEED ? { inode, bytes: size, lines } : undefined;
    return [...changed.values()];
  }

  /** Returns the action that a line changed. */
  #take(line: Line | undefined, lineNumber: number): LoggedAction | undefined {
    if (typeof line?.version === "number") refuseNewer("action-log", line.version, this.path);
    if (line?.event !== "action" && line?.event !== "outcome") return void this.damagedLines.push(lineNumber);
    const known = this.actions.get(line.id);
    if (line.event === "action") {
      if (known) return undefined;
      const { version: _version, event: _event, ...action } = line;
      this.actions.set(line.id, { ...action, outcome: NO_OUTCOME });
    } else {
      if (known?.outcome !== NO_OUTCOME) return undefined;
      this.actions.set(line.id, { ...known, server: line.server ?? known.server, outcome: outcomeIn(line) });
    }
    return this.actions.get(line.id);
  }
}

function outcomeIn({ status, qualifier, detail, count, unconfirmed, saved }: Outcome): Outcome {
  return { status, qualifier, detail, count, unconfirmed, saved };
}

function parseLine(bytes: Buffer): Line | undefined {
  try {
    return (JSON.parse(bytes.toString()) as Line | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function now(): string {
  return new Date().toISOString();
}
