import { join } from "node:path";
import { safeStorage } from "electron";
import type { keychainCalls } from "../../shared/contract/desktop.ts";
import { AmmeterError } from "../../shared/base/errors.ts";
import { secretsSchema } from "../../shared/contract/profile.ts";
import type { Handlers } from "../../shared/contract/rpc.ts";
import { VersionedFile } from "../engine/formats/settings/versioned-file.ts";
import { KEYCHAIN_FORMAT } from "../engine/formats/settings/formats.ts";

function isAvailable(): boolean {
  // `basic_text` encrypts with a key that is public, so it is no keychain.
  if (process.platform === "linux" && safeStorage.getSelectedStorageBackend() === "basic_text") return false;
  return safeStorage.isEncryptionAvailable();
}

/** Secrets sealed with a key that the OS keychain holds. */
export function keychainHandlers(home: string, onProblem: (message: string) => void): Handlers<typeof keychainCalls> {
  const file = new VersionedFile(join(home, "keychain.json"), KEYCHAIN_FORMAT, onProblem);
  return {
    "keychain.available": isAvailable,
    "keychain.read": ({ profileId }) => {
      const entry = file.data?.find((stored) => stored.profileId === profileId);
      if (!entry || !isAvailable()) return undefined;
      return secretsSchema.parse(JSON.parse(safeStorage.decryptString(Buffer.from(entry.sealed, "base64"))));
    },
    "keychain.write": ({ profileId, secrets }) => {
      const stored = file.data ?? [];
      const others = stored.filter((entry) => entry.profileId !== profileId);
      if (!secrets) return others.length === stored.length ? undefined : file.save(others);
      if (!isAvailable()) throw new AmmeterError("no-keychain", "This desktop has no keychain to keep a password in.");
      const sealed = safeStorage.encryptString(JSON.stringify(secrets)).toString("base64");
      file.save([...others, { profileId, sealed }]);
    },
  };
}
