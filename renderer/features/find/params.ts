import { z } from "zod";

export const findParams = z.object({
  text: z.string().default(""),
  wholeWord: z.boolean().default(false),
  field: z.string().default(""),
  /** As typed, with commas between them. */
  topics: z.string().default(""),
  profileIds: z.array(z.string()).default([]),
  from: z.string().default("-1h"),
  to: z.string().default(""),
});
export type FindParams = z.output<typeof findParams>;
