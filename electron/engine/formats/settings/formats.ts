import { z } from "zod";
import { settingsSchema, workspaceSchema } from "../../../../shared/contract/settings.ts";
import { profileSchema } from "../../../../shared/contract/profile.ts";

export const SETTINGS_FORMAT = { name: "settings", version: 1, schema: settingsSchema };
export const PROFILES_FORMAT = { name: "profiles", version: 1, schema: z.array(profileSchema) };
export const WORKSPACE_FORMAT = { name: "workspace", version: 1, schema: workspaceSchema };
export const PREFERENCES_FORMAT = { name: "preferences", version: 1, schema: z.record(z.string(), z.unknown()) };

export const KEYCHAIN_FORMAT = {
  name: "keychain",
  version: 1,
  schema: z.array(z.object({ profileId: z.string(), sealed: z.string() })),
};

export const WINDOW_FORMAT = {
  name: "window",
  version: 1,
  schema: z.object({
    bounds: z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() }),
    maximized: z.boolean(),
  }),
};
