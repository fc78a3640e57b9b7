import { Duplex } from "node:stream";
import type { SshProcess } from "./ssh-process.ts";

/** What an `ssh -W` reads and writes, as one stream. The process ends with it. */
export class Tunnel extends Duplex {
  constructor(private readonly ssh: SshProcess) {
    super();
    const { stdout } = ssh.child;
    stdout.on("data", (chunk: Buffer) => this.push(chunk) || stdout.pause());
    stdout.on("end", () => this.push(null)).on("error", (error) => this.destroy(error));
    // As with a socket of the dialer's, an error just after the opening must not go unheard and end the process.
    this.on("error", () => {});
  }

  override _read(): void {
    this.ssh.child.stdout.resume();
  }

  /** A write that fails means that ssh has gone. The end of its output says so, after all that it had received. */
  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.ssh.child.stdin.write(chunk, () => done());
  }

  override _final(done: () => void): void {
    this.ssh.child.stdin.end(() => done());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const { child } = this.ssh;
    child.stdin.destroy();
    child.stdout.destroy();
    child.kill();
    done(error);
  }
}
