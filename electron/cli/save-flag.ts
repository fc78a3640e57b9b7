import type { Command } from "commander";

export interface SaveFlag {
  readonly save?: boolean;
}

export function addSaveFlag(command: Command): Command {
  return command.option("--save", "first save a copy of each message, and remove none that is not saved");
}
