import { randomBytes, randomUUID } from "node:crypto";
import type { ConnectionInfo, LinkState } from "../../../../shared/contract/connections.ts";
import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../../shared/base/limits.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import type { ClientOptions, StateEvent } from "../../../amps/client/client-options.ts";
import { Client } from "../../../amps/client/client.ts";
import { ConnectionError } from "../../../amps/transport/errors.ts";
import type { Authenticator } from "../../../amps/client/logon.ts";
import type { TransportFilter } from "../../../amps/transport/transport-filter.ts";
import type { AdminClient } from "../admin/admin-client.ts";
import { Listeners } from "../../base/listeners.ts";
import { Endpoint, type Variant } from "./endpoint.ts";
import { FollowingChooser, ProfileChooser, SteadyDelay } from "./failover-policy.ts";
import { TopicSafety } from "../reader/topic-safety.ts";

const HEARTBEAT = { heartbeatSeconds: 5, heartbeatTimeoutSeconds: 15 };

export interface ConnectionOptions {
  readonly id?: string;
  /** On top of the profile's own setting. */
  readonly readOnly?: boolean;
  readonly limits?: Limits;
  /** Sees the bytes of every client of this connection. */
  readonly transportFilter?: TransportFilter;
  readonly onException?: (error: Error) => void;
  /** For the main client, over the console's defaults. */
  readonly client?: ClientOptions;
}

export interface DedicatedOptions extends ClientOptions, Variant {
  /** Goes into the client's name, so that a server's operator can tell what it is for. */
  readonly purpose?: string;
  /** Closes the client. */
  readonly signal?: AbortSignal;
}

/** An open profile: a main client that fails over, and any number of others that follow it. It is a `WriteTarget`. */
export class Connection {
  readonly id: string;
  readonly topics = new TopicSafety(this);
  readonly changes = new Listeners<ConnectionInfo>();
  /** Goes up with every logon of the main client. */
  generation = 0;
  link: LinkState = { status: "connecting" };

  #forcedReadOnly: boolean;
  #chooser: ProfileChooser | undefined;
  #endpoint: Endpoint | undefined;
  #client: Client | undefined;
  #isClosed = false;
  readonly #others = new Set<Client>();
  readonly #shared = new Map<string, Promise<Client>>();

  constructor(
    public profile: Profile,
    private readonly options: ConnectionOptions = {},
  ) {
    this.id = options.id ?? randomUUID();
    this.#forcedReadOnly = options.readOnly ?? false;
  }

  get readOnly(): boolean {
    return this.#forcedReadOnly || this.profile.readOnly;
  }

  /** The address in use, or being tried. */
  get endpoint(): Endpoint {
    if (!this.#endpoint) throw this.#notConnected();
    return this.#endpoint;
  }

  /** `host:port`, or a socket's path. */
  get server(): string {
    return this.#endpoint?.address ?? "";
  }

  get messageType(): string {
    return this.#endpoint?.messageType ?? (this.profile.messageType || "json");
  }

  /** For the address in use. */
  get admin(): AdminClient | undefined {
    return this.#endpoint?.admin;
  }

  /** The main client. It is replaced when the operator retries or edits the profile, so do not keep it. */
  get client(): Client {
    if (!this.#client) throw this.#notConnected();
    return this.#client;
  }

  get info(): ConnectionInfo {
    const { id, profile, readOnly, link, messageType, generation } = this;
    return {
      id,
      profile,
      readOnly,
      link,
      messageType,
      generation,
      address: this.server,
      uri: this.#endpoint?.publicUri() ?? "",
      adminUrl: this.#endpoint?.adminUrl ?? "",
      clientName: this.#client?.name,
      serverVersion: this.#client?.serverVersion?.toString(),
      warnings: this.#endpoint?.ignoredParameters ?? [],
    };
  }

  /** Starts, or starts again. Resolves at the first logon; without `keepTrying` each address gets one try. */
  async connect(secrets: Secrets = {}, keepTrying: boolean = true): Promise<void> {
    if (this.#isClosed) throw new ConnectionError("closed", "The connection was closed.");
    const previous = this.#client;
    let client: Client | undefined = (this.#client = undefined);
    void previous?.close();
    try {
      this.#chooser = new ProfileChooser(Endpoint.allOf(this.profile, secrets));
      this.#endpoint = this.#chooser.endpoint;
      const made = new Client({ ...this.#clientOptions("main"), serverChooser: this.#chooser, ...this.options.client });
      this.#client = client = made;
      made.onState((event) => this.#client === made && this.#onState(event));
      this.#setLink({ status: "connecting" });
      await made.connect([], { keepTrying });
    } catch (error) {
      if (this.#client === client) this.fail(error);
      throw error;
    }
  }

  /** Resolves once logged on. It waits through an outage and a failed logon, which the operator may mend. */
  ready(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (this.link.status !== "connected" && !signal.aborted && !this.#isClosed) return;
        stop();
        signal.removeEventListener("abort", check);
        if (signal.aborted || this.#isClosed) reject(new AmmeterError("cancelled", "Cancelled."));
        else resolve();
      };
      const stop = this.changes.add(check);
      signal.addEventListener("abort", check);
      check();
    });
  }

  /**
   * Another client with the same credentials and a name of its own, not yet connected: call `connect()`.
   * It reconnects to wherever the main client is, unless `reconnect` is false.
   */
  createClient({ purpose = "view", signal, messageType, pretty, ...options }: DedicatedOptions = {}): Client {
    signal?.throwIfAborted();
    if (this.#isClosed) throw new ConnectionError("closed", "The connection was closed.");
    const serverChooser = new FollowingChooser(() =>
      this.link.status === "failed" ? undefined : this.endpoint.secretUri({ messageType, pretty }),
    );
    const common = this.#clientOptions(purpose);
    const authenticator = this.#afterMainLogon(common.authenticator);
    const client = new Client({ ...common, authenticator, serverChooser, ...options });
    const close = (): void => void client.close();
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

  /** `createClient`, connected. It fails at once if the server cannot be reached. */
  async dedicated(options: DedicatedOptions = {}): Promise<Client> {
    if (this.link.status === "failed") throw this.#notConnected();
    const client = this.createClient(options);
    await client.connect([], { signal: options.signal });
    return client;
  }

  /** A shared client for short commands, which sees whole records. Do not close or keep it. */
  async clientFor(messageType: string = this.messageType): Promise<Client> {
    if (this.link.status !== "connected") throw this.#notConnected();
    if (messageType === this.messageType && !this.endpoint.pretty) return this.client;
    const known = await this.#shared.get(messageType)?.catch(() => undefined);
    if (known?.isReady) return known;
    const opening = this.dedicated({ purpose: "commands", messageType, pretty: false, reconnect: false });
    this.#shared.set(messageType, opening);
    return opening;
  }

  /** Takes a change that needs no new logon. */
  setProfile(profile: Profile): void {
    const wasReadOnly = this.readOnly;
    this.profile = profile;
    if (this.readOnly && !wasReadOnly) void this.#closeOthers();
    this.changes.emit(this.info);
  }

  /** What is subscribed may be a queue, so it ends. Views start again under the stricter rule. */
  makeReadOnly(): void {
    const wasReadOnly = this.readOnly;
    this.#forcedReadOnly = true;
    if (!wasReadOnly) void this.#closeOthers();
    this.changes.emit(this.info);
  }

  /** Gives up, until `connect` is called again. */
  fail(error: unknown): void {
    void this.stop({ status: "failed", failure: withRemedy(toFailure(error)) });
  }

  /** Closes every client. `link` is what the connection shows until `connect` is called again. */
  async stop(link: LinkState = { status: "connecting" }): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    this.#setLink(link);
    await Promise.all([client?.close(), this.#closeOthers()]);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.stop({ status: "failed", failure: { code: "closed", message: "The connection was closed." } });
  }

  async #closeOthers(): Promise<void> {
    await Promise.all([...this.#others].map((client) => client.close()));
  }

  #clientOptions(purpose: string): ClientOptions {
    const { limits = DEFAULT_LIMITS, transportFilter, onException } = this.options;
    return {
      ...this.endpoint.clientOptions(),
      ...HEARTBEAT,
      limits,
      transportFilter,
      onException,
      // An application with the same name would be disconnected.
      name: `ammeter-${purpose}-${randomBytes(5).toString("hex")}`,
      delayStrategy: new SteadyDelay(),
      // Ignored parameters are in `info`.
      onWarning: () => undefined,
    };
  }

  /** Only the main client tries a password that may have changed. Ten tabs that each tried it would lock the account. */
  #afterMainLogon(authenticator: Authenticator | undefined): Authenticator {
    const authenticate: Authenticator["authenticate"] = async (user, password) => {
      const { server } = this;
      while (this.link.status === "connecting" || this.link.status === "reconnecting") await this.changes.next();
      if (this.link.status === "failed" || this.server !== server) {
        throw new ConnectionError("disconnected", `The link to ${server} was lost.`);
      }
      return authenticator ? authenticator.authenticate(user, password) : password;
    };
    return { ...authenticator, authenticate };
  }

  #onState({ state, error }: StateEvent): void {
    if (state === "connecting") this.#endpoint = this.#chooser?.endpoint;
    if (state === "resubscribed") {
      this.generation++;
      for (const opening of this.#shared.values())
        opening.then(
          (client) => client.close(),
          () => undefined,
        );
      this.#shared.clear();
      this.#setLink({ status: "connected" });
    } else if (state === "shutdown" && error) this.fail(error);
    else if (error) this.#setLink({ status: "reconnecting", failure: toFailure(error) });
  }

  #setLink(link: LinkState): void {
    this.link = link;
    this.changes.emit(this.info);
  }

  #notConnected(): AmmeterError {
    const why = "failure" in this.link ? ` ${this.link.failure.message}` : "";
    return new ConnectionError("not-sent", `${this.profile.name} is not connected.${why}`);
  }
}

/** Marks the failures that a secret could mend, so that the window asks for it. */
function withRemedy(failure: Failure): Failure {
  if (failure.code === "tls" && failure.message.includes("passphrase"))
    return { ...failure, code: "passphrase-needed" };
  return failure.code === "disconnected" ? { ...failure, code: "password-needed" } : failure;
}
