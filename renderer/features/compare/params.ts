import { z } from "zod";

const text = z.string().default("");
const server = z.object({ profileId: text, address: z.number().int().min(0).default(0) }).prefault({});

export const compareParams = z.object({
  left: server,
  topic: text,
  against: z.enum(["server", "snapshot"]).default("server"),
  right: server,
  /** Blank is the left side's. */
  rightTopic: text,
  snapshotPath: text,
  messageType: z.string().default("json"),
  filter: text,
  keyFields: text,
  ignoredFields: text,
  /** The comparison that the tab shows. After a restart the engine no longer knows it, and the tab shows none. */
  jobId: text,
});

export type CompareParams = z.output<typeof compareParams>;
