import type { TraceFinding, FindingCode, TraceSeverity, TraceState } from "../../../../../shared/contract/trace.ts";

const MAX_LISTED_PER_CODE = 100;
const MAX_MESSAGE_CHARS = 400;
const SEVERITY_ORDER: readonly TraceSeverity[] = ["error", "warning", "note"];

export type FindingsReport = Pick<TraceState, "findings" | "findingCounts">;

/** Counts every finding, and lists the first of each kind. */
export class TraceFindings {
  counts: Record<TraceSeverity, number> = { error: 0, warning: 0, note: 0 };
  #listed: TraceFinding[] = [];
  #listedPerCode = new Map<FindingCode, number>();

  /** `describe` is called only if the finding is listed. */
  add(severity: TraceSeverity, code: FindingCode, item: number, describe: () => string): void {
    this.counts[severity]++;
    const listed = this.#listedPerCode.get(code) ?? 0;
    if (listed >= MAX_LISTED_PER_CODE) return;
    this.#listedPerCode.set(code, listed + 1);
    this.#listed.push({ severity, code, item, message: describe().slice(0, MAX_MESSAGE_CHARS) });
  }

  copy(): TraceFindings {
    const copy = new TraceFindings();
    copy.counts = { ...this.counts };
    copy.#listed = [...this.#listed];
    copy.#listedPerCode = new Map(this.#listedPerCode);
    return copy;
  }

  /** The gravest first. */
  report(): FindingsReport {
    const rank = (finding: TraceFinding): number => SEVERITY_ORDER.indexOf(finding.severity);
    const findings = this.#listed.toSorted((a, b) => rank(a) - rank(b) || a.item - b.item);
    return { findings, findingCounts: { ...this.counts } };
  }
}
