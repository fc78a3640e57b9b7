import type { Command } from "commander";
import { FAILOVER_CHECKS } from "../../../shared/amps/failover-evidence.ts";
import { toFailure } from "../../../shared/base/errors.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { describeFailover, type FailoverReport } from "../../../shared/contract/failover.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { failoverJob } from "../../engine/features/failover/failover-job.ts";
import { resolveProfile } from "../connection-flags.ts";
import { notBlank, repeated } from "../flags.ts";
import { addReachFlags, type ReachFlags } from "../reach-flags.ts";
import { runJob } from "../run-job.ts";
import { output, report, terminalText } from "../terminal.ts";

const EXIT_CODES = { yes: 0, no: 1, "cannot tell": 3 } as const;

interface Flags extends ReachFlags {
  readonly profile: string;
  readonly compare?: readonly string[];
  readonly json?: boolean;
}

export function define(command: Command): void {
  addReachFlags(command)
    .requiredOption("--profile <name>", "a saved profile, with an admin URL for each address", notBlank)
    .option("--compare <topic>", "also compare this SOW topic by key; may be repeated", repeated)
    .option("--json", "print one JSON object")
    .addHelpText("after", "\nThe exit code is 0 for yes, 1 for no, 2 for misuse and 3 for cannot tell.")
    .action(async (flags: Flags) => {
      const { compare = [] } = flags;
      const target = await resolveProfile(flags, dataHome(), compare.length > 0 ? "logon" : "admin");
      try {
        const result = await runJob(failoverJob({ ...target, compare, comparing: { limits: DEFAULT_LIMITS } }));
        await print(result, flags);
        process.exitCode = EXIT_CODES[result.verdict];
      } catch (error) {
        // Trouble of our own must not read as "no" to a script.
        const { message } = toFailure(error);
        if (flags.json) output.line(JSON.stringify({ verdict: "cannot tell", message, servers: [], evidence: [] }));
        report(`Cannot tell whether it is safe to fail over. ${message}`);
        process.exitCode = EXIT_CODES["cannot tell"];
      }
    });
}

async function print(result: FailoverReport, { json }: Flags): Promise<void> {
  const { verdict, profile, time, servers, evidence } = result;
  const message = describeFailover(result);
  if (json) output.line(JSON.stringify({ verdict, message, profile, time, servers, evidence }));
  else {
    const lines = evidence.map(
      (each) => `${each.verdict.padEnd(13)}${FAILOVER_CHECKS[each.check].padEnd(20)}${each.message}`,
    );
    for (const line of [message, "", ...lines]) output.line(terminalText(line));
  }
  await output.drained();
}
