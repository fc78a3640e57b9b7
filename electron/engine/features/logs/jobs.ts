import { realpath } from "node:fs/promises";
import { basename } from "node:path";
import type { LogEntry, LogQuery } from "../../../../shared/amps/server-log.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { writeWhole } from "../../base/files/replace-file.ts";
import { NO_FILE_WRITTEN, type JobContext, type JobSpec } from "../../base/jobs/job.ts";
import { logEntries } from "../../formats/log/query.ts";
import type { ServerLog } from "../../formats/log/server-log.ts";

const WRITE_CHARS = 256 * 1024;

/** Hands on each entry that passes, in time order, and gives their number. A promise from `take` slows it. */
export function showLogJob(
  log: ServerLog,
  query: LogQuery,
  take: (entry: LogEntry) => Promise<void> | undefined,
): JobSpec<number> {
  return {
    kind: "read",
    title: "Reading server logs",
    async run(context) {
      let count = 0;
      for await (const entry of reportedEntries(log, query, context)) {
        count++;
        await take(entry);
      }
      return count;
    },
    ending: (count) => ({ state: "done", summary: `Read ${plural(count, "entry", "entries")}.` }),
  };
}

export function saveLogJob(log: ServerLog, query: LogQuery, path: string): JobSpec<number> {
  return {
    kind: "export",
    title: `Saving ${basename(path)}`,
    async run(context) {
      await refuseOwnFile(log, path);
      let count = 0;
      async function* chunks(): AsyncGenerator<Buffer> {
        let text = "";
        for await (const entry of reportedEntries(log, query, context)) {
          count++;
          text += `${entry.text}\n`;
          if (text.length < WRITE_CHARS) continue;
          yield Buffer.from(text);
          text = "";
        }
        yield Buffer.from(text);
      }
      await log.holders.during(() => writeWhole(path, chunks(), context.signal));
      return count;
    },
    ending: (count) => ({ state: "done", summary: `Saved ${plural(count, "entry", "entries")} to ${path}.`, path }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}

async function* reportedEntries(
  log: ServerLog,
  query: LogQuery,
  { signal, report }: JobContext,
): AsyncGenerator<LogEntry> {
  const unit = "entries";
  const stopReporting = log.changes.add(() => report({ done: log.index.count, unit, step: "Indexing" }));
  const onProgress = (share: number): void => {
    stopReporting();
    report({ done: Math.round(share * log.index.count), total: log.index.count, unit });
  };
  try {
    yield* logEntries(log, query, { signal, onProgress });
  } finally {
    stopReporting();
  }
}

/** A server may still be writing to it, and a part must not take the place of the whole. */
async function refuseOwnFile(log: ServerLog, path: string): Promise<void> {
  const real = (name: string): Promise<string> => realpath(name).catch(() => name);
  const own = await Promise.all(log.info.files.map((file) => real(file.path)));
  if (own.includes(await real(path))) {
    throw new AmmeterError("cannot-write", `${path} is one of the log's own files. Choose another name.`);
  }
}
