import type { Command } from "commander";
import { formatIsoTime } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import { rewindPlanner } from "../../engine/features/repair/plans/rewind.ts";
import { notBlank } from "../flags.ts";
import { addRepairFlags, type RepairFlags } from "../repair-flags.ts";
import { repair } from "../repairing.ts";
import { report } from "../terminal.ts";

interface Flags extends RepairFlags {
  readonly topic: string;
  readonly to: string;
  readonly filter?: string;
  readonly publisher?: string;
  readonly removeNew?: boolean;
}

export function define(command: Command): void {
  command
    .requiredOption("--topic <topic>", "one SOW topic that is logged or keeps history", notBlank)
    .requiredOption("--to <time>", "such as 2026-03-05T03:12:00Z, 03:12 (UTC) or -20m")
    .option("--filter <filter>", "only the records that match as they are now")
    .option("--publisher <name>", "only the changes of this user, client name or publisher id", notBlank)
    .option("--remove-new", "delete the records that were first seen after that time");
  addRepairFlags(command).action((flags: Flags) => {
    const { topic, filter, publisher, removeNew } = flags;
    const toMicros = parseTime(flags.to);
    report(`note: -to was read as ${formatIsoTime(toMicros)}.`);
    return repair(flags, ({ messageType }) =>
      rewindPlanner({ topic, messageType, toMicros, filter, publisher, removeNew }),
    );
  });
}
