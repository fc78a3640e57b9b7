import { fork, type ChildProcess } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { StoreFinding } from "../../shared/amps/store-report.ts";

/** One side of the chaos run: a process that is killed and started again on the same store. */
export class Victim {
  readonly clientName: string;
  readonly storePath: string;
  readonly findings: StoreFinding[] = [];
  /** The highest message id that it has reached. */
  progress = 0;
  ready = false;
  cuts = 0;
  kills = 0;
  /** Messages that crossed the wire again: resent by the publisher, or refused as duplicates by the subscriber. */
  repeats = 0;
  readonly #events = new EventEmitter();
  readonly #ledgerPath: string;
  #child!: ChildProcess;

  constructor(
    private readonly role: "publisher" | "subscriber",
    folder: string,
    private readonly uris: string[],
  ) {
    this.clientName = `chaos-${role}`;
    this.storePath = join(folder, `${role}.store`);
    this.#ledgerPath = join(folder, `${role}.ledger`);
    this.#start();
  }

  order(orders: { upTo?: number; finish?: boolean }) {
    this.#child.send(orders);
  }

  async until(condition: () => boolean) {
    while (!condition()) {
      if (!this.#child.connected) throw new Error(`The ${this.role} ended by itself.`);
      await once(this.#events, "news");
    }
  }

  async killAndRestart() {
    await this.kill();
    this.kills++;
    this.#start();
    await this.until(() => this.ready);
  }

  async kill() {
    this.#child.removeAllListeners("message").kill("SIGKILL");
    await this.exitCode();
  }

  async exitCode() {
    if (this.#child.exitCode === null && this.#child.signalCode === null) await once(this.#child, "exit");
    return this.#child.exitCode;
  }

  ledger() {
    const lines = readFileSync(this.#ledgerPath, "utf8").split("\n");
    return lines.slice(0, -1);
  }

  #start() {
    const settings = { uris: this.uris, storePath: this.storePath, ledgerPath: this.#ledgerPath, run: this.kills };
    this.ready = false;
    this.#child = fork(join(import.meta.dirname, `${this.role}.mjs`), [JSON.stringify(settings)], { execArgv: [] });
    this.#child.on("disconnect", () => this.#events.emit("news"));
    this.#child.on("message", ({ ready, cut, progress = 0, repeats = 0, finding }) => {
      if (ready || cut) this.ready = Boolean(ready);
      if (cut) this.cuts++;
      if (finding) this.findings.push(finding);
      this.progress = Math.max(this.progress, progress);
      this.repeats += repeats;
      this.#events.emit("news");
    });
  }
}
