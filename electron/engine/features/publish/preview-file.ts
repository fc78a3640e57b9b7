import { stat } from "node:fs/promises";
import { bodyProblem, excerptOf } from "../../../../shared/message-types/body-notation.ts";
import type { FilePreview, InputFile } from "../../../../shared/contract/publish.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { fileError } from "../../base/files/text.ts";
import type { CsvListener } from "../../formats/input/csv/records.ts";
import { InputError } from "../../formats/input/message.ts";
import { readMessages } from "../../formats/input/read-messages.ts";
import { inSlices, throwIfCancelled } from "../../base/slices.ts";

const MAX_SAMPLES = 100;
const MAX_PROBLEMS = 5;

export async function fingerprintOf(path: string): Promise<string> {
  try {
    const { size, mtimeMs, ino } = await stat(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Reads and checks every message, and keeps only the first few. */
export function previewJob(file: InputFile): JobSpec<FilePreview> {
  return {
    kind: "read",
    title: `Check ${file.path}`,
    run: (context) => previewFile(file, context),
    ending: ({ count }) => ({ state: "done", summary: `Checked ${plural(count, "message")}.` }),
  };
}

async function previewFile(file: InputFile, context: JobContext): Promise<FilePreview> {
  const fingerprint = await fingerprintOf(file.path);
  const samples: FilePreview["samples"][number][] = [];
  const problems: string[] = [];
  const notices: string[] = [];
  const notes: string[] = [];
  let reading: string | undefined;
  let csv: FilePreview["csv"];
  let { format = "lines" } = file;
  let [count, bytes, problemCount] = [0, 0, 0];
  const report = (problem: string): void => {
    if (problemCount++ < MAX_PROBLEMS) problems.push(problem);
  };

  const csvListener: CsvListener = { onCsv: (found) => (csv = found) };
  const batches = readMessages(file.path, {
    ...file,
    onFormat: (found) => (format = found),
    audience: "window",
    onReading: (found) => (reading = found),
    ...csvListener,
    onNote: (note) => notes.push(note),
    onNotice: (notice) => notices.push(notice),
  });
  try {
    for await (const batch of batches) {
      throwIfCancelled(context.signal);
      const check = (index: number): void => {
        const { body, line } = batch[index];
        // What Ammeter saved was on a server as it is, and may have been saved for being malformed.
        // CSV is made into JSON here, and has been checked.
        const problem = format !== "saved" && format !== "csv" && bodyProblem(body, file.messageType);
        if (problem) report(`${format === "zip" ? "Member" : "Line"} ${line}: ${problem}`);
        if (count++ < MAX_SAMPLES) samples.push({ line, excerpt: excerptOf(body) });
        bytes += body.length;
      };
      await inSlices(batch.length, check, { signal: context.signal });
      context.report({ done: count, unit: "messages" });
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    report(messageOf(error));
  }
  if (count + problemCount === 0) notices.push("The file holds no messages.");
  return {
    format,
    reading,
    csv,
    count,
    bytes,
    samples,
    problems,
    problemCount,
    notes,
    notices,
    fingerprint: problemCount === 0 ? fingerprint : undefined,
  };
}
