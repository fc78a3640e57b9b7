import { z } from "zod";
import { figureSchema } from "../amps/figures.ts";
import { watch } from "./rpc.ts";

const onView = { viewId: z.string(), topic: z.string() };

export const conditionSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("row"), ...onView, filter: z.string().min(1) }),
  z.object({ kind: z.literal("silence"), ...onView, seconds: z.number().positive() }),
  z.object({ kind: z.literal("row-count"), ...onView, limit: z.number() }),
  z.object({
    kind: z.literal("figure"),
    /** Not a connection, so that the watch takes up again when the profile is next connected. */
    profileId: z.string(),
    figure: figureSchema,
    direction: z.enum(["above", "below"]),
    limit: z.number(),
  }),
]);

export type Condition = z.output<typeof conditionSchema>;

/** As kept among the preferences. One of another version is left there, and not run. */
export const watchSchema = z.object({
  version: z.literal(1),
  id: z.string(),
  server: z.string(),
  condition: conditionSchema,
});

export type Watch = z.output<typeof watchSchema>;

/** `cleared` is `quiet` after having been raised. */
export type WatchState = "quiet" | "raised" | "cleared" | "unchecked";

export interface WatchStatus {
  readonly state: WatchState;
  readonly sinceMs: number;
  readonly detail: string;
  readonly timesRaised: number;
  /** This change deserves a desktop notification. */
  readonly notify: boolean;
}

export const watchesCalls = {
  /** The watch lives as long as this call. */
  "watches.run": watch<WatchStatus>()(z.object({ condition: conditionSchema })),
};
