import { resolve } from "node:path";
import type { Command } from "commander";
import { timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import type { Client } from "../../amps/client/client.ts";
import { CommandError } from "../../amps/transport/errors.ts";
import { addConnectionFlags, type ConnectionFlags, type Session, withSession } from "../connect.ts";
import { CHECKS, type Finding, HEARTBEAT_SECONDS, type Patient } from "../doctor/checks.ts";
import { WireLog } from "../doctor/wire-log.ts";
import { output, terminalText } from "../terminal.ts";

/** Long enough that a server which never beats is reported, rather than given up. */
const HEARTBEAT_TIMEOUT_SECONDS = 120;

interface Flags extends ConnectionFlags {
  readonly topic?: string;
  readonly queue?: string;
}

export function define(command: Command): void {
  command
    .option("--topic <topic>", "a SOW topic to query, best a logged and busy one (default: the first found)")
    .option("--queue <queue>", "a queue to browse, which leases nothing");
  addConnectionFlags(command).action(async (flags: Flags) => {
    const trace = resolve(flags.trace ?? `ammeter-doctor-${timestampBookmark(Date.now())}.pcapng`);
    const findings = await withSession({ ...flags, trace, readOnly: true }, (session) => examine(session, flags));
    const count = (verdict: Finding["verdict"]): number => findings.filter((each) => each.verdict === verdict).length;
    output.line(
      `\n${count("held")} held, ${count("differs")} differ, ${count("failed")} failed, ${count("skipped")} skipped.`,
    );
    output.line(`The trace is in ${trace}`);
    output.line(
      'Passwords are masked in it, but records are not: read it with "ammeter trace show" before you share it.',
    );
    if (count("failed") > 0) process.exitCode = 1;
  });
}

async function examine(session: Session, { topic, queue }: Flags): Promise<Finding[]> {
  const findings: Finding[] = [];
  const note = (name: string, finding: Finding): void => {
    findings.push(finding);
    output.line(`${finding.verdict.padEnd(9)}${name.padEnd(21)}${terminalText(finding.detail)}`);
  };
  const wire = new WireLog(session.trace);
  const options = {
    transportFilter: wire,
    heartbeatSeconds: HEARTBEAT_SECONDS,
    heartbeatTimeoutSeconds: HEARTBEAT_TIMEOUT_SECONDS,
  };
  let client: Client;
  try {
    ({ client } = await session.connect(options));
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
