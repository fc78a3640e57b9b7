import { messageOf } from "../../../shared/base/errors.ts";
import type { Client } from "../../amps/client/client.ts";
import { CommandError } from "../../amps/transport/errors.ts";
import { linksOf } from "../../engine/server/link/links.ts";
import type { Session } from "../connect.ts";
import { CHECKS, type Finding, HEARTBEAT_SECONDS, type Patient } from "./checks.ts";
import { WireLog } from "./wire-log.ts";

/** Long enough that a server which never beats is reported, rather than given up. */
const HEARTBEAT_TIMEOUT_SECONDS = 120;

/** Runs every check. They test the assumptions that the Reader rests on, so they alone go past it to the bare client. */
export async function examine(
  session: Session,
  { topic, queue }: Pick<Patient, "topic" | "queue">,
  onFinding: (name: string, finding: Finding) => void,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  const note = (name: string, finding: Finding): void => {
    findings.push(finding);
    onFinding(name, finding);
  };
  const wire = new WireLog(session.trace);
  const options = {
    transportFilter: wire,
    heartbeatSeconds: HEARTBEAT_SECONDS,
    heartbeatTimeoutSeconds: HEARTBEAT_TIMEOUT_SECONDS,
  };
  let client: Client;
  try {
    client = linksOf((await session.connect(options)).connection).main;
  } catch (error) {
    note("logon", { verdict: "failed", detail: messageOf(error) });
    return findings;
  }
  note("logon", describeLogon(client, wire));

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

function describeLogon(client: Client, wire: WireLog): Finding {
  const ack = wire.frames.findLast(({ message }) => message.ackType === "processed");
  const detail = `${client.uri}, version ${client.serverVersion ?? "not given"}; ack: ${ack?.headerKeys.join(" ")}`;
  return { verdict: ack?.message.sequence !== undefined && client.nameHash ? "held" : "differs", detail };
}
