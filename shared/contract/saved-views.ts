import { z } from "zod";
import { viewQuerySchema } from "../amps/view-query.ts";
import { arrangementSchema } from "./arrangement.ts";
import { call } from "./rpc.ts";

export const MAX_VIEW_NAME_CHARS = 200;

/** It names no server, profile or file and holds no row, so it has no secret and opens on any connection. */
export const savedViewSchema = z.object({
  name: z.string().trim().min(1).max(MAX_VIEW_NAME_CHARS),
  /** Absent for a trace, whose saved view is applied to whichever one is open. */
  query: viewQuerySchema.optional(),
  /** Where the query opens. Absent for a view. */
  tool: z.enum(["queue", "replay"]).optional(),
  arrangement: arrangementSchema,
});
export type SavedView = z.output<typeof savedViewSchema>;

const path = z.string().min(1);

export const savedViewCalls = {
  "savedView.export": call()(z.object({ path, view: savedViewSchema })),
  "savedView.import": call<SavedView>()(z.object({ path })),
};
