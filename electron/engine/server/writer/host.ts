import { type RouteNames, serverName } from "../../../../shared/amps/reach.ts";
import { parseUri } from "../../../../shared/amps/uri.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { ClientOptions } from "../../../amps/client/client-options.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Connection } from "../connection/connection.ts";
import { linksOf } from "../link/links.ts";
import type { SigningProfile, WriteTarget } from "./gate.ts";

export interface LinkRequest extends ClientOptions {
  /** Goes into the client's name. */
  readonly purpose: string;
  readonly messageType?: string;
}

export type LinkHooks = Pick<LinkRequest, "takeRawAck" | "onAck" | "onFailedWrite">;

/** Stands for the flags of a command that names no saved profile. */
export const COMMAND_LINE_PROFILE_ID = "command-line";

/** Where a Writer gets its clients. */
export interface WriteHost extends WriteTarget {
  readonly profile?: SigningProfile;
  /** The way that its clients go, which can be part of a server's name. */
  readonly route?: RouteNames;
  /** Whether the link with this number is still the one in use. */
  isCurrent(generation: number): boolean;
  /** A new client, logged on, which the caller closes. It does not reconnect unless the request says so. */
  open(request: LinkRequest): Promise<{ client: Client; messageType: string }>;
}

/** On an open connection each write has a client of its own, so that no query holds it up and nothing retries it. */
export function connectionHost(connection: Connection): WriteHost {
  return {
    get readOnly() {
      return connection.readOnly;
    },
    get server() {
      return connection.server;
    },
    get profile() {
      return unlessFromFlags(connection.profile);
    },
    get route() {
      return connection.profile;
    },
    isCurrent: (generation) => connection.isOnLink(generation),
    async open({ messageType = connection.messageType, ...options }) {
      const client = await linksOf(connection).open({ reconnect: false, ...options, messageType, bodies: "stored" });
      return { client, messageType };
    },
  };
}

/** A command that only writes connects when it writes, and so logs on just once. */
export function commandHost(profile: Profile, connect: (options: ClientOptions) => Promise<Connection>): WriteHost {
  return {
    readOnly: profile.readOnly,
    profile: unlessFromFlags(profile),
    route: profile,
    server: serverName(parseUri(profile.addresses[0].uri), profile),
    // Nothing was read before, so there is no link that anyone could have agreed to.
    isCurrent: () => false,
    async open({ purpose: _purpose, messageType: _messageType, ...options }) {
      const connection = await connect(options);
      return { client: linksOf(connection).main, messageType: connection.messageType };
    },
  };
}

/** For admin actions alone, which need no connection. */
export function adminHost(url: string, isReadOnly: () => boolean, profile: Profile): WriteHost {
  return {
    profile: unlessFromFlags(profile),
    get readOnly() {
      return isReadOnly();
    },
    server: url,
    isCurrent: () => false,
    open: () => Promise.reject(new AmmeterError("misuse", `${url} is an admin interface, which takes no messages.`)),
  };
}

function unlessFromFlags(profile: Profile): Profile | undefined {
  return profile.id === COMMAND_LINE_PROFILE_ID ? undefined : profile;
}
