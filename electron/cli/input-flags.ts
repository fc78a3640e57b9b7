import { Option, type Command } from "commander";
import { INPUT_FORMATS, type InputFormat } from "../../shared/contract/input-format.ts";
import type { InputMessage, MessageBatches } from "../engine/formats/input/message.ts";
import { readMessages, type InputOptions } from "../engine/formats/input/read-messages.ts";
import { addCsvFlags, type CsvFlags, csvOptionsOf } from "./csv-flags.ts";
import { wholeNumber } from "./flags.ts";
import { report } from "./terminal.ts";

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** What a script expects by default goes without saying. Their readers note anything unusual themselves. */
const USUAL_FORMATS: readonly InputFormat[] = ["lines", "xml", "fix"];

export interface InputFlags extends CsvFlags {
  readonly file?: string;
  readonly delimiter?: number;
  readonly inputFormat?: InputFormat;
  readonly soh?: boolean;
}

export function addInputFlags(command: Command): Command {
  const format = new Option("--input-format <format>", "how the input holds messages (default: told from the input)");
  command
    .option("--file <file>", "read messages from here instead of stdin; either may be gzip or ZIP")
    .option(
      "--delimiter <byte>",
      "cut at this decimal byte, and not by structure (10 is a line break)",
      wholeNumber(0, 255),
    )
    .addOption(format.choices(INPUT_FORMATS))
    .option("--soh", "turn the | or ^A that a log prints between FIX fields into SOH");
  return addCsvFlags(command);
}

export function readsStdin({ file }: InputFlags): boolean {
  return file === undefined || file === "-";
}

export function inputMessages(flags: InputFlags, messageType: string, options: InputOptions = {}): MessageBatches {
  const { file, delimiter, inputFormat, soh } = flags;
  if (readsStdin(flags) && process.stdin.isTTY) report("Reading messages from the keyboard, one a line. Ctrl-D ends.");
  let isUsual = false;
  return readMessages(readsStdin(flags) ? process.stdin : file!, {
    ...options,
    messageType,
    delimiter,
    format: inputFormat,
    csv: csvOptionsOf(flags),
    printedSeparators: soh ? "convert" : options.printedSeparators,
    onFormat: (format) => (isUsual = USUAL_FORMATS.includes(format)),
    onReading(reading) {
      if (!isUsual || reading.endsWith("gzip")) report(`note: The input is read as ${reading}.`);
    },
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
