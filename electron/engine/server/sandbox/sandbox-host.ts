import { Listeners } from "../../base/listeners.ts";
import { SandboxProcess } from "./sandbox-process.ts";

/** The window's one sandbox process, started when it is first wanted. */
export class SandboxHost {
  /** Says why, when the process ends by itself. */
  readonly exits = new Listeners<string>();
  #starting: Promise<SandboxProcess> | undefined;

  ensure(): Promise<SandboxProcess> {
    if (this.#starting) return this.#starting;
    const starting = SandboxProcess.start();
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
