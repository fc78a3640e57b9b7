import { z } from "zod";
import { ADMIN_VERBS, type AdminTarget } from "../amps/admin-actions.ts";
import { job } from "./jobs.ts";
import { reason } from "./reason.ts";
import { call } from "./rpc.ts";
import type { Outcome } from "./writes.ts";

/** One admin URL of a profile. No connection need be open, but one that is named lends its read-only setting. */
const adminServer = z.object({ profileId: z.string(), adminUrl: z.string(), connectionId: z.string().optional() });
export type AdminServer = z.output<typeof adminServer>;

const action = z.object({ server: adminServer, verb: z.enum(ADMIN_VERBS), name: z.string().min(1) });

export const adminActionCalls = {
  /** Reads the server afresh for all of exactly this name. It fails if there is none, or under read-only. */
  "admin.lookUp": call<{ readonly instanceName?: string; readonly targets: readonly AdminTarget[] }>()(action),
  /** Acts on the target with this `key`, if the server still lists it under that name. */
  "admin.act": job<Outcome>()(action.extend({ key: z.string(), reason })),
};
