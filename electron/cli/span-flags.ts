import type { Command } from "commander";
import { parseSpan, type OpenSpan } from "../../shared/base/span.ts";
import { notBlank } from "./flags.ts";

export interface SpanFlags {
  readonly from?: string;
  readonly to?: string;
}

/** Without `usualFrom`, a span has no beginning unless `-from` gives one. */
export function addSpanFlags(command: Command, usualFrom?: string): Command {
  return command
    .option("--from <time>", "such as 2026-03-05T03:00:00Z, 03:00 or -6h; UTC unless it says", notBlank, usualFrom)
    .option("--to <time>", "the end of the span, which is included", notBlank);
}

export function spanOf({ from = "", to = "" }: SpanFlags): OpenSpan {
  return parseSpan({ from, to });
}
