import type { Admin } from "../admin/admin.ts";
import { readRunningConfig } from "../admin/queue-settings.ts";
import { entryFor } from "../../formats/config/instance.ts";

/** The topic's key fields in the server's running configuration, or nothing where that cannot be read. */
export async function configuredKeys(
  admin: Admin | undefined,
  name: string,
  messageType: string,
  signal: AbortSignal,
): Promise<string> {
  const config = await (admin && readRunningConfig(admin, signal).catch(() => undefined));
  return (config && entryFor(config, { name, messageType }).entry?.keys?.join(", ")) ?? "";
}
