import type { Profile } from "../../../shared/contract/profile.ts";

export interface ProfileGroup {
  /** Empty for the profiles that are in no group. */
  readonly name: string;
  readonly profiles: readonly Profile[];
}

/** Those in no group come first, and all else keeps the order in which it was saved. Case does not part two names. */
export function groupProfiles(profiles: readonly Profile[]): ProfileGroup[] {
  const groups = new Map<string, { name: string; profiles: Profile[] }>([["", { name: "", profiles: [] }]]);
  for (const profile of profiles) {
    const name = profile.group?.trim() ?? "";
    const group = groups.get(name.toLowerCase()) ?? { name, profiles: [] };
    group.profiles.push(profile);
    groups.set(name.toLowerCase(), group);
  }
  return [...groups.values()];
}
