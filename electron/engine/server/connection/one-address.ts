import { serverName } from "../../../../shared/amps/reach.ts";
import { parseUri } from "../../../../shared/amps/uri.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";

/** As the action log spells them. */
export function serversOf(profile: Profile): string[] {
  return profile.addresses.map(({ uri }) => serverName(parseUri(uri), profile));
}

/** The profile with only this address, for work that must not fail over. */
export function onlyAddress(profile: Profile, server: string): Profile {
  const address = profile.addresses[serversOf(profile).indexOf(server)];
  if (address) return { ...profile, addresses: [address] };
  throw new AmmeterError(
    "other-server",
    `That belongs to ${server}, and this is ${serversOf(profile).join(" or ")}, so nothing was sent.`,
  );
}
