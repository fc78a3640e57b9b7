import { z } from "zod";
import { settingsSchema } from "../../../../shared/contract/settings.ts";
import { profileSchema } from "../../../../shared/contract/profile.ts";
import { watchSchema } from "../../../../shared/contract/watches.ts";
import { boundsSchema, workspaceSchema } from "../../../../shared/contract/workspace.ts";

export const SETTINGS_FORMAT = { name: "settings", schema: settingsSchema } as const;
export const PROFILES_FORMAT = { name: "profiles", schema: z.array(profileSchema) } as const;
export const WORKSPACE_FORMAT = { name: "workspace", schema: workspaceSchema } as const;
export const PREFERENCES_FORMAT = { name: "preferences", schema: z.record(z.string(), z.unknown()) } as const;
export const WATCHES_FORMAT = { name: "watches", schema: z.array(watchSchema) } as const;

export const WATCH_EXPORT_FORMAT = {
  name: "watch-export",
  schema: z.object({ profiles: PROFILES_FORMAT.schema, watches: WATCHES_FORMAT.schema }),
} as const;

export const KEYCHAIN_FORMAT = {
  name: "keychain",
  schema: z.array(z.object({ profileId: z.string(), sealed: z.string() })),
} as const;

export const WINDOW_FORMAT = {
  name: "window",
  schema: z.object({
    bounds: boundsSchema,
    maximized: z.boolean(),
  }),
} as const;
