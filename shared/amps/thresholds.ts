import { z } from "zod";

/** Where a figure becomes a problem, unless a profile says otherwise. For any other line, the operator sets a watch. */
export const DEFAULT_THRESHOLDS = {
  queueAgeSeconds: 60,
  leaseAgeSeconds: 30,
  replicationLagSeconds: 5,
  replayLagSeconds: 300,
  clientLatencySeconds: 1,
  clientUnreadMegabytes: 1,
  clientUnreadMessages: 10_000,
  viewBacklog: 10_000,
  processorIdleSeconds: 60,
  diskLowPercent: 10,
  diskFullPercent: 3,
  memoryUsedPercent: 95,
};

export type Thresholds = Readonly<typeof DEFAULT_THRESHOLDS>;
export type ThresholdName = keyof Thresholds;

/** Any name is kept, so that a profile from a later release opens. */
export const thresholdsSchema = z.record(z.string(), z.number().positive());

export function thresholdsOf(profile: { readonly thresholds?: Readonly<Record<string, number>> }): Thresholds {
  return { ...DEFAULT_THRESHOLDS, ...profile.thresholds };
}

/** A known problem of one server, which raises nothing until its time is up. */
export const muteSchema = z.object({
  adminUrl: z.string(),
  kind: z.string(),
  subject: z.string(),
  untilMs: z.number(),
  note: z.string(),
});

export type Mute = z.output<typeof muteSchema>;
