import type { Command } from "commander";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { LARGE_TOPIC, SANDBOX_LABEL, SCENARIOS, type Scenario } from "../../../shared/contract/sandbox.ts";
import { SandboxProcess } from "../../engine/server/sandbox/sandbox-process.ts";
import { wholeNumber } from "../flags.ts";
import { output, report, stopped } from "../terminal.ts";

const MAX_ROWS = 3_000_000;

interface Flags {
  readonly port: number;
  readonly rows?: number;
  readonly scenario?: Scenario;
}

export function define(command: Command): void {
  command
    .option("--port <number>", "listen on this loopback port; 0 picks a free one", wholeNumber(0, 65_535), 9007)
    .option("--rows <count>", `also fill the topic "${LARGE_TOPIC}" with this many rows`, wholeNumber(1, MAX_ROWS))
    .addOption(command.createOption("--scenario <name>", "set up an incident").choices(Object.keys(SCENARIOS)))
    .action(async ({ port, rows, scenario }: Flags) => {
      const sandbox = await SandboxProcess.start({ port });
      if (rows) await sandbox.control("loadRows", { count: rows });
      if (scenario) await sandbox.control("scenario", { name: scenario });
      const { uri, secondUri, adminUrl } = sandbox.addresses;
      const stopping = stopped();
      output.line(uri);
      await output.drained();
      report(`${SANDBOX_LABEL}. Ctrl-C stops it.\nSecond address:  ${secondUri}\nAdmin interface: ${adminUrl}`);
      if (scenario) report(SCENARIOS[scenario].story);
      const death = await Promise.race([sandbox.exited, stopping]);
      if (death) throw new AmmeterError("sandbox", death);
      await sandbox.stop();
    });
}
