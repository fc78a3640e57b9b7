import { SANDBOX_PROFILE_ID } from "../../../../shared/contract/profile.ts";
import type { Connection } from "../connection/connection.ts";
import type { Log } from "../../base/log.ts";
import type { SandboxHost } from "../sandbox/sandbox-host.ts";
import { BookmarkFiles } from "./bookmark-files.ts";
import { makeDemoStore } from "./demo-store.ts";
import { Outbox } from "./outbox.ts";
import { StoreFolder } from "./store-folder.ts";

interface Services {
  readonly home: string;
  readonly log: Log;
  readonly sandbox: SandboxHost;
}

/** The console's own stores, which replays, the composer and the Stores tabs share. */
export class Stores {
  readonly bookmarkFiles = new BookmarkFiles();
  readonly #outboxes = new Map<string, Outbox>();
  #demo: { readonly sandbox: object; readonly made: Promise<void> } | undefined;

  constructor(private readonly services: Services) {}

  folderOf({ profile }: Connection): StoreFolder {
    return new StoreFolder(this.services.home, profile.id);
  }

  /** Resolves once the connection is up and its folder is fit to use. */
  async ready(connection: Connection, signal: AbortSignal): Promise<void> {
    await connection.ready(signal);
    if (connection.profile.id !== SANDBOX_PROFILE_ID) return;
    const sandbox = await this.services.sandbox.ensure();
    if (this.#demo?.sandbox !== sandbox) {
      const made = makeDemoStore(this.folderOf(connection), connection);
      this.#demo = { sandbox, made: made.catch((error: unknown) => this.services.log.error("demo store", error)) };
    }
    await this.#demo.made;
  }

  outbox(connection: Connection, messageType: string): Outbox {
    const path = this.folderOf(connection).pathOf("outbox", messageType);
    if (!this.#outboxes.has(path)) this.#outboxes.set(path, new Outbox(path, messageType));
    return this.#outboxes.get(path)!;
  }

  /** Those that have a file. */
  outboxes(connection: Connection): Outbox[] {
    const messageTypes = this.folderOf(connection).names("outbox");
    return messageTypes.map((messageType) => this.outbox(connection, messageType));
  }
}
