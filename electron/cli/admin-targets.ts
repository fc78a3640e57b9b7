import type { Profile } from "../../shared/contract/profile.ts";
import type { Admin } from "../engine/server/admin/admin.ts";
import { dataHome } from "../engine/base/files/home.ts";
import { ProfileEndpoint } from "../engine/server/connection/endpoint.ts";
import { type ConnectionFlags, resolveProfile } from "./connection-flags.ts";

/** Stands in where there is only an admin URL. Nothing connects to it. */
const UNUSED_SERVER = "localhost:1";

/**
 * The admin interface of `-admin`, or those of `-profile` in failover order, by the route and with the Kerberos
 * service, certificates and passwords that the flags, the profile and the environment give.
 */
export async function adminsFor(flags: ConnectionFlags): Promise<Admin[]> {
  return (await profileAndAdminsFor(flags)).admins;
}

export async function profileAndAdminsFor(flags: ConnectionFlags): Promise<{ profile: Profile; admins: Admin[] }> {
  const { profile, secrets } = await resolveAdminProfile(flags);
  return { profile, admins: ProfileEndpoint.allOf(profile, secrets).flatMap(({ admin }) => admin ?? []) };
}

export function resolveAdminProfile(flags: ConnectionFlags): ReturnType<typeof resolveProfile> {
  const hasServer = (flags.server ?? flags.profile) !== undefined;
  const given = hasServer ? flags : { ...flags, server: UNUSED_SERVER };
  return resolveProfile(given, dataHome(), "admin");
}
