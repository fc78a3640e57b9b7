import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { settingsCalls } from "../../../../shared/contract/settings.ts";
import { profileSchema, reachSchema, type Profile } from "../../../../shared/contract/profile.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { cleanProfile } from "../../server/profiles/clean-profile.ts";
import { readFixDictionary } from "../../server/profiles/fix-dictionary-file.ts";

export function settingsService(engine: Engine): Handlers<typeof settingsCalls> {
  const { settings, profiles, secrets } = engine;
  return {
    "settings.load": () => ({ ...settings.load(), problems: engine.problems.splice(0) }),
    "settings.save": (next) => settings.saveSettings(next),
    "workspace.save": (workspace) => settings.saveWorkspace(workspace),
    "preference.save": ({ key, value }) => settings.savePreference(key, value),
    "profile.list": (_args, { signal, update }) => {
      update(profiles.list());
      profiles.changes.add(() => update(profiles.list()), signal);
      return untilAborted(signal);
    },
    "profile.save": async (typed) => {
      const clean = cleanProfile(typed.profile, typed.secrets);
      // A bad dictionary is refused while the operator can still choose another.
      if (clean.profile.fixDictionary) readFixDictionary(clean.profile.fixDictionary);
      await secrets.set(clean.profile.id, clean.secrets, typed.remember);
      // What is known of one user's password says nothing of another's.
      const isNewUser = profiles.list().some(({ id, user }) => id === clean.profile.id && user !== clean.profile.user);
      const profile = isNewUser ? { ...clean.profile, needsPassword: undefined } : clean.profile;
      profiles.put(profile);
      await engine.connections.logOnAgain(clean.profile.id);
      return profile;
    },
    "profile.forUri": async ({ uri, adminUrl, reach }) => {
      const clean = cleanProfile(
        profileSchema.parse({ id: randomUUID(), name: "", addresses: [{ uri, adminUrl }], ...reach }),
      );
      const profile = savedLike(clean.profile, profiles.list()) ?? clean.profile;
      await secrets.set(profile.id, clean.secrets);
      profiles.put(profile);
      await engine.connections.logOnAgain(profile.id);
      return profile;
    },
    "profile.agree": ({ id, topic }) =>
      profiles.update(id, { agreedTopics: [...new Set([...profiles.get(id).agreedTopics, topic])] }),
    "profile.remove": ({ id }) => {
      profiles.remove(id);
      return secrets.forget(id);
    },
    "profile.export": ({ path }) => ({ count: profiles.export(path) }),
    "profile.import": ({ path }) => profiles.import(path),
    "profile.keychain": ({ id }) => secrets.status(id),
  };
}

/** A saved profile for the same server brings its environment, read-only setting and topic lists along. */
function savedLike(typed: Profile, saved: readonly Profile[]): Profile | undefined {
  const [{ uri, adminUrl }] = typed.addresses;
  // Behind another jump host, the same address can be another server.
  const reach = Object.entries(reachSchema.parse(typed)).filter(([, value]) => value !== undefined);
  const isReachedAlike = (profile: Profile): boolean =>
    reach.every(([name, value]) => isDeepStrictEqual(profile[name as keyof Profile], value));
  const match = saved
    .filter(isReachedAlike)
    .find(({ addresses, user }) => addresses[0]?.uri === uri && (!typed.user || typed.user === user));
  if (!match || !adminUrl) return match;
  const addresses = match.addresses.with(0, { uri, adminUrl });
  return { ...match, addresses, adminUser: typed.adminUser || match.adminUser };
}
