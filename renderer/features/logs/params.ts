import { z } from "zod";
import { logQuerySchema } from "../../../shared/contract/logs.ts";

export const LOG_TAB = "server-log";

export const logParams = z.object({
  paths: z.array(z.string()).min(1),
  follow: z.boolean().optional(),
  query: logQuerySchema.optional(),
  /** The last time that the tab was asked for, with the entry to select, if any. `id` differs each time. */
  request: z.object({ id: z.string(), at: z.number().optional(), key: z.string().optional() }).optional(),
});

export type LogParams = z.output<typeof logParams>;
