import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { keychainCalls, type EngineState, type FromEngine, type ToEngine } from "../../shared/contract/desktop.ts";
import { toFailure, type Failure } from "../../shared/base/errors.ts";
import { RpcServer, type Handlers, type Reply, type Request } from "../../shared/contract/rpc.ts";
import { Listeners } from "../engine/base/listeners.ts";
import type { Log } from "../engine/base/log.ts";

/** Rows live outside the JS heap. A small limit turns a runaway into a dead worker, not a dead app. */
const RESOURCE_LIMITS = { maxOldGenerationSizeMb: 2048, maxYoungGenerationSizeMb: 12, stackSizeMb: 8 };
const SHUTDOWN_MS = 3000;

interface EngineThreadOptions {
  readonly home: string;
  readonly readOnly: boolean;
  readonly log: Log;
  readonly keychain: Handlers<typeof keychainCalls>;
  readonly onReply: (reply: Reply) => void;
}

/** Runs the engine on a worker thread, so that a flood of messages can never freeze a menu. */
export class EngineThread {
  readonly changes = new Listeners<EngineState>();
  /** The titles of the jobs that quitting would leave half done. */
  unfinishedJobs: readonly string[] = [];
  #state: EngineState = { status: "running", epoch: 0 };
  #worker: Worker | undefined;
  #readOnly: boolean;

  constructor(private readonly options: EngineThreadOptions) {
    this.#readOnly = options.readOnly;
    this.#start();
  }

  get state(): EngineState {
    return this.#state;
  }

  request(request: Request): void {
    if (this.#state.status === "running") this.#post({ type: "request", request });
    else this.options.onReply({ type: "failure", id: request.id, failure: this.#state.failure });
  }

  /** Holds for this run of the engine and for every later one, whatever state the page is in. */
  makeReadOnly(): void {
    this.#readOnly = true;
    this.#post({ type: "read-only" });
  }

  windowGone(): void {
    this.#post({ type: "window-gone" });
  }

  async restart(): Promise<void> {
    await this.stop();
    this.#start();
  }

  /** Lets the engine return leases and close its files, but never waits long. */
  async stop(): Promise<void> {
    const worker = this.#worker;
    if (!worker) return;
    const exited = new Promise((resolve) => worker.once("exit", resolve));
    const timer = setTimeout(() => void worker.terminate(), SHUTDOWN_MS);
    this.#post({ type: "shutdown" });
    this.#worker = undefined;
    await exited;
    clearTimeout(timer);
  }

  #start(): void {
    if (this.#worker) return;
    const { home, log, onReply } = this.options;
    const worker = new Worker(join(__dirname, "engine.cjs"), {
      workerData: { home, readOnly: this.#readOnly },
      resourceLimits: RESOURCE_LIMITS,
    });
    const keychain = new RpcServer(keychainCalls, this.options.keychain, (reply) =>
      worker.postMessage({ type: "keychain", reply } satisfies ToEngine),
    );
    let cause = "It ended without a reason.";
    worker.on("message", (message: FromEngine) => {
      if (message.type === "reply") onReply(message.reply);
      else if (message.type === "keychain") keychain.receive(message.request);
      else this.unfinishedJobs = message.titles;
    });
    worker.on("error", (error) => {
      log.error("engine died", error);
      cause = toFailure(error).message;
    });
    worker.on("exit", () => {
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      const failure: Failure = { code: "engine-stopped", message: `The engine stopped. ${cause}` };
      this.#setState({ status: "stopped", epoch: this.#state.epoch, failure });
    });
    this.#worker = worker;
    this.#setState({ status: "running", epoch: this.#state.epoch + 1 });
  }

  #post(message: ToEngine): void {
    this.#worker?.postMessage(message);
  }

  #setState(state: EngineState): void {
    this.#state = state;
    this.unfinishedJobs = [];
    this.changes.emit(state);
  }
}
