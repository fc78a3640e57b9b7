import * as fs from "node:fs";
import { dirname } from "node:path";
import { timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { AmmeterError, messageOf } from "../../../shared/base/errors.ts";
import { versionOf } from "../../../shared/base/stored-formats.ts";
import type { StoreFinding, StoreReport } from "../../../shared/amps/store-report.ts";
import { STORE_KIND_NAMES } from "../../../shared/amps/store-words.ts";
import { errorCode, FileLock } from "./file-lock.ts";

export type StoreKind = StoreReport["kind"];

export interface StoreFileOptions {
  /** Hears what opening the file found and repaired. Without it, each finding is a process warning. */
  readonly onRecovery?: (finding: StoreFinding) => void;
}

export const PREAMBLE_BYTES = 32;

function storeVersion(kind: StoreKind): number {
  return versionOf(kind === "publish" ? "publish-store" : kind);
}

export function preamble(kind: StoreKind): Buffer {
  const bytes = Buffer.alloc(PREAMBLE_BYTES);
  bytes.write(`\x89AMMETER ${kind} v${storeVersion(kind)}\n`, "latin1");
  return bytes;
}

/** Reads a file without locking or changing it. */
export class StoreReader {
  protected fd: number;

  constructor(
    readonly path: string,
    flags: number = fs.constants.O_RDONLY,
  ) {
    try {
      // Opening a pipe would wait for its other end.
      if (fs.statSync(path, { throwIfNoEntry: false })?.isFile() === false) throw notAStore(path);
      this.fd = fs.openSync(path, flags, 0o600);
    } catch (error) {
      throw fileError(path, "open", error);
    }
  }

  get size(): number {
    return fs.fstatSync(this.fd).size;
  }

  /** Shorter than asked for at the end of the file. */
  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    while (filled < length) {
      const count = fs.readSync(this.fd, bytes, filled, length - filled, position + filled);
      if (count === 0) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  }

  /** Undefined for a file that ends before its preamble says what it is. Throws unless this version can read it. */
  kind(): StoreKind | undefined {
    const start = this.read(0, PREAMBLE_BYTES);
    const match = /^\x89AMMETER ([a-z-]+) v(\d+)\n/.exec(start.toString("latin1"));
    if (!match) {
      const kinds = Object.keys(STORE_KIND_NAMES) as StoreKind[];
      if (kinds.some((kind) => start.equals(preamble(kind).subarray(0, start.length)))) return undefined;
      throw notAStore(this.path);
    }
    const kind = match[1] as StoreKind;
    if (Object.hasOwn(STORE_KIND_NAMES, kind) && Number(match[2]) === storeVersion(kind)) return kind;
    const format = `${match[1]} version ${match[2]}`;
    throw new AmmeterError("store-version", `${this.path} is from a newer Ammeter (${format}). It was not changed.`);
  }

  close(): void {
    fs.closeSync(this.fd);
  }
}

/** A store's file, locked and open for writing. It is created if it is missing. */
export class StoreFile extends StoreReader {
  readonly #realPath: string;
  readonly #lock: FileLock;

  constructor(path: string, kind: StoreKind) {
    makeFolder(path);
    super(path, fs.constants.O_RDWR | fs.constants.O_CREAT);
    try {
      const found = this.kind() ?? kind;
      if (found !== kind) {
        const problem = `${path} is a ${STORE_KIND_NAMES[found]}, not a ${STORE_KIND_NAMES[kind]}. It was not changed.`;
        throw new AmmeterError("store-foreign", problem);
      }
      this.#realPath = fs.realpathSync(path);
      this.#lock = new FileLock(this.#realPath);
    } catch (error) {
      fs.closeSync(this.fd);
      throw fileError(path, "lock", error);
    }
    // The last writer may have pruned, and so replaced, the file between our opening and our locking it.
    this.#adopt(fs.openSync(this.#realPath, "r+"));
    fs.rmSync(this.#draftPath, { force: true });
  }

  /** Where `replace` prepares the next contents. A crash can leave it behind. */
  get #draftPath(): string {
    return `${this.#realPath}.lock/draft`;
  }

  get modifiedAtMs(): number {
    return fs.fstatSync(this.fd).mtimeMs;
  }

  write(position: number, bytes: Uint8Array, length: number = bytes.length): void {
    try {
      writeFully(this.fd, position, bytes, length);
    } catch (error) {
      throw fileError(this.path, "write", error);
    }
  }

  truncate(size: number): void {
    fs.ftruncateSync(this.fd, size);
  }

  sync(): void {
    try {
      fs.fsyncSync(this.fd);
      syncFolder(dirname(this.#realPath));
    } catch (error) {
      throw fileError(this.path, "write", error);
    }
  }

  /** Swaps in new contents all at once: a crash leaves the old file or the new one. */
  replace(bytes: Uint8Array): void {
    const draft = this.#draftPath;
    let fd: number | undefined;
    try {
      fd = fs.openSync(draft, "w+", fs.fstatSync(this.fd).mode);
      writeFully(fd, 0, bytes, bytes.length);
      fs.fsyncSync(fd);
      // Windows cannot replace a file that is open.
      this.#adopt(fd);
      fd = undefined;
      fs.renameSync(draft, this.#realPath);
    } catch (error) {
      if (fd === undefined) this.#adopt(fs.openSync(this.#realPath, "r+"));
      else fs.closeSync(fd);
      fs.rmSync(draft, { force: true });
      throw fileError(this.path, "write", error);
    }
  }

  /** Call before any repair: copies a damaged file aside, and reports every finding. */
  report(findings: readonly StoreFinding[], { onRecovery = warn }: StoreFileOptions): void {
    const keptAs = findings.some(({ kind }) => kind === "damage") ? this.#keepAside() : undefined;
    for (const finding of findings) {
      const message = `${this.path}: ${finding.message}`;
      if (finding.kind === "torn-tail") onRecovery({ ...finding, message });
      else onRecovery({ ...finding, keptAs, message: `${message} The file as it was is kept as ${keptAs}.` });
    }
  }

  /** Runs the rest of a store's opening, and lets go of the file if that fails. */
  closingOnFailure<Result>(open: () => Result): Result {
    try {
      return open();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  override close(): void {
    super.close();
    this.#lock.release();
  }

  #adopt(fd: number): void {
    fs.closeSync(this.fd);
    this.fd = fd;
  }

  #keepAside(): string {
    const stem = `${this.path}.damaged-${timestampBookmark(Date.now())}`;
    for (let number = 1; ; number++) {
      const copy = number === 1 ? stem : `${stem}-${number}`;
      try {
        fs.copyFileSync(this.#realPath, copy, fs.constants.COPYFILE_EXCL);
        return copy;
      } catch (error) {
        if (errorCode(error) !== "EEXIST") throw fileError(copy, "write", error);
      }
    }
  }
}

export function tornTail(offset: number, consequence: string): StoreFinding {
  return { kind: "torn-tail", offset, message: `Torn tail at byte ${offset}: ${consequence}` };
}

export function damage(offset: number, consequence: string): StoreFinding {
  return { kind: "damage", offset, message: `Damage at byte ${offset}: ${consequence}` };
}

export function storeClosed(): AmmeterError {
  return new AmmeterError("store-closed", "The store is closed.");
}

export function isZero(bytes: Uint8Array): boolean {
  return bytes.length === 0 || (bytes[0] === 0 && Buffer.compare(bytes.subarray(1), bytes.subarray(0, -1)) === 0);
}

function warn(finding: StoreFinding): void {
  process.emitWarning(finding.message, "StoreRecovery");
}

function writeFully(fd: number, position: number, bytes: Uint8Array, length: number): void {
  for (let done = 0; done < length;) done += fs.writeSync(fd, bytes, done, length - done, position + done);
}

/** A file that was created or replaced is found after a power loss only if its folder is on the disk too. */
function syncFolder(folder: string): void {
  if (process.platform === "win32") return;
  const fd = fs.openSync(folder, "r");
  try {
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

function makeFolder(path: string): void {
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw fileError(path, "open", error);
  }
}

function notAStore(path: string): AmmeterError {
  return new AmmeterError(
    "store-foreign",
    `${path} is not an Ammeter store, and was not changed. ` +
      "The store files of 60East's own clients cannot be read: their layout is not published.",
  );
}

function fileError(path: string, verb: "open" | "lock" | "write", cause: unknown): AmmeterError {
  if (cause instanceof AmmeterError) return cause;
  const code = errorCode(cause);
  if (code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG") {
    const why = code === "EFBIG" ? "it has reached the file size limit" : "the disk is full";
    return new AmmeterError("store-disk-full", `Cannot write the store ${path}: ${why} (${code}).`, { cause });
  }
  const why = code === "ENOENT" ? "there is no such file." : messageOf(cause);
  return new AmmeterError("store-failure", `Cannot ${verb} the store ${path}: ${why}`, { cause });
}
