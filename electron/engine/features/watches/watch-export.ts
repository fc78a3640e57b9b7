import type { Profile } from "../../../../shared/contract/profile.ts";
import type { Watch } from "../../../../shared/contract/watches.ts";
import { WATCH_EXPORT_FORMAT } from "../../formats/settings/formats.ts";
import { writeVersioned } from "../../formats/settings/versioned-file.ts";
import { withoutConsent } from "../../server/profiles/profile-store.ts";

/** Writes the watches with the profiles that they need. One that is unusable, or whose profile is gone, is left out. */
export function exportWatches(
  path: string,
  all: readonly Watch[],
  known: readonly Profile[],
): { exported: number; leftOut: number } {
  const watches = all.filter((watch) => known.some((profile) => isOn(watch, profile)));
  const profiles = known.filter((profile) => watches.some((watch) => isOn(watch, profile))).map(withoutConsent);
  writeVersioned(path, WATCH_EXPORT_FORMAT, { profiles, watches });
  return { exported: watches.length, leftOut: all.length - watches.length };
}

function isOn({ condition }: Watch, { id }: Profile): boolean {
  return "profileId" in condition && condition.profileId === id;
}
