import type { Command } from "commander";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { REHEARSALS, type Rehearsal } from "../../../shared/contract/sandbox-estate.ts";
import {
  LARGE_TOPIC,
  SANDBOX_LABEL,
  SCENARIOS,
  type SandboxAddresses,
  type SandboxOptions,
  type Scenario,
} from "../../../shared/contract/sandbox.ts";
import { SandboxProcess } from "../../engine/server/sandbox/sandbox-process.ts";
import { notBlank, wholeNumber } from "../flags.ts";
import { output, report, stopped } from "../terminal.ts";

const MAX_ROWS = 3_000_000;
const MAX_PAST_MINUTES = 1440;

interface Flags {
  readonly port: number;
  readonly rows?: number;
  readonly past?: number;
  readonly estate?: boolean;
  readonly logFolder?: string;
  readonly logLevel?: SandboxOptions["logLevel"];
  readonly scenario?: Scenario | Rehearsal;
}

const isRehearsal = (name: string): name is Rehearsal => Object.hasOwn(REHEARSALS, name);

/** Sets an incident up, and gives its story. */
async function play(sandbox: SandboxProcess, name: Scenario | Rehearsal): Promise<string> {
  if (isRehearsal(name)) {
    await sandbox.control("rehearse", { name });
    return REHEARSALS[name].story;
  }
  await sandbox.control("scenario", { name });
  return SCENARIOS[name].story;
}

function otherAddresses({ instances, secondUri, adminUrl }: SandboxAddresses): string {
  if (instances.length === 1) return `Second address:  ${secondUri}\nAdmin interface: ${adminUrl}`;
  return instances.map((each) => `${each.name.padEnd(6)} ${each.uri}  admin ${each.adminUrl}`).join("\n");
}

export function define(command: Command): void {
  command
    .option("--port <number>", "listen on this loopback port; 0 picks a free one", wholeNumber(0, 65_535), 9007)
    .option("--rows <count>", `also fill the topic "${LARGE_TOPIC}" with this many rows`, wholeNumber(1, MAX_ROWS))
    .option("--estate", "run three instances that replicate, and print the address of each")
    .option("--past <minutes>", "start with this much made-up history of statistics", wholeNumber(1, MAX_PAST_MINUTES))
    .option("--log-folder <folder>", "write each instance's server log there, as NAME.log", notBlank)
    .addOption(command.createOption("--log-level <level>", "trace also logs each write").choices(["info", "trace"]))
    .addOption(
      command
        .createOption("--scenario <name>", "set up an incident")
        .choices(Object.keys({ ...SCENARIOS, ...REHEARSALS })),
    )
    .action(async ({ port, rows, estate, past, scenario, logFolder, logLevel }: Flags) => {
      if (logLevel && !logFolder) throw new AmmeterError("misuse", "-log-level needs -log-folder.");
      if (scenario && isRehearsal(scenario) && !estate) {
        throw new AmmeterError("misuse", `The scenario ${scenario} needs -estate.`);
      }
      const admin = past ? { past: { spanMs: past * 60_000 } } : undefined;
      const sandbox = await SandboxProcess.start({ port, admin, logFolder, logLevel, estate: estate || undefined });
      if (logFolder && !sandbox.addresses.logFile) {
        await sandbox.stop();
        throw new AmmeterError("cannot-write", `Cannot write a log in ${logFolder}.`);
      }
      if (rows) await sandbox.control("loadRows", { count: rows });
      const story = scenario && (await play(sandbox, scenario));
      const stopping = stopped();
      for (const { uri } of sandbox.addresses.instances) output.line(uri);
      await output.drained();
      report(`${SANDBOX_LABEL}. Ctrl-C stops it.\n${otherAddresses(sandbox.addresses)}`);
      for (const { logFile } of sandbox.addresses.instances) if (logFile) report(`Server log:      ${logFile}`);
      if (story) report(story);
      const death = await Promise.race([sandbox.exited, stopping]);
      if (death) throw new AmmeterError("sandbox", death);
      await sandbox.stop();
    });
}
