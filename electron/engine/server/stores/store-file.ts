import { FilePublishStore } from "../../../amps/stores/file-publish-store.ts";
import type { WriteHost } from "../writer/host.ts";
import { notSent } from "../writer/outcomes.ts";
import type { OpenStore, StoreKeeper, StoreListener } from "../writer/publishing/stored.ts";
import { AT_ONCE, WriteLink } from "../writer/write-link.ts";

/** A publish store that is open for one publish. Unlike the Outbox, it resends what it holds without asking. */
export class CommandStore implements StoreKeeper {
  constructor(
    private readonly path: string,
    private readonly tell: (notice: string) => void,
  ) {}

  async open(host: WriteHost, { onFailedWrite, onFailure }: StoreListener): Promise<OpenStore> {
    const store = this.#openFile();
    const resent = store.unpersistedCount;
    if (resent > 0) this.tell(`${this.path} still holds ${resent} messages, which go first.`);
    const request = { purpose: "store", publishStore: store, reconnect: true, onFailedWrite, onException: onFailure };
    const link = await WriteLink.open(host, AT_ONCE, request).catch((error: unknown) => {
      store.close();
      throw notSent(error);
    });
    link.harmless.onState(({ state, error }) => state === "shutdown" && error && onFailure(error));
    return { link, store, resent, release: () => link.harmless.close().finally(() => store.close()) };
  }

  describeLeft(count: number): string {
    return `${count} messages are not known to be persisted. They stay in ${this.path} for the next run.`;
  }

  #openFile(): FilePublishStore {
    try {
      return new FilePublishStore(this.path, {
        truncateOnClose: true,
        onRecovery: ({ message }) => this.tell(`warning: ${message}`),
      });
    } catch (error) {
      throw notSent(error);
    }
  }
}
