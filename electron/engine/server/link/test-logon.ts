import type { TestStep } from "../../../../shared/contract/connections.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import { Client } from "../../../amps/client/client.ts";
import type { ProfileEndpoint } from "../connection/endpoint.ts";
import { describeHandshake } from "../connection/tls-files.ts";
import { newClientName } from "./new-client-name.ts";

export type StepReporter = (step: TestStep) => void;

/** Logs on to one address and off again, reporting each step on the way. */
export async function testLogon(endpoint: ProfileEndpoint, report: StepReporter, signal: AbortSignal): Promise<void> {
  let step = "TLS files";
  let client: Client | undefined;
  const reached = (): void => report({ step: "Connect", ok: true, detail: `${endpoint.address} accepts connections.` });
  try {
    client = new Client({ ...endpoint.clientOptions(), name: newClientName("test"), onWarning: () => undefined });
    step = "Connect";
    client.onState(({ state }) => {
      if (state !== "connected") return;
      reached();
      if (endpoint.isTls) report({ step: "TLS", ok: true, detail: describeHandshake(endpoint.profile.tls) });
      step = "Logon";
    });
    await client.connect(endpoint.secretUri(), { signal });
    if (endpoint.profile.credentialProgram)
      report({ step: "Credential program", ok: true, detail: "Its credential was accepted." });
    const detail = [`Server version ${client.serverVersion ?? "not given"}.`, ...endpoint.warnings].join(" ");
    report({ step, ok: true, detail });
  } catch (error) {
    const { code, message } = toFailure(error);
    if (code === "tls" && step !== "TLS files") step = "TLS";
    report({ step: code === "credential-program" ? "Credential program" : step, ok: false, detail: message });
  } finally {
    await client?.close();
  }
}
