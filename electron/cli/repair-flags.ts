import type { Command } from "commander";
import { addConnectionFlags, type ConnectionFlags } from "./connection-flags.ts";
import { notBlank, positiveNumber, wholeNumber } from "./flags.ts";
import { addWriteFlags, type WriteFlags } from "./write-flags.ts";

export interface RepairFlags extends ConnectionFlags, WriteFlags {
  readonly rate?: number;
  readonly n?: number;
  readonly json?: boolean;
}

export interface EditFlags {
  readonly set?: string[];
  readonly unset?: string[];
  readonly keyFields?: string;
}

export function addRepairFlags(command: Command): Command {
  command
    .option("--rate <number>", "records a second, such as 100 or .25", positiveNumber)
    .option("--n <count>", 'do only this many records; "ammeter resume" does the rest', wholeNumber(1))
    .option("--json", "print each record as a line of JSON");
  return addConnectionFlags(addWriteFlags(command));
}

export function addEditFlags(command: Command): Command {
  const gather = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  return command
    .option("--set <assignment>", `such as "/status='held'" or /qty=100; can be repeated`, gather)
    .option("--unset <field>", "remove this field; can be repeated", gather)
    .option(
      "--key-fields <list>",
      "the key of the topic that is written to, if there is no -admin to tell it",
      notBlank,
    );
}
