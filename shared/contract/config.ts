import { z } from "zod";
import type { ConfigReport, TopicFate } from "../amps/config-report.ts";
import { job } from "./jobs.ts";

/** Files, and the running configurations of open connections. */
export const configSourcesSchema = z.object({
  files: z.array(z.string()).default([]),
  connectionIds: z.array(z.string()).default([]),
  /** Adds the built-in pair with mistakes in it. */
  example: z.boolean().default(false),
  /** Values for the files' `${NAME}`. */
  variables: z.record(z.string(), z.string()).optional(),
});

export type ConfigSources = z.output<typeof configSourcesSchema>;

export const configCalls = {
  "config.check": job<ConfigReport>()(configSourcesSchema),
  "config.fate": job<TopicFate[]>()(
    configSourcesSchema.extend({ topic: z.string().min(1), messageType: z.string().min(1) }),
  ),
};
