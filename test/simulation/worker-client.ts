import type { Instance } from "../../electron/sandbox/server/instance.ts";
import { DemoClient, Stage } from "../../electron/sandbox/demo/stage.ts";
import { handleCommand } from "../../electron/sandbox/server/commands.ts";
import { Session } from "../../electron/sandbox/server/session.ts";

export const WORKER = "worker";

/** Another application, there to be disconnected. It may hang on messages of `jobs`. */
export class WorkerClient {
  readonly #stage: Stage;
  #client?: DemoClient;
  #habits = { takes: false, comesBack: false };

  constructor(instance: Instance) {
    this.#stage = new Stage(instance, (link) => new Session(instance, link, handleCommand));
  }

  start(habits: { takes: boolean; comesBack: boolean }): void {
    this.#habits = habits;
    if (!this.#client || this.#client.closed) this.#client = new DemoClient(this.#stage, WORKER);
    if (habits.takes)
      this.#client.send({ command: "subscribe", topic: "jobs", subId: "work", options: "replace,max_backlog=2" });
  }

  /** One that comes back does so at once, and so wins any race. */
  afterAdminAction(): void {
    if (this.#client?.closed && this.#habits.comesBack) this.start(this.#habits);
  }
}
