import { randomUUID } from "node:crypto";
import type { ConnectionInfo, LinkState } from "../../../../shared/contract/connections.ts";
import { AmmeterError, cancelledError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import type { ClientOptions, StateEvent } from "../../../amps/client/client-options.ts";
import type { Client } from "../../../amps/client/client.ts";
import { ConnectionError } from "../../../amps/transport/errors.ts";
import type { TransportFilter } from "../../../amps/transport/transport-filter.ts";
import type { Admin } from "../admin/admin.ts";
import { NO_ADMIN } from "../admin/monitor.ts";
import { Listeners } from "../../base/listeners.ts";
import { ProfileEndpoint, type EndpointOptions } from "./endpoint.ts";
import { tryRoutesAgain } from "./routes.ts";
import { Links } from "../link/links.ts";
import { Reader } from "../reader/reader.ts";
import type { WriteGate } from "../writer/gate.ts";
import { connectionHost } from "../writer/host.ts";
import { Writer } from "../writer/writer.ts";

export interface ConnectionOptions extends EndpointOptions {
  readonly id?: string;
  /** On top of the profile's own setting. */
  readonly readOnly?: boolean;
  readonly limits?: Limits;
  /** Sees the bytes of every client of this connection. */
  readonly transportFilter?: TransportFilter;
  readonly onException?: (error: Error) => void;
  /** Logs its writes. A connection without one can only read. */
  readonly gate?: WriteGate;
  /** The connection serves one job, which reads on the main link instead of opening more. */
  readonly isForOneJob?: boolean;
  /** For the main client, over the console's defaults. */
  readonly client?: ClientOptions;
}

/** An open profile, as features see it: its state, and the ways to read, write and ask the admin interface. */
export class Connection {
  readonly id: string;
  readonly reader: Reader = new Reader(this);
  readonly changes = new Listeners<ConnectionInfo>();
  /** Goes up with every logon of the main client. */
  generation = 0;
  link: LinkState = { status: "connecting" };

  #forcedReadOnly: boolean;
  #isClosed = false;
  readonly #links: Links;
  readonly #reach: EndpointOptions;
  readonly #writer: Writer | undefined;

  constructor(
    public profile: Profile,
    options: ConnectionOptions = {},
  ) {
    this.id = options.id ?? randomUUID();
    this.#forcedReadOnly = options.readOnly ?? false;
    this.#reach = options;
    this.#links = new Links(this, options);
    this.#writer = options.gate && new Writer(options.gate, connectionHost(this));
  }

  get writer(): Writer {
    if (!this.#writer) throw new AmmeterError("read-only", "This connection was opened only for reading.");
    return this.#writer;
  }

  get hasWriter(): boolean {
    return this.#writer !== undefined;
  }

  /** Whether the link with this `generation` is still the one in use. */
  isOnLink(generation: number): boolean {
    return this.link.status === "connected" && this.generation === generation;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  get readOnly(): boolean {
    return this.#forcedReadOnly || this.profile.readOnly;
  }

  /** The address in use, or being tried. */
  get endpoint(): ProfileEndpoint {
    if (!this.#links.endpoint) throw this.notConnected();
    return this.#links.endpoint;
  }

  /** The `serverName` of the address in use. */
  get server(): string {
    return this.#links.endpoint?.address ?? "";
  }

  get messageType(): string {
    return this.#links.endpoint?.messageType ?? (this.profile.messageType || "json");
  }

  /** For the address in use. */
  get admin(): Admin | undefined {
    return this.#links.endpoint?.admin;
  }

  /** For work that cannot be done without the admin interface. */
  requireAdmin(): Admin {
    const { admin } = this;
    if (!admin) throw new AmmeterError(NO_ADMIN.code, NO_ADMIN.message);
    return admin;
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
      uri: this.#links.endpoint?.publicUri() ?? "",
      adminUrl: this.#links.endpoint?.adminUrl ?? "",
      ...this.#links.mainIdentity,
      warnings: this.#links.endpoint?.warnings ?? [],
    };
  }

  /** Starts, or starts again. Resolves at the first logon; without `keepTrying` each address gets one try. */
  async connect(secrets: Secrets = {}, keepTrying: boolean = true): Promise<void> {
    if (this.#isClosed) throw new ConnectionError("closed", "The connection was closed.");
    tryRoutesAgain(this.profile);
    let client: Client | undefined;
    try {
      client = this.#links.replaceMain(
        () => ProfileEndpoint.allOf(this.profile, secrets, this.#reach),
        (event) => this.#onState(event),
      );
      this.#setLink({ status: "connecting" });
      await client.connect([], { keepTrying });
    } catch (error) {
      if (this.#links.isMain(client)) this.fail(error);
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
        if (signal.aborted || this.#isClosed) reject(cancelledError());
        else resolve();
      };
      const stop = this.changes.add(check);
      signal.addEventListener("abort", check);
      check();
    });
  }

  /** Takes a change that needs no new logon. */
  setProfile(profile: Profile): void {
    const wasReadOnly = this.readOnly;
    this.profile = profile;
    if (this.readOnly && !wasReadOnly) void this.#links.closeOthers();
    this.changes.emit(this.info);
  }

  /** What is subscribed may be a queue, so it ends. Views start again under the stricter rule. */
  makeReadOnly(): void {
    const wasReadOnly = this.readOnly;
    this.#forcedReadOnly = true;
    if (!wasReadOnly) void this.#links.closeOthers();
    this.changes.emit(this.info);
  }

  /** Gives up, until `connect` is called again. */
  fail(error: unknown): void {
    void this.stop({ status: "failed", failure: withRemedy(toFailure(error), this.profile) });
  }

  /** Closes every client. `link` is what the connection shows until `connect` is called again. */
  async stop(link: LinkState = { status: "connecting" }): Promise<void> {
    const closeAll = this.#links.release();
    this.#setLink(link);
    await closeAll();
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.stop({ status: "failed", failure: { code: "closed", message: "The connection was closed." } });
  }

  #onState({ state, error }: StateEvent): void {
    if (state === "resubscribed") {
      this.generation++;
      this.#setLink({ status: "connected" });
    } else if (state === "shutdown" && error) this.fail(error);
    else if (error) this.#setLink({ status: "reconnecting", failure: toFailure(error) });
  }

  #setLink(link: LinkState): void {
    this.link = link;
    this.changes.emit(this.info);
  }

  /** The error for work that needs a link when there is none. */
  notConnected(): AmmeterError {
    const why = "failure" in this.link ? ` ${this.link.failure.message}` : "";
    return new ConnectionError("not-sent", `${this.profile.name} is not connected.${why}`);
  }
}

/** Marks the failures that a secret could mend, so that the window asks for it. */
function withRemedy(failure: Failure, { kerberos }: Profile): Failure {
  if (failure.code === "tls" && failure.message.includes("passphrase"))
    return { ...failure, code: "passphrase-needed" };
  return failure.code === "disconnected" && !kerberos ? { ...failure, code: "password-needed" } : failure;
}
