import type { Profile } from "../../../shared/contract/profile.ts";

export interface ProfileGroup {
  /** Empty for the profiles that are in no group. */
  readonly name: string;
  readonly profiles: readonly Profile[];
}

/** Those in no group come first, and all else keeps the order in which it was saved. Case does not part two names. */
export function groupProfiles(profiles: readonly Profile[]): ProfileGroup[] {
  const nameOf = ({ group = "" }: Profile): string => group.trim();
  return [...Map.groupBy(profiles, (profile) => nameOf(profile).toLowerCase()).values()]
    .map((members) => ({ name: nameOf(members[0]), profiles: members }))
    .sort((a, b) => Number(b.name === "") - Number(a.name === ""));
}
