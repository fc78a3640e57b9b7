import type { StateEvent } from "../../../amps/client/client-options.ts";
import type { Client } from "../../../amps/client/client.ts";
import { deferred, within } from "../../../amps/transport/deferred.ts";
import type { Connection } from "../connection/connection.ts";
import { isLinkLoss } from "../reader/link-loss.ts";
import { linksOf, type Logon, type OwnClientOptions } from "./links.ts";

/** The links that one piece of work runs on, one after another. The client does the reconnecting; a line waits for it. */
export interface Line {
  /** Resolves once there is a link. Throws when there will be none. */
  logon(): Promise<Logon>;
  /** True when a lost link will not be followed by another. */
  readonly isOver: boolean;
  /** Gets rid of a result that is still coming, if the link is this work's own to close. */
  discard(): void;
}

/** A line on one client, which somebody else closes. */
export class BorrowedLine implements Line {
  constructor(
    private readonly connection: Connection,
    private readonly client: Client,
    private readonly signal: AbortSignal,
  ) {}

  get isOver(): boolean {
    return this.client.state === "shutdown";
  }

  async logon(): Promise<Logon> {
    while (!this.client.isReady) {
      if (this.isOver) throw this.connection.notConnected();
      const { error } = await readyOrShutDown(this.client, this.signal);
      if (error) throw error;
    }
    return linksOf(this.connection).logonOf(this.client);
  }

  discard(): void {}
}

/** A line with a client of its own, which is replaced whenever it is closed, until the signal aborts. */
export class KeptLine implements Line {
  #client: Client | undefined;
  #failure: Error | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: OwnClientOptions & { readonly signal: AbortSignal },
  ) {
    connection.changes.add(() => this.#followMainLink(), options.signal);
  }

  get isOver(): boolean {
    return this.options.signal.aborted;
  }

  /** Throws when the client has given up for a reason of its own, such as a message type that the port refuses. */
  async logon(): Promise<Logon> {
    const { signal } = this.options;
    while (!this.#client?.isReady) {
      await this.connection.ready(signal);
      if (this.#failure) throw this.#failure;
      const client = this.#client ?? this.#open();
      if (!client.isReady && client.state !== "shutdown") await readyOrShutDown(client, signal);
    }
    return linksOf(this.connection).logonOf(this.#client);
  }

  discard(): void {
    void this.#client?.close();
    this.#client = undefined;
  }

  /** The main link can move while this one stays up. The work must not go on under another server's name. */
  #followMainLink(): void {
    const { connection } = this;
    if (connection.link.status !== "connected" || !this.#client?.isReady) return;
    if (linksOf(connection).logonOf(this.#client).endpoint.address !== connection.server) this.discard();
  }

  #open(): Client {
    const client = linksOf(this.connection).create(this.options);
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

function readyOrShutDown(client: Client, signal: AbortSignal): Promise<StateEvent> {
  const settled = deferred<StateEvent>();
  const stop = client.onState((event) => {
    if (event.state === "resubscribed" || event.state === "shutdown") settled.resolve(event);
  });
  return within(settled.promise, { signal }, "a link").finally(stop);
}
