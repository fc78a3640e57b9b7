import { existsSync, mkdtempSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { RouteError } from "../errors.ts";
import { SshProcess } from "./ssh-process.ts";

const SSH_LOGON_TIMEOUT_MS = 30_000;
const IDLE_MS = 30_000;
const POLL_MS = 15;
/** A socket's path has at most 103 bytes, of which ssh and the folder's name take some 45. */
const USABLE_TMPDIR = /^[\w/.-]{1,55}$/;

/** One logon to a jump host, which many tunnels share through a socket in a folder that only this user can enter. */
export class SharedLogon {
  readonly controlPath: string;
  readonly ssh: SshProcess;
  readonly ready: Promise<void>;
  isOver = false;
  #users = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(logonArgs: readonly string[], jumpHost: string) {
    const folder = mkdtempSync(join(USABLE_TMPDIR.test(tmpdir()) ? tmpdir() : "/tmp", "ammeter-ssh-"));
    this.controlPath = join(folder, "control");
    const master = ["-N", "-S", this.controlPath, "-oControlMaster=yes", "-oControlPersist=no", "-oLogLevel=INFO"];
    this.ssh = new SshProcess([...master, ...logonArgs], folder);
    void this.ssh.ended.then(() => this.end());
    this.ready = this.#awaitSocket(jumpHost);
  }

  /** Keeps the logon until the result is called. It ends a while after its last user has gone. */
  hold(): () => void {
    this.#users++;
    clearTimeout(this.#idleTimer);
    return () => {
      if (--this.#users === 0) this.#idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    };
  }

  end(): void {
    this.isOver = true;
    this.ssh.child.stdin.destroy();
  }

  /** ssh makes the socket once it has logged on. */
  async #awaitSocket(jumpHost: string): Promise<void> {
    const deadlineMs = performance.now() + SSH_LOGON_TIMEOUT_MS;
    while (!existsSync(this.controlPath)) {
      if (this.isOver) throw this.ssh.failure(jumpHost);
      if (performance.now() > deadlineMs) {
        this.end();
        const why = `no logon within ${SSH_LOGON_TIMEOUT_MS / 1000} s. Try ssh in a terminal`;
        throw new RouteError("connection-refused", `SSH to ${jumpHost} failed: ${why}.`);
      }
      await sleep(POLL_MS);
    }
    // An idle logon must not keep a program from ending.
    const { child } = this.ssh;
    for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as Socket).unref();
  }
}
