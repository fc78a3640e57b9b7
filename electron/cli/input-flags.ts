import type { Command } from "commander";
import type { MessageBatches } from "../engine/input/message.ts";
import { readMessages } from "../engine/input/read-messages.ts";
import { wholeNumber } from "./flags.ts";
import { report } from "./terminal.ts";

export interface InputFlags {
  readonly file?: string;
  readonly delimiter?: number;
}

export function addInputFlags(command: Command): Command {
  return command
    .option("--file <file>", "read messages from here instead of stdin: one a line, a JSON array, CSV or ZIP")
    .option("--delimiter <byte>", "the decimal byte between messages (default: 10, a line break)", wholeNumber(0, 255));
}

export function inputMessages({ file, delimiter }: InputFlags, messageType: string): MessageBatches {
  const fromStdin = file === undefined || file === "-";
  if (fromStdin && process.stdin.isTTY) report("Reading messages from the keyboard, one a line. Ctrl-D ends.");
  return readMessages(fromStdin ? process.stdin : file, {
    messageType,
    delimiter,
    onNotice: (notice) => report(`warning: ${notice}`),
  });
}

/** Ends the batches at `signal`, even while the input is silent. */
export async function* untilAborted(batches: MessageBatches, signal: AbortSignal): MessageBatches {
  while (!signal.aborted) {
    let wake = (): void => {};
    const next = await new Promise<Awaited<ReturnType<MessageBatches["next"]>> | undefined>((resolve, reject) => {
      signal.addEventListener("abort", (wake = () => resolve(undefined)));
      batches.next().then(resolve, reject);
    }).finally(() => signal.removeEventListener("abort", wake));
    if (!next || next.done) return;
    yield next.value;
  }
}
