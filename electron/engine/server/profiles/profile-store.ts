import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { profileSchema, SANDBOX_PROFILE_ID, type Profile } from "../../../../shared/contract/profile.ts";
import { ESTATE_SITES } from "../../../../shared/contract/sandbox-estate.ts";
import { readVersioned, VersionedFile, writeVersioned } from "../../formats/settings/versioned-file.ts";
import { Listeners } from "../../base/listeners.ts";
import { cleanProfile } from "./clean-profile.ts";
import { PROFILES_FORMAT } from "../../formats/settings/formats.ts";

export const PROFILES_FILE = "profiles.json";

/** The saved profiles, and the sandbox's, which are never saved. */
export class ProfileStore {
  readonly changes = new Listeners<Profile | undefined>();
  readonly #file: VersionedFile<Profile[]>;
  readonly #sandboxes = new Map(
    [{ profileId: SANDBOX_PROFILE_ID, name: "Sandbox" }, ...ESTATE_SITES].map(({ profileId: id, name }) => [
      id as string,
      profileSchema.parse({ id, name, environment: "sandbox", addresses: [] }),
    ]),
  );

  constructor(home: string, onProblem: (message: string) => void) {
    this.#file = new VersionedFile(join(home, PROFILES_FILE), PROFILES_FORMAT, onProblem);
  }

  /** The sandbox estate's profiles are listed once it has been started. */
  list(): Profile[] {
    const sandboxes = [...this.#sandboxes.values()];
    return [
      ...this.#saved,
      ...sandboxes.filter(({ id, addresses }) => id === SANDBOX_PROFILE_ID || addresses.length > 0),
    ];
  }

  get(id: string): Profile {
    const profile = this.#sandboxes.get(id) ?? this.#saved.find((candidate) => candidate.id === id);
    if (!profile) throw new AmmeterError("no-profile", "A connection was closed because its profile is gone.");
    return profile;
  }

  /** The profile must have been through `cleanProfile`. */
  put(profile: Profile): void {
    if (this.#sandboxes.has(profile.id)) this.#sandboxes.set(profile.id, profile);
    else {
      const index = this.#saved.findIndex(({ id }) => id === profile.id);
      this.#file.save(index < 0 ? [...this.#saved, profile] : this.#saved.with(index, profile));
    }
    this.changes.emit(profile);
  }

  update(id: string, patch: Partial<Profile>): void {
    this.put({ ...this.get(id), ...patch });
  }

  /** A topic gave itself away as a queue. Any agreement to subscribe was given for a topic, never for a queue. */
  noteQueue(id: string, topic: string): void {
    const { agreedTopics, queueTopics } = this.get(id);
    this.update(id, {
      agreedTopics: agreedTopics.filter((agreed) => agreed !== topic),
      queueTopics: [...new Set([...queueTopics, topic])],
    });
  }

  remove(id: string): void {
    this.#file.save(this.#saved.filter((profile) => profile.id !== id));
    this.changes.emit(undefined);
  }

  export(path: string): number {
    writeVersioned(path, PROFILES_FORMAT, this.#saved.map(withoutConsent));
    return this.#saved.length;
  }

  /** Each gets a new id: under an old one it would be handed that profile's password. */
  import(path: string): Profile[] {
    const imported = readVersioned(path, PROFILES_FORMAT).map(
      (profile) => cleanProfile({ ...withoutConsent(profile), id: randomUUID() }).profile,
    );
    for (const profile of imported) this.put({ ...profile, name: this.#unusedName(profile.name) });
    return imported.map(({ id }) => this.get(id));
  }

  get #saved(): Profile[] {
    return this.#file.data ?? [];
  }

  #unusedName(name: string): string {
    const taken = new Set(this.list().map((profile) => profile.name));
    let candidate = name;
    for (let copy = 2; taken.has(candidate); copy++) candidate = `${name} (${copy})`;
    return candidate;
  }
}

/** One person's approvals do not travel to another. */
export function withoutConsent(profile: Profile): Profile {
  const credentialProgram = profile.credentialProgram && { ...profile.credentialProgram, approved: false };
  const sshConfig = profile.sshConfig && { ...profile.sshConfig, approved: false };
  const { inEstate: _ticked, mutes: _mutes, ...shared } = profile;
  return { ...shared, credentialProgram, sshConfig, agreedTopics: [], recentTopics: [], recentTypes: undefined };
}
