import { join, resolve } from "node:path";
import type { Command } from "commander";
import { hasDisplay, openApp } from "../../../scripts/electron.mjs";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { parseServer } from "../../../shared/amps/uri.ts";
import { addReachFlags } from "../reach-flags.ts";

export function define(command: Command): void {
  addReachFlags(command)
    .option("--connect <uri>", "connect to this server")
    .option("--topic <topic>", "open this topic")
    .option("--filter <filter>", "with this filter")
    .option("--where <filter>", "show only the rows that match, without asking the server")
    .option("--sort <fields>", "sort the rows, as in --sort=-px,id")
    .option("--group-by <fields>", "summarise the rows by these fields")
    .option("--split-by <field>", "give each of its values its own columns in the summary")
    .option("--aggregate <list>", "the summary's figures, such as 'count,sum(qty)'")
    .option("--live", "subscribe even if the topic may be a queue, which would take messages from it")
    .option("--admin <url>", "the server's admin interface")
    .option("--read-only", "refuse every write")
    .action(async (flags: Record<string, string | true>) => {
      if (typeof flags.connect === "string") parseServer(flags.connect);
      // The profile is saved, and the running window may have started in another folder.
      if (typeof flags.sshConfig === "string") flags.sshConfig = resolve(flags.sshConfig);
      if (!hasDisplay()) {
        throw new AmmeterError(
          "no-display",
          "There is no display to open the window on. The other commands need none.",
        );
      }
      const appFlags = command.options.flatMap((option) => {
        const value = flags[option.attributeName()];
        if (value === undefined) return [];
        return value === true ? `${option.long}` : `${option.long}=${value}`;
      });
      process.exitCode = await openApp(join(__dirname, ".."), appFlags);
    });
}
