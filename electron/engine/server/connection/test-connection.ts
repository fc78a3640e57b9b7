import type { TestStep } from "../../../../shared/contract/connections.ts";
import { messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { Client } from "../../../amps/client/client.ts";
import { listTopics } from "../admin/topics.ts";
import { Endpoint } from "./endpoint.ts";

type Report = (step: TestStep) => void;

/** Tries each address step by step, sending nothing but a logon and a request for statistics. */
export async function testConnection(
  profile: Profile,
  secrets: Secrets,
  report: Report,
  signal: AbortSignal,
): Promise<void> {
  for (const endpoint of Endpoint.allOf(profile, secrets)) {
    await testLogon(endpoint, report, signal);
    await testAdmin(endpoint, report, signal);
  }
}

async function testLogon(endpoint: Endpoint, report: Report, signal: AbortSignal): Promise<void> {
  let step = "TLS files";
  let client: Client | undefined;
  const reached = (): void => report({ step: "Connect", ok: true, detail: `${endpoint.address} accepts connections.` });
  try {
    client = new Client({ ...endpoint.clientOptions(), onWarning: () => undefined });
    step = "Connect";
    client.onState(({ state }) => {
      if (state !== "connected") return;
      reached();
      if (endpoint.isTls) report({ step: "TLS", ok: true, detail: "The handshake succeeded." });
      step = "Logon";
    });
    await client.connect(endpoint.secretUri(), { signal });
    const detail = [`Server version ${client.serverVersion ?? "not given"}.`, ...endpoint.ignoredParameters].join(" ");
    report({ step, ok: true, detail });
  } catch (error) {
    const { code, message } = toFailure(error);
    if (code === "tls" && step !== "TLS files") step = "TLS";
    report({ step: code === "credential-program" ? "Credential program" : step, ok: false, detail: message });
  } finally {
    await client?.close();
  }
}

async function testAdmin(endpoint: Endpoint, report: Report, signal: AbortSignal): Promise<void> {
  const step = "Admin interface";
  try {
    if (!endpoint.admin) return;
    const { topics, queuesKnown } = await listTopics(endpoint.admin, signal);
    const caveat = queuesKnown ? "" : " It does not say which are queues.";
    report({ step, ok: true, detail: `${endpoint.adminUrl} lists ${plural(topics.length, "topic")}.${caveat}` });
  } catch (error) {
    report({ step, ok: false, detail: messageOf(error) });
  }
}
