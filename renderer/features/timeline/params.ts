import { z } from "zod";
import { PAST_SECTIONS } from "../../../shared/contract/timeline.ts";

export const TIMELINE_TAB = "timeline";
export const PAST_SAMPLE_TAB = "past-sample";

export const timelineParams = z.object({
  profileIds: z.array(z.string()).default([]),
  /** Logs that the tab opens by itself. Those of other tabs are shown too. */
  logPaths: z.array(z.string()).default([]),
  /** As typed, so `-12h` moves on with the clock. */
  from: z.string().default("-12h"),
  to: z.string().default(""),
  momentUs: z.number().optional(),
});
export type TimelineParams = z.output<typeof timelineParams>;

export const pastSampleParams = z.object({
  profileId: z.string(),
  adminUrl: z.string(),
  server: z.string(),
  timeUs: z.number(),
  section: z.enum(PAST_SECTIONS).default("clients"),
});
export type PastSampleParams = z.output<typeof pastSampleParams>;
