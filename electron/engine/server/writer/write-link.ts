import { type RouteNames, serverName } from "../../../../shared/amps/reach.ts";
import { parseUri } from "../../../../shared/amps/uri.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Command } from "../../../amps/client/command.ts";
import { runStream, type Sink } from "../reader/stream.ts";
import type { WriteTarget } from "./gate.ts";
import type { LinkRequest, WriteHost } from "./host.ts";
import { linkChanged } from "./outcomes.ts";

/** How every write made by hand is sent: outside any store, never again, and with an end to the wait for a reply. */
export const ONCE = { retry: false, store: false, timeoutMs: 10_000 } as const;

/** The link on which the operator agreed to a write. On any other, the write is void. */
export interface AgreedLink {
  /** The connection's `generation` at the time. */
  readonly generation: number | "any";
  /** The connection's own, unless given. */
  readonly messageType?: string;
}

/** For a write that follows from nothing that was read, as a command's does. */
export const AT_ONCE: AgreedLink = { generation: "any" };

function isCurrent(host: WriteHost, { generation }: AgreedLink): boolean {
  return generation === "any" || host.isCurrent(generation);
}

export function requireCurrent(host: WriteHost, agreement: AgreedLink): void {
  if (!isCurrent(host, agreement)) throw linkChanged();
}

/** Throws unless a write may leave now. */
export function requireSendable(host: WriteHost, agreement: AgreedLink): void {
  if (host.readOnly) {
    throw new AmmeterError("read-only", "This connection has become read-only, so nothing more was sent.");
  }
  requireCurrent(host, agreement);
}

/** A client that writes, and the checks that each of its frames must pass. It never leaves this folder and `stores`. */
export class WriteLink implements WriteTarget {
  /** From then on, it would be false to say that nothing was sent. */
  #hasBegun = false;

  static async open(host: WriteHost, agreement: AgreedLink, request: LinkRequest): Promise<WriteLink> {
    requireCurrent(host, agreement);
    const { route = {} } = host;
    const { client, messageType } = await host.open({ ...request, messageType: agreement.messageType });
    return new WriteLink(host, agreement, client, route, messageType);
  }

  private constructor(
    private readonly host: WriteHost,
    private readonly agreement: AgreedLink,
    private readonly client: Client,
    private readonly route: RouteNames,
    readonly messageType: string,
  ) {}

  get readOnly(): boolean {
    return this.host.readOnly;
  }

  /** Where this client logged on, which need not be where the connection is by now. */
  get server(): string {
    return serverName(parseUri(this.client.uri!), this.route);
  }

  /** The part of the client that changes nothing on the server. */
  get harmless(): Pick<Client, "isReady" | "onState" | "flush" | "close"> {
    return this.client;
  }

  /** Throws unless a frame may leave now. Send on the result at once: after an `await` the answer may be another. */
  checked(): Pick<Client, "publish" | "deltaPublish" | "request" | "sowDelete"> {
    const { host, agreement } = this;
    if (this.#hasBegun && !isCurrent(host, agreement))
      throw new AmmeterError("not-sent", "The link was lost, so the rest was not sent.");
    requireSendable(host, agreement);
    this.#hasBegun = true;
    return this.client;
  }

  /** Runs a subscription that takes messages, and so is a write. */
  take(command: Command, sink: Sink): Promise<void> {
    requireSendable(this.host, this.agreement);
    return runStream(this.client, command, sink);
  }

  /** Leaving takes nothing, so it is allowed at any time. Resolves once the server has answered, or has had time to. */
  async unsubscribe(subId: string, timeoutMs: number): Promise<void> {
    await this.client.request({ command: "unsubscribe", subId }, { ...ONCE, timeoutMs }).catch(() => {});
  }
}
