import { z } from "zod";
import { formatCount } from "../base/format.ts";
import type { DiffPreview } from "../message-types/diff-preview.ts";
import type { TreePreview } from "../message-types/preview.ts";
import { job, jobId, type JobEnding, type JobStatus } from "./jobs.ts";
import { call, watch } from "./rpc.ts";

/** `changing` is a record that moved on both sides at every look, so that nothing can be said about it. */
export const DIFFERENCE_KINDS = ["changed", "only-left", "only-right", "changing"] as const;
export type DifferenceKind = (typeof DIFFERENCE_KINDS)[number];

export const DIFFERENCE_NAMES: Readonly<Record<DifferenceKind, string>> = {
  changed: "Changed",
  "only-left": "Only left",
  "only-right": "Only right",
  changing: "Still changing",
};

export interface CompareSummary {
  readonly verdict: "same" | "different" | "inconclusive";
  /** Whole sentences: why it is inconclusive. */
  readonly reasons: readonly string[];
  readonly left: { readonly source: string; readonly records: number };
  readonly right: { readonly source: string; readonly records: number };
  /** The fields matched on. None means SOW keys. */
  readonly keyFields: readonly string[];
  readonly same: number;
  /** Differed at first, but not when checked again. They are counted in `same`. */
  readonly settled: number;
  readonly counts: Readonly<Record<DifferenceKind, number>>;
}

/** `2 changed`, `1 only left` and so on, for the kinds that were found. */
export function describeCounts({ counts }: CompareSummary): string[] {
  const found = DIFFERENCE_KINDS.filter((kind) => counts[kind] > 0);
  return found.map((kind) => `${formatCount(counts[kind])} ${DIFFERENCE_NAMES[kind].toLowerCase()}`);
}

/** "The same.", or why that cannot be said. */
export function describeVerdict({ verdict, reasons }: CompareSummary): string {
  return { same: "The same.", different: "Different.", inconclusive: `Inconclusive. ${reasons.join(" ")}` }[verdict];
}

export interface CompareResult {
  readonly summary: CompareSummary;
  readonly tableIds: Readonly<Record<DifferenceKind | "all", string>>;
}

/** One address of a profile, so that a side can never fail over. */
const serverSide = z.object({ profileId: z.string(), address: z.number().int().min(0), topic: z.string().min(1) });
const query = { left: serverSide, messageType: z.string().min(1), filter: z.string() };

const compareRequest = z.object({
  ...query,
  right: z.union([serverSide, z.object({ path: z.string().min(1) })]),
  /** Blank takes the key from the admin interface, or failing that matches by SOW key. */
  keyFields: z.string(),
  ignoredFields: z.string(),
});
export type CompareRequest = z.output<typeof compareRequest>;

export type CompareState =
  | { readonly name: "running"; readonly status: JobStatus }
  | { readonly name: "compared"; readonly result: CompareResult }
  /** It was stopped, or failed, before both sides could be read. */
  | { readonly name: "not-compared"; readonly ending: JobEnding };

export const compareCalls = {
  "compare.run": job<CompareSummary>()(compareRequest),
  /** What a comparison was asked to do, while its job is listed. */
  "compare.request": call<CompareRequest | undefined>()(z.object({ jobId })),
  /**
   * A comparison's progress and then its result, whose tables last as long as this call, even if the job is dismissed.
   * For a job that is not listed it sends nothing.
   */
  "compare.follow": watch<CompareState>()(z.object({ jobId })),
  /** The fields that differ, or the record that only one side has. */
  /** `filter` names the record by its key fields. Where the comparison has none, `sowKey` does. */
  "compare.difference": call<{
    key: string;
    filter?: string;
    sowKey?: string;
    diff?: DiffPreview;
    record?: TreePreview;
  }>()(z.object({ tableId: z.string(), key: z.string() })),
  "compare.saveSnapshot": job<{ count: number }>()(z.object({ ...query, path: z.string().min(1) })),
};
