import { z } from "zod";
import type { Micros } from "../base/time.ts";
import { job } from "./jobs.ts";
import { call, watch } from "./rpc.ts";
import { spanSchema } from "./timeline.ts";

export const MAX_PINS = 200;
export const MAX_PINNED_ROWS = 1000;
export const MAX_CASE_BYTES = 32 * 1024 * 1024;

export const pinnedChartSchema = z.object({
  title: z.string(),
  unit: z.enum(["count", "per second", "seconds", "bytes", "percent"]),
  span: spanSchema,
  blanks: z.array(spanSchema).readonly(),
  curves: z
    .array(
      z.object({
        name: z.string(),
        points: z.array(z.tuple([z.number(), z.number().nullable()]).readonly()).readonly(),
      }),
    )
    .readonly(),
});
export type PinnedChart = z.output<typeof pinnedChartSchema>;

export const caseWordsSchema = z.object({
  title: z.string(),
  notes: z.string(),
  maskedFields: z.array(z.string()),
});
export type CaseWords = z.output<typeof caseWordsSchema>;

/** A pin as it goes into the case file, with everything masked. The report is made from these alone. */
export interface Exhibit {
  readonly id: string;
  readonly title: string;
  readonly note: string;
  readonly pinnedUs: Micros;
  /** Whole sentences: where it came from, and what kept it from being whole. */
  readonly origin: readonly string[];
  readonly table?: { readonly columns: readonly string[]; readonly rows: readonly (readonly string[])[] };
  readonly chart?: PinnedChart;
  /** Its evidence, by its path in the ZIP. */
  readonly file: { readonly path: string; readonly bytes: number; readonly opensWith: string };
}

export interface MaskedCase extends CaseWords {
  readonly exhibits: readonly Exhibit[];
  /** Whole sentences on what masking did, and did not find. */
  readonly maskRemarks: readonly string[];
}

export interface CaseState {
  /** Rises with each change, so that only what was seen is saved. */
  readonly revision: number;
  /** Rises when the case is emptied, so that what was typed goes too. */
  readonly timesCleared: number;
  /** As they were typed. */
  readonly words: CaseWords;
  readonly pinNotes: Readonly<Record<string, string>>;
  readonly masked: MaskedCase;
  /** Whole sentences on what masking leaves readable. They are not saved. */
  readonly warnings: readonly string[];
  /** Why the stored case could not be read. */
  readonly problem?: string;
}

export interface SavedCase extends Pick<CaseState, "warnings"> {
  readonly files: number;
}

export interface Pinned extends Pick<CaseState, "problem"> {
  readonly rows: number;
  /** In the case, this one included. */
  readonly pins: number;
}

const pinId = z.string();

export const caseCalls = {
  "case.watch": watch<CaseState>()(z.object({})),
  /** Copies the rows as the operator sees them now. */
  "case.pinRows": call<Pinned>()(
    z.object({ tableId: z.string(), keys: z.array(z.string()).min(1), label: z.string() }),
  ),
  /** `remarks` are whole sentences on what the chart lacks. */
  "case.pinChart": call<Pinned>()(pinnedChartSchema.extend({ remarks: z.array(z.string()).default([]) })),
  "case.setWords": call()(caseWordsSchema.partial()),
  "case.setNote": call()(z.object({ pinId, note: z.string() })),
  "case.movePin": call()(z.object({ pinId, by: z.int() })),
  "case.removePin": call()(z.object({ pinId })),
  "case.clear": call()(z.object({})),
  "case.save": job<SavedCase>()(z.object({ path: z.string(), revision: z.int() })),
};
