import { toFailure } from "../../../../shared/base/errors.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Connection } from "../connection/connection.ts";

const LINK_LOSSES = ["disconnected", "truncated", "not-sent", "timed-out", "closed"];

export function isLinkLoss(error: unknown): boolean {
  return LINK_LOSSES.includes(toFailure(error).code);
}

/**
 * A view's own client. A query's result blocks all else on its connection, and closing the socket is the one
 * way to stop it at once, so no view shares one. The client does the reconnecting; this only waits for it.
 */
export class ViewLink {
  #client: Client | undefined;
  #failure: Error | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly messageType: string | undefined,
    private readonly signal: AbortSignal,
  ) {}

  /** Throws when the client has given up for a reason of its own, such as a message type that the port refuses. */
  async ready(): Promise<Client> {
    while (!this.#client?.isReady) {
      await this.connection.ready(this.signal);
      if (this.#failure) throw this.#failure;
      const client = this.#client ?? this.#open();
      await new Promise<void>((resolve) => {
        const stop = client.onState(({ state }) => {
          if (state !== "resubscribed" && state !== "shutdown") return;
          stop();
          resolve();
        });
        if (client.isReady || client.state === "shutdown") resolve();
      });
    }
    return this.#client;
  }

  /** Ends whatever runs on it. `ready` then opens another. */
  close(): void {
    void this.#client?.close();
    this.#client = undefined;
  }

  #open(): Client {
    const client = this.connection.createClient({ messageType: this.messageType, signal: this.signal });
    client.onState(({ state, error }) => {
      if (state !== "shutdown" || this.#client !== client) return;
      this.#client = undefined;
      if (error && !isLinkLoss(error) && this.connection.link.status === "connected") this.#failure = error;
    });
    this.#client = client;
    // The failure comes with the `shutdown` state.
    client.connect([], { keepTrying: true }).catch(() => undefined);
    return client;
  }
}
