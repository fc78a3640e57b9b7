import type { Command } from "commander";
import { setPlanner } from "../../engine/features/repair/plans/set.ts";
import { notBlank } from "../flags.ts";
import { addEditFlags, addRepairFlags, type EditFlags, type RepairFlags } from "../repair-flags.ts";
import { repair } from "../repairing.ts";

interface Flags extends RepairFlags, EditFlags {
  readonly topic: string;
  readonly filter: string;
}

export function define(command: Command): void {
  command
    .requiredOption("--topic <topic>", "one SOW topic, whatever characters its name has", notBlank)
    .requiredOption("--filter <filter>", "the records that match ('1=1' for all)");
  addRepairFlags(addEditFlags(command)).action((flags: Flags) => {
    const { topic, filter, keyFields, set = [], unset = [] } = flags;
    return repair(flags, ({ messageType }) =>
      setPlanner({ topic, messageType, selection: { filter }, set, unset, keyFields }),
    );
  });
}
