import { z } from "zod";
import type { ConfigReport, TopicFate } from "../amps/config-report.ts";
import { call } from "./rpc.ts";

/** Files, and the running configurations of open connections. */
export const configSourcesSchema = z.object({
  files: z.array(z.string()).default([]),
  connectionIds: z.array(z.string()).default([]),
  /** Adds the built-in pair with mistakes in it. */
  example: z.boolean().default(false),
});

export type ConfigSources = z.output<typeof configSourcesSchema>;

export const configCalls = {
  "config.check": call<ConfigReport>()(configSourcesSchema),
  "config.fate": call<TopicFate[]>()(
    configSourcesSchema.extend({ topic: z.string().min(1), messageType: z.string().min(1) }),
  ),
};
