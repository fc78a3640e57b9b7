import { type Command, Option } from "commander";
import { messageOf } from "../../../shared/base/errors.ts";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import { FilterError, checkFilter, compileFilter, type Filter } from "../../../shared/filter/index.ts";
import { plural } from "../../../shared/base/format.ts";
import { FORMAT_NAMES, formatOf } from "../../../shared/message-types/index.ts";
import { filterJob, type MatchSink } from "../../engine/features/filter/filter-job.ts";
import type { OutputFormat } from "../../engine/formats/output/exporter.ts";
import { usageError, wholeNumber } from "../flags.ts";
import { addInputFlags, inputMessages, readsStdin, type InputFlags } from "../input-flags.ts";
import { runPrintingJob } from "../run-job.ts";
import { addSummaryFlags, summaryOf, type SummaryFlags } from "../summary-flags.ts";
import { output, report } from "../terminal.ts";

interface FilterFlags extends InputFlags, SummaryFlags {
  readonly filter?: string;
  readonly output?: OutputFormat;
  readonly type: string;
  readonly n?: number;
}

const TYPES = ["json", "xml", "fix", "nvfix", "bson", "msgpack", "composite"];
const MAX_REPORTED_LINES = 5;
const CONTEXT_CHARS = 60;

export function define(command: Command): void {
  command
    .option("--filter <filter>", "an AMPS filter, such as \"/px > 100 AND /sym = 'IBM'\"")
    .option("--type <type>", `the message type: ${TYPES.join(", ")}`, "json");
  addSummaryFlags(addInputFlags(command))
    .addOption(
      new Option("--output <form>", "the form of a summary (default: jsonl)").choices(["csv", "jsonl", "table"]),
    )
    .option("-n <count>", "stop after this many matches", wholeNumber(1))
    .action(async (flags: FilterFlags) => {
      const summary = summaryOf(flags);
      if (!summary && flags.filter === undefined)
        command.error("error: required option '--filter <filter>' not specified");
      if (!summary && flags.output) throw usageError("-output needs -group-by or -aggregate.");
      const filter = compile(flags);
      const printed = summary ? printGroups(filter, summary, flags) : printMatches(filter, flags);
      // As with grep, 1 means only that nothing matched, so any trouble is 2.
      process.exitCode = await printed.then(
        (matches) => (matches > 0 ? 0 : 1),
        (error: unknown) => {
          report(messageOf(error));
          return 2;
        },
      );
    });
}

function compile({ filter: text = "1 = 1", type }: FilterFlags): Filter {
  if (!TYPES.includes(formatOf(type) ?? "")) {
    throw usageError(`Messages of type "${type}" cannot be filtered here. Use one of ${TYPES.join(", ")}.`);
  }
  try {
    const filter = compileFilter(text);
    for (const { message } of checkFilter(text)) report(`Hint: ${message}`);
    return filter;
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
    const start = Math.max(0, error.from - CONTEXT_CHARS);
    report(`  ${text.slice(start, error.from + CONTEXT_CHARS).replace(/\s/g, " ")}`);
    report(`  ${" ".repeat(error.from - start)}^`);
    throw usageError(`Bad filter: ${error.message}.`);
  }
}

function printMatches(filter: Filter, flags: FilterFlags): Promise<number> {
  const separator = Uint8Array.of(flags.delimiter ?? 0x0a);
  return takeMatches(filter, flags, (body) => {
    output.write(body);
    output.write(separator);
  });
}

async function printGroups(filter: Filter, request: SummaryRequest, flags: FilterFlags): Promise<number> {
  const { StreamedSummary } = await import("../../engine/table/summary/streamed-summary.ts");
  const { printSummary } = await import("../summary-printer.ts");
  const summary = new StreamedSummary(request, flags.type);
  const matches = await takeMatches(filter, flags, (_body, tree) => summary.add(tree));
  await printSummary(summary, flags.output);
  return matches;
}

async function takeMatches(filter: Filter, flags: FilterFlags, take: MatchSink["take"]): Promise<number> {
  const { type, n = Infinity } = flags;
  let unreadable = 0;
  const sink: MatchSink = {
    take,
    skip({ line }, why) {
      if (++unreadable <= MAX_REPORTED_LINES) report(`Line ${line} is skipped. ${why}`);
    },
    ready: output.ready,
  };

  // In a pipe, an array on one line is a message as `subscribe` prints it.
  const messages = inputMessages(flags, type, { keepsArrayLines: readsStdin(flags), printedSeparators: "keep" });
  const job = filterJob({ messages, messageType: type, filter, maxMatches: n }, sink);
  const matches = await runPrintingJob(job, readsStdin(flags) ? "stdin" : "file");
  if (unreadable > MAX_REPORTED_LINES) {
    report(`In all, ${plural(unreadable, "line")} could not be read as ${FORMAT_NAMES[formatOf(type)!]}.`);
  }
  return matches;
}
