import { resolve } from "node:path";
import type { Command } from "commander";
import { timestampBookmark } from "../../../shared/amps/bookmark.ts";
import { addConnectionFlags, type ConnectionFlags, withSession } from "../connect.ts";
import type { DoctorFinding } from "../doctor/checks.ts";
import { examine } from "../doctor/examine.ts";
import { output, terminalText } from "../terminal.ts";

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
    const findings = await withSession({ ...flags, trace, readOnly: true }, (session) =>
      examine(session, flags, printFinding),
    );
    const count = (verdict: DoctorFinding["verdict"]): number =>
      findings.filter((each) => each.verdict === verdict).length;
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

function printFinding(name: string, { verdict, detail }: DoctorFinding): void {
  output.line(`${verdict.padEnd(9)}${name.padEnd(21)}${terminalText(detail)}`);
}
