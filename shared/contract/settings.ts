import { z } from "zod";
import { DEFAULT_LIMITS, type Limits } from "../base/limits.ts";
import { profileSchema, reachSchema, secretsSchema, type Profile } from "./profile.ts";
import { call, watch } from "./rpc.ts";
import { workspaceSchema, type Workspace } from "./workspace.ts";

const none = z.object({});
const limitName = z.enum(Object.keys(DEFAULT_LIMITS) as [keyof Limits]);

export const settingsSchema = z.object({
  theme: z.enum(["system", "light", "dark"]).default("system"),
  /** An IANA name, or `UTC`. */
  timeZone: z.string().default("UTC"),
  /** Only the limits that the operator changed. */
  limits: z.partialRecord(limitName, z.int().positive()).default({}),
});
export type Settings = z.output<typeof settingsSchema>;

export interface StoredState {
  readonly settings: Settings;
  /** Absent on a first run. */
  readonly workspace?: Workspace;
  readonly preferences: Record<string, unknown>;
  /** Files that could not be read, in words for the operator. */
  readonly problems: readonly string[];
}

export const settingsCalls = {
  "settings.load": call<StoredState>()(none),
  "settings.save": call()(settingsSchema),
  "workspace.save": call()(workspaceSchema),
  "preference.save": call()(z.object({ key: z.string(), value: z.unknown() })),
  "profile.list": watch<readonly Profile[]>()(none),
  /** Credentials pasted inside an address move to the profile's user and secrets. */
  "profile.save": call<Profile>()(
    z.object({ profile: profileSchema, secrets: secretsSchema.optional(), remember: z.boolean().optional() }),
  ),
  /** The saved profile for a URI, made if there is none. */
  "profile.forUri": call<Profile>()(
    z.object({ uri: z.string(), adminUrl: z.string().optional(), reach: reachSchema.optional() }),
  ),
  /** Remembers that the operator agreed to subscribe to a topic of unknown kind. */
  "profile.agree": call()(z.object({ id: z.string(), topic: z.string() })),
  "profile.remove": call()(z.object({ id: z.string() })),
  "profile.export": call<{ count: number }>()(z.object({ path: z.string() })),
  "profile.import": call<readonly Profile[]>()(z.object({ path: z.string() })),
  "profile.keychain": call<{ available: boolean; remembered: boolean }>()(z.object({ id: z.string() })),
};
