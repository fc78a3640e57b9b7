import { createHash, randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { hostname, uptime } from "node:os";
import { join } from "node:path";
import { AmmeterError } from "../../../shared/base/errors.ts";

/** A process on another machine cannot be looked up, so its claim lasts only while it keeps touching it. */
const TOUCH_INTERVAL_MS = 5_000;
const REMOTE_CLAIM_LIFE_MS = 30_000;
const CLAIM_NAME = /^(\d+)-(\d+)-([0-9a-f]+)-[0-9a-f]+$/;

/**
 * Keeps a second writer out of a file. Node has no `flock`, so each writer puts a claim in the folder `<file>.lock`
 * and then looks for others: two can never both miss each other.
 *
 * A claim names its process and a descriptor that is open on it. Both a dying process and a dying worker thread close
 * their descriptors, so that tells a live claim from a dead one even when the process id lives on or is reused.
 */
export class FileLock {
  readonly #folder: string;
  readonly #claim: string;
  readonly #fd: number;
  readonly #toucher: NodeJS.Timeout;

  constructor(path: string) {
    this.#folder = `${path}.lock`;
    const token = randomBytes(6).toString("hex");
    const draft = join(this.#folder, token);
    this.#fd = createIn(this.#folder, draft);
    const name = `${process.pid}-${this.#fd}-${machineId()}-${token}`;
    this.#claim = join(this.#folder, name);
    fs.renameSync(draft, this.#claim);
    this.#toucher = setInterval(() => this.#touch(), TOUCH_INTERVAL_MS).unref();

    for (const other of fs.readdirSync(this.#folder)) {
      if (other === name || !CLAIM_NAME.test(other)) continue;
      const pid = liveClaimant(this.#folder, other);
      if (pid === undefined) {
        fs.rmSync(join(this.#folder, other), { force: true });
        continue;
      }
      this.release();
      throw new AmmeterError("store-locked", `${path} is locked: process ${pid} is using it. A store has one writer.`);
    }
  }

  release(): void {
    clearInterval(this.#toucher);
    fs.rmSync(this.#claim, { force: true });
    fs.closeSync(this.#fd);
    // The folder stays if another writer's claim is in it.
    attempt(() => fs.rmdirSync(this.#folder));
  }

  #touch(): void {
    attempt(() => fs.futimesSync(this.#fd, new Date(), new Date()));
  }
}

/** The process that has a file locked, if any. Changes nothing. */
export function lockOwner(path: string): number | undefined {
  const folder = `${path}.lock`;
  const claims = attempt(() => fs.readdirSync(folder)) ?? [];
  return claims.map((claim) => liveClaimant(folder, claim)).find((pid) => pid !== undefined);
}

function createIn(folder: string, path: string): number {
  for (let triesLeft = 3; ; triesLeft--) {
    fs.mkdirSync(folder, { recursive: true });
    try {
      return fs.openSync(path, "wx");
    } catch (error) {
      // The last writer removes the folder as it leaves, perhaps just now.
      if (errorCode(error) !== "ENOENT" || triesLeft === 0) throw error;
    }
  }
}

function liveClaimant(folder: string, name: string): number | undefined {
  const match = CLAIM_NAME.exec(name);
  const claim = attempt(() => fs.statSync(join(folder, name), { bigint: true }));
  if (!match || !claim) return undefined;
  const pid = Number(match[1]);
  const alive =
    match[3] === machineId()
      ? holdsOpen(pid, Number(match[2]), claim)
      : Date.now() - Number(claim.mtimeMs) < REMOTE_CLAIM_LIFE_MS;
  return alive ? pid : undefined;
}

function holdsOpen(pid: number, fd: number, claim: fs.BigIntStats): boolean {
  const isClaim = (open?: fs.BigIntStats): boolean => open?.ino === claim.ino && open.dev === claim.dev;
  if (pid === process.pid) return isClaim(attempt(() => fs.fstatSync(fd, { bigint: true })));
  try {
    process.kill(pid, 0);
    if (process.platform === "linux") return isClaim(fs.statSync(`/proc/${pid}/fd/${fd}`, { bigint: true }));
  } catch (error) {
    if (errorCode(error) === "ESRCH" || errorCode(error) === "ENOENT") return false;
  }
  // The process exists but its descriptors are hidden. It is another one if the claim is from before this boot.
  return Number(claim.mtimeMs) > Date.now() - uptime() * 1000;
}

/** Process ids mean something only on one host and, with containers, in one namespace. */
function machineId(): string {
  const namespace = attempt(() => fs.readlinkSync("/proc/self/ns/pid")) ?? "";
  return createHash("sha256").update(`${hostname()} ${namespace}`).digest("hex").slice(0, 12);
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
