import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import type { ClientOptions, StateEvent } from "../../../amps/client/client-options.ts";
import { Client } from "../../../amps/client/client.ts";
import { type Authenticator, type AuthenticatorFactory, authenticatorFor } from "../../../amps/client/logon.ts";
import { ConnectionError } from "../../../amps/transport/errors.ts";
import type { Connection, ConnectionOptions } from "../connection/connection.ts";
import type { ProfileEndpoint, Variant } from "../connection/endpoint.ts";
import { FollowingChooser, ProfileChooser, SteadyDelay } from "./failover-policy.ts";
import { newClientName } from "./new-client-name.ts";

const HEARTBEAT = { heartbeatSeconds: 5, heartbeatTimeoutSeconds: 15 };

export interface OwnClientOptions extends ClientOptions, Variant {
  /** Goes into the client's name, so that a server's operator can tell what it is for. */
  readonly purpose?: string;
  /** Closes the client. */
  readonly signal?: AbortSignal;
}

/** One client's stay on one server, from a logon until that link ends. */
export interface Logon {
  readonly client: Client;
  /** Where this client is, which need not be where the main client is by now. */
  readonly endpoint: ProfileEndpoint;
  /** False once the link has ended, even if the client has made another. */
  isCurrent(): boolean;
  /** The same client's latest logon. */
  latest(): Logon;
}

const linksByConnection = new WeakMap<Connection, Links>();

/** The only way from a connection to its clients. The linter keeps features and commands from importing it. */
export function linksOf(connection: Connection): Links {
  return linksByConnection.get(connection)!;
}

/** Makes and keeps a connection's clients: a main one that fails over, and any number of others that follow it. */
export class Links {
  /** The address that the main client is on, or is trying. */
  endpoint: ProfileEndpoint | undefined;
  #main: Client | undefined;
  readonly #others = new Set<Client>();
  readonly #logons = new WeakMap<Client, Logon>();

  constructor(
    private readonly connection: Connection,
    private readonly options: ConnectionOptions,
  ) {
    linksByConnection.set(connection, this);
  }

  /** It is replaced when the operator retries or edits the profile, so do not keep it. */
  get main(): Client {
    if (!this.#main) throw this.connection.notConnected();
    return this.#main;
  }

  get mainIdentity(): { clientName?: string; serverVersion?: string } {
    return { clientName: this.#main?.name, serverVersion: this.#main?.serverVersion?.toString() };
  }

  get isForOneJob(): boolean {
    return this.options.isForOneJob ?? false;
  }

  isMain(client: Client | undefined): boolean {
    return this.#main === client;
  }

  /** Closes the main client and makes another, not yet connected. `onState` hears it for as long as it is the main one. */
  replaceMain(endpoints: () => ProfileEndpoint[], onState: (event: StateEvent) => void): Client {
    const previous = this.#main;
    this.#main = undefined;
    void previous?.close();
    const serverChooser = new ProfileChooser(endpoints());
    this.endpoint = serverChooser.endpoint;
    const client = new Client({ ...this.#commonOptions(), serverChooser, ...this.options.client });
    this.#main = client;
    this.#trackLogons(client, () => serverChooser.endpoint);
    client.onState((event) => {
      if (this.#main !== client) return;
      if (event.state === "connecting") this.endpoint = serverChooser.endpoint;
      onState(event);
    });
    return client;
  }

  /**
   * Another client with the same credentials and a name of its own, not yet connected: call `connect()`.
   * It reconnects to wherever the main client is, unless `reconnect` is false.
   */
  create({ purpose = "view", signal, messageType, bodies, ...options }: OwnClientOptions = {}): Client {
    const { connection } = this;
    signal?.throwIfAborted();
    if (connection.isClosed) throw new ConnectionError("closed", "The connection was closed.");
    let endpoint = connection.endpoint;
    const serverChooser = new FollowingChooser(() => {
      if (connection.link.status === "failed") return undefined;
      endpoint = connection.endpoint;
      return endpoint.secretUri({ messageType, bodies });
    });
    const common = this.#commonOptions(purpose);
    const authenticator: AuthenticatorFactory = (logon) =>
      this.#afterMainLogon(authenticatorFor(common.authenticator, logon));
    const client = new Client({ ...common, authenticator, serverChooser, ...options });
    const close = (): void => void client.close();
    this.#trackLogons(client, () => endpoint);
    client.onState(({ state }) => {
      if (state === "shutdown") {
        this.#others.delete(client);
        signal?.removeEventListener("abort", close);
      } else if (state === "connecting") {
        this.#others.add(client);
        signal?.addEventListener("abort", close);
        if (signal?.aborted) queueMicrotask(close);
      }
    });
    return client;
  }

  /** `create`, connected. It fails at once if the server cannot be reached. */
  async open(options: OwnClientOptions = {}): Promise<Client> {
    if (this.connection.link.status === "failed") throw this.connection.notConnected();
    const client = this.create(options);
    await client.connect([], { signal: options.signal });
    return client;
  }

  /** The latest logon of one of these clients. */
  logonOf(client: Client): Logon {
    const logon = this.#logons.get(client);
    if (!logon) throw this.connection.notConnected();
    return logon;
  }

  /** Whether the main client sends and gets messages in this form. */
  mainSpeaks({ messageType, bodies = "as-addressed" }: Variant): boolean {
    const { endpoint } = this.connection;
    const isSameType = messageType === undefined || messageType === endpoint.messageType;
    return isSameType && (bodies === "as-addressed" || (bodies === "pretty") === endpoint.pretty);
  }

  async closeOthers(): Promise<void> {
    await Promise.all([...this.#others].map((client) => client.close()));
  }

  /** Forgets the main client at once, and returns the function that closes every client. */
  release(): () => Promise<void> {
    const main = this.#main;
    this.#main = undefined;
    return async () => void (await Promise.all([main?.close(), this.closeOthers()]));
  }

  #trackLogons(client: Client, currentEndpoint: () => ProfileEndpoint): void {
    client.onState(({ state }) => {
      if (state !== "resubscribed") return;
      const isCurrent = (): boolean => client.isReady && this.#logons.get(client) === logon;
      const logon: Logon = { client, endpoint: currentEndpoint(), isCurrent, latest: () => this.logonOf(client) };
      this.#logons.set(client, logon);
    });
  }

  #commonOptions(purpose?: string): ClientOptions {
    const { limits = DEFAULT_LIMITS, transportFilter, onException } = this.options;
    return {
      ...this.connection.endpoint.clientOptions(),
      ...HEARTBEAT,
      limits,
      transportFilter,
      onException,
      name: newClientName(purpose),
      delayStrategy: new SteadyDelay(),
      // Ignored parameters are in the connection's `info`.
      onWarning: () => undefined,
    };
  }

  /** Only the main client tries a password that may have changed. Ten tabs that each tried it would lock the account. */
  #afterMainLogon(authenticator: Authenticator | undefined): Authenticator {
    const { connection } = this;
    const authenticate: Authenticator["authenticate"] = async (user, password) => {
      const { server } = connection;
      while (["connecting", "reconnecting"].includes(connection.link.status)) await connection.changes.next();
      if (connection.link.status === "failed" || connection.server !== server) {
        throw new ConnectionError("disconnected", `The link to ${server} was lost.`);
      }
      return authenticator ? authenticator.authenticate(user, password) : password;
    };
    return { ...authenticator, authenticate };
  }
}
