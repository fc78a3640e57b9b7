import { join } from "node:path";
import { safeStorage } from "electron";
import type { keychainCalls } from "../../shared/contract/desktop.ts";
import { AmmeterError } from "../../shared/base/errors.ts";
import { secretsSchema } from "../../shared/contract/profile.ts";
import type { Handlers } from "../../shared/contract/rpc.ts";
import { VersionedFile } from "../engine/formats/settings/versioned-file.ts";
import { KEYCHAIN_FORMAT } from "../engine/formats/settings/formats.ts";

/** Newer Electrons deprecate the blocking calls, and older ones have no others. */
const hasAsyncCalls = (): boolean => typeof safeStorage.encryptStringAsync === "function";

async function seal(text: string): Promise<Buffer> {
  return hasAsyncCalls() ? safeStorage.encryptStringAsync(text) : safeStorage.encryptString(text);
}

/** The async call also opens what the blocking one sealed. */
async function unseal(sealed: Buffer): Promise<string> {
  return hasAsyncCalls() ? (await safeStorage.decryptStringAsync(sealed)).result : safeStorage.decryptString(sealed);
}

async function isAvailable(): Promise<boolean> {
  // `basic_text` encrypts with a key that is public, so it is no keychain.
  if (process.platform === "linux" && safeStorage.getSelectedStorageBackend() === "basic_text") return false;
  if (!hasAsyncCalls()) return safeStorage.isEncryptionAvailable();
  if (!(await safeStorage.isAsyncEncryptionAvailable())) return false;
  // When the secret service does not answer, the async calls on Linux fall back to that public key, marked `v10`.
  return process.platform !== "linux" || (await seal("probe")).toString("latin1", 0, 3) !== "v10";
}

/** Secrets sealed with a key that the OS keychain holds. */
export function keychainHandlers(home: string, onProblem: (message: string) => void): Handlers<typeof keychainCalls> {
  const file = new VersionedFile(join(home, "keychain.json"), KEYCHAIN_FORMAT, onProblem);
  return {
    "keychain.available": isAvailable,
    "keychain.read": async ({ profileId }) => {
      const entry = file.data?.find((stored) => stored.profileId === profileId);
      if (!entry || !(await isAvailable())) return undefined;
      return secretsSchema.parse(JSON.parse(await unseal(Buffer.from(entry.sealed, "base64"))));
    },
    "keychain.write": async ({ profileId, secrets }) => {
      if (secrets && !(await isAvailable())) {
        throw new AmmeterError("no-keychain", "This desktop has no keychain to keep a password in.");
      }
      const sealed = secrets && (await seal(JSON.stringify(secrets))).toString("base64");
      // Read after the waits, in which another profile may have been written.
      const stored = file.data ?? [];
      const others = stored.filter((entry) => entry.profileId !== profileId);
      if (!sealed) return others.length === stored.length ? undefined : file.save(others);
      file.save([...others, { profileId, sealed }]);
    },
  };
}
