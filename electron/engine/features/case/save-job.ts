import { createHash } from "node:crypto";
import { basename } from "node:path";
import { ZipFile } from "yazl";
import { plural } from "../../../../shared/base/format.ts";
import { versionOf } from "../../../../shared/base/stored-formats.ts";
import { formatIsoTime, nowMicros } from "../../../../shared/base/time.ts";
import type { SavedCase } from "../../../../shared/contract/case.ts";
import { writeWhole } from "../../base/files/replace-file.ts";
import { NO_FILE_WRITTEN, type JobSpec } from "../../base/jobs/job.ts";
import { maskCase } from "./mask-case.ts";
import type { Case } from "./pins.ts";
import { reportHtml } from "./report.ts";

export function saveCaseJob(data: Case, secrets: readonly string[], path: string): JobSpec<SavedCase> {
  return {
    kind: "export",
    title: "Case file",
    async run({ signal }) {
      const { masked, evidence, warnings } = await maskCase(data, secrets, signal);
      const savedUs = nowMicros();
      const files = new Map([["report.html", Buffer.from(reportHtml(masked, savedUs))], ...evidence]);
      const listed = [...files].map(([name, bytes]) => ({
        path: name,
        sha256: createHash("sha256").update(bytes).digest("hex"),
      }));
      const facts = {
        title: masked.title,
        saved: formatIsoTime(savedUs),
        maskedFields: masked.maskedFields,
        files: listed,
      };
      const manifest = { format: "ammeter-case-file", version: versionOf("case-file"), data: facts };
      files.set("manifest.json", Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));

      const zip = new ZipFile();
      for (const [name, bytes] of files) zip.addBuffer(bytes, name);
      zip.end();
      await writeWhole(path, zip.outputStream as AsyncIterable<Buffer>, signal);
      return { files: files.size, warnings };
    },
    ending: ({ warnings }) => ({
      state: "done",
      summary: [`Saved ${plural(data.pins.length, "pin")} to ${basename(path)}.`, ...warnings].join(" "),
      path,
    }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}
