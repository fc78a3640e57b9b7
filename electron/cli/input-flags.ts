import type { Command } from "commander";
import type { InputMessage, MessageBatches } from "../engine/formats/input/message.ts";
import { readMessages } from "../engine/formats/input/read-messages.ts";
import { addCsvFlags, type CsvFlags, csvOptionsOf } from "./csv-flags.ts";
import { wholeNumber } from "./flags.ts";
import { report } from "./terminal.ts";

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

export interface InputFlags extends CsvFlags {
  readonly file?: string;
  readonly delimiter?: number;
}

export function addInputFlags(command: Command): Command {
  return addCsvFlags(command)
    .option("--file <file>", "read messages from here instead of stdin: one a line, a JSON array, CSV or ZIP")
    .option("--delimiter <byte>", "the decimal byte between messages (default: 10, a line break)", wholeNumber(0, 255));
}

export function inputMessages(flags: InputFlags, messageType: string): MessageBatches {
  const { file, delimiter } = flags;
  const fromStdin = file === undefined || file === "-";
  if (fromStdin && process.stdin.isTTY) report("Reading messages from the keyboard, one a line. Ctrl-D ends.");
  return readMessages(fromStdin ? process.stdin : file, {
    messageType,
    delimiter,
    csv: csvOptionsOf(flags),
    onNote: (note) => report(`note: ${note}`),
    onNotice: (notice) => report(`warning: ${notice}`),
  });
}

/** Passes all on, since AMPS takes malformed bodies, but says once that a line such as a comment is going out too. */
export async function* warningOfStrayLines(batches: MessageBatches): MessageBatches {
  let stray: InputMessage | undefined;
  for await (const batch of batches) {
    if (!stray && (stray = batch.find(({ body }) => !looksLikeJson(body)))) {
      report(`warning: Line ${stray.line} is not a JSON object or array. It is published as it is, like any others.`);
    }
    yield batch;
  }
}

/** Only the ends are looked at, since parsing would cost more than publishing. */
function looksLikeJson(body: Buffer): boolean {
  const isObject = body[0] === OPEN_BRACE && body[body.length - 1] === CLOSE_BRACE;
  return isObject || /^\s*(\{.*\}|\[.*\])\s*$/s.test(body.toString("latin1"));
}

/** Ends after `limit` messages, without waiting for the input to give another. */
export async function* firstOf(batches: MessageBatches, limit: number): MessageBatches {
  let left = limit;
  for await (const batch of batches) {
    yield batch.length > left ? batch.slice(0, left) : batch;
    left -= batch.length;
    if (left <= 0) return;
  }
}
