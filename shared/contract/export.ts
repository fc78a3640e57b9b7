import { z } from "zod";
import { formatBytes } from "../base/bytes.ts";
import { plural } from "../base/format.ts";
import { job } from "./jobs.ts";
import { describeSource, type Provenance, type Source } from "./provenance.ts";
import { MAX_SELECTED_ROWS } from "./table.ts";

/** `messages` is Ammeter's own file of exact bytes and keys, which Publish can send again. */
export const EXPORT_FORMATS = ["csv", "jsonl", "raw", "messages"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

const exportRequest = z.object({
  tableId: z.string(),
  path: z.string().min(1),
  format: z.enum(EXPORT_FORMATS),
  /** The selection. Without it, every row. */
  keys: z.array(z.string()).max(MAX_SELECTED_ROWS).optional(),
  /** Adds each row's topic, SOW key, time and the like. */
  withFacts: z.boolean().default(false),
  /** Starts a CSV file with the mark that Excel needs to read it as UTF-8. */
  byteOrderMark: z.boolean().default(false),
});
export type ExportRequest = z.output<typeof exportRequest>;

export interface ExportResult {
  readonly source?: Source;
  readonly rowCount: number;
  readonly byteLength: number;
  /** Why the file is not the whole truth. */
  readonly caveats: readonly string[];
  /** Where the caveats were written down, beside the file. */
  readonly caveatsPath?: string;
  /** Anything else that its reader should know. */
  readonly notes: readonly string[];
}

/** Why an export of these rows is not the whole truth. Rows that never fitted, or are hidden, take nothing from a selection. */
export function caveatsFor({ caveats }: Provenance, scope: "all" | "selection"): string[] {
  return caveats
    .filter(({ kind }) => scope === "all" || (kind !== "capped" && kind !== "filtered"))
    .map(({ text }) => text);
}

export function describeExport({ source, rowCount, byteLength, caveats, notes }: ExportResult, path: string): string {
  const summary = `Exported ${plural(rowCount, "row")} (${formatBytes(byteLength)}) to ${path}.`;
  const warnings = caveats.length > 0 ? ["It is incomplete.", ...caveats] : [];
  const origin = source ? [`The source is ${describeSource(source)}.`] : [];
  return [summary, ...warnings, ...notes, ...origin].join(" ");
}

export const exportCalls = {
  /** Writes the rows as they are at this moment. If it is stopped or fails, the path is left as it was. */
  "export.run": job<ExportResult>()(exportRequest),
};
