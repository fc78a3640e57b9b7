import type { keychainCalls } from "../../../../shared/contract/desktop.ts";
import type { Profile, ProfileWithSecrets, Secrets } from "../../../../shared/contract/profile.ts";
import type { RpcClient } from "../../../../shared/contract/rpc.ts";
import { Listeners } from "../../base/listeners.ts";

/** The entry of the watches' webhook, among those of the profiles. */
export const WEBHOOK_SECRET_ID = "watches-webhook";

export type Keychain = Pick<RpcClient<typeof keychainCalls>, "call">;

/** Each profile's secrets: in memory, and in the OS keychain when the operator asks. They never go to the window. */
export class SecretStore {
  /** Names the profile. */
  readonly changes = new Listeners<string>();
  readonly #inMemory = new Map<string, Secrets>();

  constructor(private readonly keychain?: Keychain) {}

  async get(profileId: string): Promise<Secrets> {
    return { ...(await this.#remembered(profileId)), ...this.#inMemory.get(profileId) };
  }

  async withProfile(profile: Profile): Promise<ProfileWithSecrets> {
    return { profile, secrets: await this.get(profile.id) };
  }

  /** Every secret of these profiles, and of the watches, for whoever must keep them out of a file. */
  async values(profileIds: readonly string[]): Promise<string[]> {
    const all = await Promise.all([...profileIds, WEBHOOK_SECRET_ID].map((id) => this.get(id)));
    return all.flatMap((secrets) => Object.values(secrets).filter((value) => value !== undefined));
  }

  /** Adds to what is known. Without `remember`, the keychain is kept up to date only if it has this profile. */
  async set(profileId: string, secrets: Secrets, remember?: boolean): Promise<void> {
    const remembered = await this.#remembered(profileId);
    const merged = { ...remembered, ...this.#inMemory.get(profileId), ...secrets };
    this.#inMemory.set(profileId, merged);
    this.changes.emit(profileId);
    const keep = remember ?? remembered !== undefined;
    if (keep || remembered)
      await this.keychain?.call("keychain.write", { profileId, secrets: keep ? merged : undefined });
  }

  async forget(profileId: string): Promise<void> {
    this.#inMemory.delete(profileId);
    await this.keychain?.call("keychain.write", { profileId });
  }

  async status(profileId: string): Promise<{ available: boolean; remembered: boolean }> {
    const available = (await this.keychain?.call("keychain.available", {})) ?? false;
    return { available, remembered: (await this.#remembered(profileId)) !== undefined };
  }

  /** A locked keychain is like an empty one: the logon then asks for the password. */
  async #remembered(profileId: string): Promise<Secrets | undefined> {
    return this.keychain?.call("keychain.read", { profileId }).catch(() => undefined);
  }
}
