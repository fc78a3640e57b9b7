import { Option, type Command } from "commander";
import { AmmeterError } from "../../shared/base/errors.ts";
import { INPUT_FORMATS, type InputFormat } from "../../shared/contract/input-format.ts";
import { isStoredFile } from "../engine/formats/input/chunks.ts";
import type { InputMessage, MessageBatches } from "../engine/formats/input/message.ts";
import { readMessages, type InputOptions } from "../engine/formats/input/read-messages.ts";
import { addCsvFlags, type CsvFlags, csvOptionsOf } from "./csv-flags.ts";
import { wholeNumber } from "./flags.ts";
import { output, report } from "./terminal.ts";

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** What a script expects by default goes without saying. Their readers note anything unusual themselves. */
const USUAL_FORMATS: readonly InputFormat[] = ["lines", "xml", "fix"];

const OTHER_TYPES = [
  ["xml", /^\s*<[?\w]/],
  ["fix", /8=FIX|^\d+=.*\x01/],
] as const;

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
  if (readsStdin(flags) && process.stdin.isTTY) report("Reading messages from the keyboard, one a line. Ctrl-D ends.");
  let isUsual = false;
  return readMessages(readsStdin(flags) ? process.stdin : flags.file!, {
    ...options,
    ...cuttingOf(flags, messageType),
    printedSeparators: flags.soh ? "convert" : options.printedSeparators,
    onFormat: (format) => (isUsual = USUAL_FORMATS.includes(format)),
    onReading(reading) {
      if (!isUsual || reading.endsWith("gzip")) report(`note: The input is read as ${reading}.`);
    },
    onNote: (note) => report(`note: ${note}`),
    onNotice: (notice) => report(`warning: ${notice}`),
  });
}

function cuttingOf(flags: InputFlags, messageType: string): InputOptions {
  return { messageType, delimiter: flags.delimiter, format: flags.inputFormat, csv: csvOptionsOf(flags) };
}

/** The first `limit` messages for a write. A file is read through first, so that damage late in it sends nothing. */
export async function* checkedMessages(flags: InputFlags, messageType: string, limit = Infinity): MessageBatches {
  if (!readsStdin(flags) && (await isStoredFile(flags.file!))) {
    const trial = firstOf(readMessages(flags.file!, { ...cuttingOf(flags, messageType), onlyChecks: true }), limit);
    try {
      // Each empty batch is a chance to stop.
      while (!(await trial.next()).done) yield [];
    } catch (error) {
      if (error instanceof AmmeterError) error.message += " None of the file was sent.";
      throw error;
    } finally {
      await trial.return();
    }
  }
  yield* firstOf(inputMessages(flags, messageType), limit);
}

/** Prints each message as it would be sent, and resolves to their number. */
export async function printInput(batches: MessageBatches): Promise<number> {
  let count = 0;
  for await (const batch of batches) {
    for (const { body } of batch) output.line(body);
    count += batch.length;
    await output.ready();
  }
  return count;
}

/** Passes all on, since AMPS takes malformed bodies, but says once that a line such as a comment is going out too. */
export async function* warningOfStrayLines(batches: MessageBatches): MessageBatches {
  let stray: InputMessage | undefined;
  for await (const batch of batches) {
    if (!stray && (stray = batch.find(({ body }) => !looksLikeJson(body)))) {
      const taken = `Line ${stray.line} is not a JSON object or array. It is published as it is, like any others.`;
      const start = stray.body.toString("latin1", 0, 200);
      const likely = OTHER_TYPES.find(([, sign]) => sign.test(start));
      report(`warning: ${taken}${likely ? ` It looks like a message for -type ${likely[0]}.` : ""}`);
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
async function* firstOf(batches: MessageBatches, limit: number): MessageBatches {
  let left = limit;
  for await (const batch of batches) {
    yield batch.length > left ? batch.slice(0, left) : batch;
    left -= batch.length;
    if (left <= 0) return;
  }
}
