import { z } from "zod";
import type { FailoverEvidence, FailoverVerdict } from "../amps/failover-evidence.ts";
import { plural } from "../base/format.ts";
import { job } from "./jobs.ts";

export interface FailoverReport {
  readonly verdict: FailoverVerdict;
  readonly profile: string;
  /** When the check ended, like `2026-03-05T03:12:01.500000Z`. */
  readonly time: string;
  /** One for each of the profile's addresses. A server that could not be read has no name. */
  readonly servers: readonly { readonly address: string; readonly admin: string; readonly name?: string }[];
  /** The worst first. */
  readonly evidence: readonly FailoverEvidence[];
  /** The SOW topics that can be compared by key. */
  readonly topics: readonly string[];
}

export const failoverCalls = {
  "failover.check": job<FailoverReport>()(z.object({ profileId: z.string(), compare: z.array(z.string().min(1)) })),
};

export function describeFailover({ verdict, servers, evidence }: FailoverReport): string {
  const between = servers.map(({ name, address }) => name ?? address).join(" and ");
  const deciding = evidence.filter((each) => each.verdict === verdict);
  const more = deciding.length > 1 ? ` (And ${plural(deciding.length - 1, "more reason")}.)` : "";
  if (verdict === "no") return `No, it is not safe to fail over. ${deciding[0].message}${more}`;
  if (verdict === "cannot tell") return `Cannot tell whether it is safe to fail over. ${deciding[0].message}${more}`;
  const records = evidence.some(({ check }) => check === "records") ? "" : " Records were counted, not compared.";
  return `Yes, it is safe to fail over between ${between}, as of their latest samples.${records}`;
}
