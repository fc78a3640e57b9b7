import { InvalidArgumentError, type Command } from "commander";
import { explainEntry } from "../../../shared/amps/log-messages.ts";
import {
  LOG_LEVELS,
  MISSING_LINE_PROVES_NOTHING,
  parseLogLevel,
  type LogEntry,
  type LogLevel,
} from "../../../shared/amps/server-log.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatIsoTime } from "../../../shared/base/time.ts";
import { MAX_LOG_SEARCH_CHARS } from "../../../shared/contract/logs.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { showLogJob } from "../../engine/features/logs/jobs.ts";
import { OpenLogs } from "../../engine/formats/log/open-logs.ts";
import { notBlank } from "../flags.ts";
import { runPrintingJob } from "../run-job.ts";
import { addSpanFlags, spanOf, type SpanFlags } from "../span-flags.ts";
import { withPipesSpooled } from "../spool-pipes.ts";
import { output, report } from "../terminal.ts";

interface Flags extends SpanFlags {
  readonly client?: string;
  readonly level?: LogLevel;
  readonly text?: string;
  readonly json?: boolean;
}

export function define(command: Command): void {
  const show = command
    .command("show")
    .description("Print the entries of AMPS log files, merged by time, with passwords masked")
    .argument("<file...>", "log files, plain or gzip, or folders of them; - is standard input");
  addSpanFlags(show)
    .option("--client <name>", "only the entries about the client of exactly this name", notBlank)
    .option("--level <level>", `the least severe to show: ${LOG_LEVELS.join(", ")}`, levelOf)
    .option("--text <text>", "only the entries that hold this text, in any case", searchText)
    .option("--json", "JSON Lines: one line for each entry")
    .action(showLogs);
}

function levelOf(text: string): LogLevel {
  const level = parseLogLevel(text.trim());
  if (level) return level;
  throw new InvalidArgumentError(`It must be one of ${LOG_LEVELS.join(", ")}.`);
}

function searchText(text: string): string {
  if (text.length <= MAX_LOG_SEARCH_CHARS) return notBlank(text);
  throw new InvalidArgumentError(`It may have at most ${plural(MAX_LOG_SEARCH_CHARS, "character")}.`);
}

function showLogs(typedPaths: string[], flags: Flags): Promise<void> {
  const { client, level, text, json } = flags;
  const query = { ...spanOf(flags), client, level, text };
  return withPipesSpooled(typedPaths, async (paths, named) => {
    const print = (entry: LogEntry): Promise<void> | undefined => {
      const file = named(entry.file);
      if (json) output.line(jsonLine(entry, file));
      else output.line(paths.length > 1 || entry.file !== paths[0] ? `${file}: ${entry.text}` : entry.text);
      return output.ready();
    };
    const done = new AbortController();
    const log = new OpenLogs(dataHome()).open(paths, done.signal);
    try {
      const count = await runPrintingJob(showLogJob(log, query, print), "file");
      await output.drained();
      for (const notice of log.info.notices) report(`warning: ${named(notice)}`);
      const among = plural(log.info.entries, "entry", "entries");
      if (count === 0) report(`Nothing to show among ${among}. ${MISSING_LINE_PROVES_NOTHING}`);
    } finally {
      done.abort();
    }
  });
}

function jsonLine(entry: LogEntry, file: string): string {
  const { line, level, id, client = null, message } = entry;
  const [time, thread, explanation] = [formatIsoTime(entry.time), Number(entry.thread), explainEntry(entry)];
  return JSON.stringify({ time, file, line, level, id, client, message, thread, explanation });
}
