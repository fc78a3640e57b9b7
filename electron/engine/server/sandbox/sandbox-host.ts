import type { SandboxOptions } from "../../../../shared/contract/sandbox.ts";
import { Listeners } from "../../base/listeners.ts";
import { SandboxProcess } from "./sandbox-process.ts";

/** A sandbox process of the window's, started when it is first wanted. */
export class SandboxHost {
  /** Says why, when the process ends by itself. */
  readonly exits = new Listeners<string>();
  #starting: Promise<SandboxProcess> | undefined;

  constructor(private readonly options: SandboxOptions = {}) {}

  ensure(): Promise<SandboxProcess> {
    if (this.#starting) return this.#starting;
    const starting = SandboxProcess.start(this.options);
    const forget = (): boolean => {
      const isCurrent = this.#starting === starting;
      if (isCurrent) this.#starting = undefined;
      return isCurrent;
    };
    starting.then(({ exited }) => exited).then((why) => forget() && this.exits.emit(why), forget);
    this.#starting = starting;
    return starting;
  }

  async stop(): Promise<void> {
    const starting = this.#starting;
    this.#starting = undefined;
    await (await starting?.catch(() => undefined))?.stop();
  }
}
