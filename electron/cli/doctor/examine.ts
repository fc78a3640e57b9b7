import { messageOf, toFailure } from "../../../shared/base/errors.ts";
import type { Client } from "../../amps/client/client.ts";
import { CommandError } from "../../amps/transport/errors.ts";
import type { Connection } from "../../engine/server/connection/connection.ts";
import { testAdmin } from "../../engine/server/connection/test-connection.ts";
import { testReach } from "../../engine/server/connection/test-reach.ts";
import { describeHandshake } from "../../engine/server/connection/tls-files.ts";
import type { StepReporter } from "../../engine/server/link/test-logon.ts";
import { linksOf } from "../../engine/server/link/links.ts";
import type { Session } from "../connect.ts";
import { CHECKS, type DoctorFinding, HEARTBEAT_SECONDS, type Patient } from "./checks.ts";
import { WireLog } from "./wire-log.ts";

/** Long enough that a server which never beats is reported, rather than given up. */
const HEARTBEAT_TIMEOUT_SECONDS = 120;

const STEP_OF_FAILURE: Readonly<Record<string, string>> = { tls: "tls", "credential-program": "credential program" };

/** Runs every check. They test the assumptions that the Reader rests on, so they alone go past it to the bare client. */
export async function examine(
  session: Session,
  { topic, queue }: Pick<Patient, "topic" | "queue">,
  onFinding: (name: string, finding: DoctorFinding) => void,
): Promise<DoctorFinding[]> {
  const findings: DoctorFinding[] = [];
  const note = (name: string, finding: DoctorFinding): void => {
    findings.push(finding);
    onFinding(name, finding);
  };
  const report: StepReporter = ({ step, ok, detail }) =>
    note(step.toLowerCase(), { verdict: ok ? "held" : "failed", detail });
  const { signal } = new AbortController();
  const reached: boolean[] = [];
  for (const endpoint of session.endpoints()) reached.push(await testReach(endpoint, report, signal));
  if (!reached.includes(true)) return findings;

  const wire = new WireLog(session.trace);
  const options = {
    transportFilter: wire,
    heartbeatSeconds: HEARTBEAT_SECONDS,
    heartbeatTimeoutSeconds: HEARTBEAT_TIMEOUT_SECONDS,
  };
  let connection: Connection;
  try {
    ({ connection } = await session.connect(options));
  } catch (error) {
    const { code, message } = toFailure(error);
    note(STEP_OF_FAILURE[code] ?? "logon", { verdict: "failed", detail: message });
    return findings;
  }
  const client = linksOf(connection).main;
  const { credentialProgram, kerberos, adminKerberos, tls } = connection.profile;
  if (connection.endpoint.isTls) note("tls", { verdict: "held", detail: describeHandshake(tls) });
  if (credentialProgram) note("credential program", { verdict: "held", detail: "its credential was accepted" });
  note("logon", describeLogon(client, wire));
  if (connection.endpoint.route || kerberos || adminKerberos) await testAdmin(connection.endpoint, report, signal);

  const patient: Patient = { client, wire, topic, queue };
  for (const [name, check] of Object.entries(CHECKS)) {
    wire.frames = [];
    try {
      note(name, await check(patient));
    } catch (error) {
      note(name, { verdict: error instanceof CommandError ? "differs" : "failed", detail: messageOf(error) });
      // A server closes the connection on a command that it does not understand. The other checks still count.
      if (!client.isReady) await client.connect().catch(() => {});
    }
  }
  return findings;
}

function describeLogon(client: Client, wire: WireLog): DoctorFinding {
  const ack = wire.frames.findLast(({ message }) => message.ackType === "processed");
  const detail = `${client.uri}, version ${client.serverVersion ?? "not given"}; ack: ${ack?.headerKeys.join(" ")}`;
  return { verdict: ack?.message.sequence !== undefined && client.nameHash ? "held" : "differs", detail };
}
