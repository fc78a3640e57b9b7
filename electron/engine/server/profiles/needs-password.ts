import type { Profile } from "../../../../shared/contract/profile.ts";

/** As far as is known: a user is taken to have a password until the operator says otherwise. */
export function logsOnWithPassword({ needsPassword, user, credentialProgram, kerberos }: Profile): boolean {
  return needsPassword !== false && user !== "" && !credentialProgram && !kerberos;
}
