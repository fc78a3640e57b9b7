import { AmmeterError } from "../../../../shared/base/errors.ts";
import { addressesOf } from "../../../../shared/amps/reach.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";

/** The profile with only this address, for work that must not fail over. */
export function onlyAddress(profile: Profile, server: string): Profile {
  const address = profile.addresses[addressesOf(profile).indexOf(server)];
  if (address) return { ...profile, addresses: [address] };
  throw new AmmeterError(
    "other-server",
    `That belongs to ${server}, and this is ${addressesOf(profile).join(" or ")}, so nothing was sent.`,
  );
}
