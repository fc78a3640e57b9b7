import { isAbsolute } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile, ProfileWithSecrets, Secrets } from "../../../../shared/contract/profile.ts";
import { addressOf, formatUri, parseServer, redactUri } from "../../../../shared/amps/uri.ts";
import { parseAdminUrl } from "../admin/paths.ts";
import { cleanReach } from "./clean-reach.ts";

/** Checks a profile as it was typed, and moves credentials out of its addresses, where they would be saved. */
export function cleanProfile(typed: Profile, typedSecrets: Secrets = {}): ProfileWithSecrets {
  const secrets: Secrets = Object.fromEntries(Object.entries(typedSecrets).filter(([, value]) => value));
  let user = typed.user.trim();
  let adminUser = typed.adminUser.trim();
  const addresses = typed.addresses
    .filter(({ uri }) => uri.trim() !== "")
    .map(({ uri, adminUrl }) => {
      const { user: uriUser, password, ...location } = parseServer(uri);
      const admin = adminUrl.trim() ? parseAdminUrl(adminUrl) : undefined;
      user = uriUser ?? user;
      adminUser = admin?.user ?? adminUser;
      if (password) secrets.password ??= password;
      if (admin?.password) secrets.adminPassword ??= admin.password;
      return { uri: formatUri(location), adminUrl: admin?.base ?? "" };
    });
  if (addresses.length === 0) {
    throw new AmmeterError("bad-uri", "A profile needs an address, such as tcp://host:9007/amps/json.");
  }
  const name = /:.*@/s.test(typed.name) ? redactUri(typed.name) : typed.name.trim();
  const { reach, proxyPassword } = cleanReach(typed);
  if (proxyPassword) secrets.proxyPassword ??= proxyPassword;
  const profile: Profile = {
    ...typed,
    ...reach,
    tls: { ...typed.tls, caFolder: typed.tls.caFolder?.trim() || undefined },
    name: name || addressOf(parseServer(addresses[0].uri)),
    messageType: typed.messageType.trim(),
    credentialProgram: typed.credentialProgram?.command.trim() ? typed.credentialProgram : undefined,
    addresses,
    user,
    adminUser,
    fixDictionary: typed.fixDictionary?.trim() || undefined,
    copies: cleanCopies(typed.copies),
  };
  if (profile.kerberos && profile.credentialProgram) {
    throw new AmmeterError("bad-input", "A logon takes either Kerberos or a credential program. Take one of them out.");
  }
  return { profile, secrets };
}

function cleanCopies(typed: Profile["copies"]): Profile["copies"] {
  const folder = typed?.folder?.trim() || undefined;
  // The window and a command start in different folders, so a relative path would scatter the copies.
  if (folder && !isAbsolute(folder)) {
    throw new AmmeterError("bad-input", `The folder for copies must be a full path, which "${folder}" is not.`);
  }
  return folder || typed?.keepDays ? { folder, keepDays: typed?.keepDays } : undefined;
}
