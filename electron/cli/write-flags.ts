import { type Command, InvalidArgumentError } from "commander";
import { MAX_REASON_LENGTH } from "../../shared/contract/writes.ts";
import { notBlank } from "./flags.ts";
import { report } from "./terminal.ts";

export interface WriteFlags {
  readonly reason?: string;
  readonly dryRun?: boolean;
}

/** For every command that can write. A session with `-dry-run` is read-only, whatever its command then does. */
export function addWriteFlags(command: Command): Command {
  return command
    .option("--reason <text>", "why, or a ticket, for the action log", reasonText)
    .option("--dry-run", "print what would be done, and send no write");
}

/** `would` is like "publish 3 messages to orders". */
export function reportDryRun(would: string): void {
  report(`dry run: No write was sent. This would ${would}.`);
}

function reasonText(text: string): string {
  if (text.length <= MAX_REASON_LENGTH) return notBlank(text);
  throw new InvalidArgumentError(`It must have at most ${MAX_REASON_LENGTH} characters.`);
}
