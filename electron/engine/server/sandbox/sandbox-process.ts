import { spawn, type ChildProcess } from "node:child_process";
import { join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type {
  ControlName,
  FromSandbox,
  SandboxAddresses,
  SandboxControls,
  SandboxOptions,
  ToSandbox,
} from "../../../../shared/contract/sandbox.ts";

const KEPT_STDERR_CHARS = 2000;

type Control = <Name extends ControlName>(
  name: Name,
  ...args: Parameters<SandboxControls[Name]>
) => Promise<ReturnType<SandboxControls[Name]>>;

/** The sandbox, running in a process of its own. It exits when this process or thread goes away. */
export class SandboxProcess {
  /** Settles once the process has gone, with what there is to say about why. */
  readonly exited: Promise<string>;
  readonly #child: ChildProcess;
  readonly #pending = new Map<number, (reply: FromSandbox) => void>();
  #addresses!: SandboxAddresses;
  #nextId = 1;
  #exitMessage?: string;

  /** Resolves once the sandbox listens and its demo data is there. */
  static async start(options: SandboxOptions = {}, script = join(__dirname, "sandbox.cjs")): Promise<SandboxProcess> {
    const sandbox = new SandboxProcess(script);
    try {
      sandbox.#addresses = (await sandbox.#ask({ type: "start", id: 0, options })) as SandboxAddresses;
      return sandbox;
    } catch (error) {
      await sandbox.stop();
      throw error;
    }
  }

  private constructor(script: string) {
    // Electron's binary acts as Node under this variable, and can still read a script inside an asar archive.
    this.#child = spawn(process.execPath, [script], {
      env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" },
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      serialization: "advanced",
      windowsHide: true,
    });
    let stderr = "";
    this.#child.stderr?.on("data", (chunk: Buffer) => (stderr = (stderr + chunk).slice(-KEPT_STDERR_CHARS)));
    this.#child.on("message", (reply: FromSandbox) => this.#pending.get(reply.id)?.(reply));
    this.exited = new Promise<string>((resolve) => {
      this.#child.on("error", (error) => resolve(`The sandbox could not be run: ${error.message}`));
      this.#child.on("close", (code, signal) =>
        resolve(`The sandbox has stopped (${signal ?? code}). ${stderr}`.trim()),
      );
    }).then((message) => {
      this.#exitMessage = message;
      for (const [id, settle] of this.#pending) settle({ id, error: message });
      return message;
    });
  }

  get addresses(): SandboxAddresses {
    return this.#addresses;
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get running(): boolean {
    return this.#exitMessage === undefined;
  }

  /** The controls of the first instance, and of the estate. */
  readonly control = this.controlOf();

  controlOf(instance?: string): Control {
    return (name, ...[args]) => this.#ask({ type: "control", id: this.#nextId++, name, args, instance }) as never;
  }

  async stop(): Promise<void> {
    this.#child.kill();
    await this.exited;
  }

  #ask(request: ToSandbox): Promise<unknown> {
    if (this.#exitMessage !== undefined) return Promise.reject(new AmmeterError("sandbox", this.#exitMessage));
    return new Promise((resolve, reject) => {
      this.#pending.set(request.id, ({ value, error }) => {
        this.#pending.delete(request.id);
        if (error === undefined) resolve(value);
        else reject(new AmmeterError("sandbox", error));
      });
      // A send fails only when the process is going, and its exit then settles the request with the better message.
      this.#child.send(request, () => {});
    });
  }
}
