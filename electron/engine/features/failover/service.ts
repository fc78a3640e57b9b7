import type { failoverCalls } from "../../../../shared/contract/failover.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { failoverJob } from "./failover-job.ts";

export function failoverService(engine: Engine): Handlers<typeof failoverCalls> {
  const { profiles, secrets, connections, limits, tables, jobs } = engine;
  return {
    "failover.check": async ({ profileId, compare, jobId }, caller) => {
      const input = {
        ...(await secrets.withProfile(profiles.get(profileId))),
        compare,
        admins: connections.admins,
        comparing: { limits, budget: tables.budget },
      };
      return jobs.answer(failoverJob(input), jobId, caller);
    },
  };
}
