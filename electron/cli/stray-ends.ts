import type { Command } from "commander";
import { strayEndWarning } from "../../shared/base/typed-text.ts";
import { report } from "./terminal.ts";

/** The flags that hold a name which the server matches exactly, and what each is called. */
const NAMES = { topic: "topic", withTopic: "right side's topic", queue: "queue", type: "message type" };

/**
 * A script saved on Windows leaves a carriage return on its last argument, which nobody means.
 * A space may be part of a name, so it stays, and is pointed out.
 */
export function checkStrayEnds(command: Command): void {
  for (const [flag, what] of Object.entries(NAMES)) {
    const typed: unknown = command.getOptionValue(flag);
    if (typeof typed !== "string") continue;
    const name = typed.replace(/^[\r\n]+|[\r\n]+$/g, "") || typed;
    if (name !== typed) command.setOptionValueWithSource(flag, name, command.getOptionValueSource(flag));
    const warning = strayEndWarning(what, name);
    if (warning) report(`warning: ${warning}`);
  }
}
