import type { Command } from "commander";
import type { CsvOptions } from "../../shared/contract/csv-options.ts";

export type CsvFlags = object;

export function addCsvFlags(command: Command): Command {
  return command;
}

/** Undefined if no flag speaks of CSV. Any that does also says that the input is CSV. */
export function csvOptionsOf(_flags: CsvFlags): CsvOptions | undefined {
  return undefined;
}
