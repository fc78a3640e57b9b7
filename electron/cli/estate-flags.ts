import type { Command } from "commander";
import type { ProfileWithSecrets } from "../../shared/contract/profile.ts";
import { dataHome } from "../engine/base/files/home.ts";
import { resolveAdminProfile } from "./admin-targets.ts";
import type { SecretUse } from "./ask-secrets.ts";
import { addTlsFlags, resolveProfile, savedProfiles, withFlags, type ConnectionFlags } from "./connection-flags.ts";
import { repeated, usageError } from "./flags.ts";
import { addReachFlags } from "./reach-flags.ts";

export interface EstateFlags extends Omit<ConnectionFlags, "admin" | "profile"> {
  readonly admin?: readonly string[];
  readonly profile?: readonly string[];
  readonly all?: boolean;
}

export const NO_SERVERS = "Give -admin URL, -profile NAME or -all";

/** The flags of a command that reads many servers. */
export function addEstateFlags(command: Command): Command {
  command
    .optionsGroup("Servers:")
    .option(
      "--admin <url>",
      "an admin interface; repeat it for more. AMMETER_ADMIN_PASSWORD may hold the password",
      repeated,
    )
    .option("--profile <name>", "every address of a profile saved in the window; repeat it for more", repeated)
    .option("--all", "every address of every saved profile")
    .option("--read-only", "changes nothing, since this command is always read-only");
  return addReachFlags(addTlsFlags(command)).optionsGroup("Options:");
}

/** The profiles that the flags name, and one for each admin URL. Nothing is contacted. */
export async function membersOf(
  { admin = [], profile = [], all, ...flags }: EstateFlags,
  use: SecretUse = "admin",
): Promise<ProfileWithSecrets[]> {
  const members: ProfileWithSecrets[] = [];
  if (all) {
    const saved = await savedProfiles(dataHome());
    if (saved.length === 0) throw usageError(`-all found no saved profile in ${dataHome()}.`);
    for (const each of saved) members.push(await withFlags(each, flags, use));
  }
  for (const name of profile) members.push(await resolveProfile({ ...flags, profile: name }, dataHome(), use));
  for (const url of admin) {
    const { profile: made, secrets } = await resolveAdminProfile({ ...flags, admin: url });
    members.push({ profile: { ...made, id: made.addresses[0].adminUrl, name: "" }, secrets });
  }
  return members.filter(
    ({ profile: { id } }, index) => members.findIndex((other) => other.profile.id === id) === index,
  );
}
