import { serverName } from "../../../../shared/amps/reach.ts";
import { parseUri } from "../../../../shared/amps/uri.ts";
import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { Admin } from "../admin/admin.ts";
import type { Admins } from "../admin/admins.ts";
import { NO_ADMIN } from "../admin/monitor.ts";
import { ProfileEndpoint } from "./endpoint.ts";

/** A server of a profile, as its admin port alone reaches it. */
export interface ServerSource {
  readonly id: string;
  readonly adminUrl: string;
  readonly address: string;
  readonly admin: Admin | Failure;
}

/** One for each admin URL of a profile, and one for each address that has none. Nothing is contacted yet. */
export function sourcesOf(profile: Profile, secrets: Secrets, admins: Admins): ServerSource[] {
  const sources = profile.addresses.map(({ uri, adminUrl }, index) => {
    let admin: Admin | Failure;
    let address = adminUrl || uri;
    try {
      admin = ProfileEndpoint.allOf(profile, secrets, { admins })[index].admin ?? NO_ADMIN;
      address = admin instanceof Admin ? addressIn(admin.url) : serverName(parseUri(uri), profile);
    } catch (error) {
      admin = toFailure(error);
    }
    return { id: `${profile.id} ${admin instanceof Admin ? admin.url : address}`, adminUrl, address, admin };
  });
  return sources.filter(({ id }, index) => sources.findIndex((other) => other.id === id) === index);
}

export function requireAdmin({ admin }: ServerSource): Admin {
  if (admin instanceof Admin) return admin;
  throw new AmmeterError(admin.code, admin.message);
}

export function addressIn(adminBase = ""): string {
  return adminBase.replace(/^\w+:\/\//, "");
}
