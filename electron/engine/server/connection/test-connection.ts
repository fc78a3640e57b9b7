import { messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { listTopics } from "../admin/topics.ts";
import { ProfileEndpoint } from "./endpoint.ts";
import { testReach } from "./test-reach.ts";
import { tryRoutesAgain } from "./routes.ts";
import { testLogon, type StepReporter } from "../link/test-logon.ts";

/** Tries each address step by step, sending nothing but a logon and a request for statistics. */
export async function testConnection(
  profile: Profile,
  secrets: Secrets,
  report: StepReporter,
  signal: AbortSignal,
): Promise<void> {
  tryRoutesAgain(profile);
  for (const endpoint of ProfileEndpoint.allOf(profile, secrets)) {
    if (!(await testReach(endpoint, report, signal))) continue;
    await testLogon(endpoint, report, signal);
    await testAdmin(endpoint, report, signal);
  }
}

export async function testAdmin(endpoint: ProfileEndpoint, report: StepReporter, signal: AbortSignal): Promise<void> {
  const step = "Admin interface";
  try {
    if (!endpoint.admin) return;
    const { topics, queuesKnown } = await listTopics(endpoint.admin, signal);
    const caveat = queuesKnown ? "" : " It does not say which are queues.";
    const { negotiatedWith } = endpoint.admin;
    if (negotiatedWith)
      report({ step: "Negotiate", ok: true, detail: `The ticket for ${negotiatedWith} was accepted.` });
    report({ step, ok: true, detail: `${endpoint.adminUrl} lists ${plural(topics.length, "topic")}.${caveat}` });
  } catch (error) {
    report({
      step: toFailure(error).code.includes("kerberos") ? "Negotiate" : step,
      ok: false,
      detail: messageOf(error),
    });
  }
}
