import type { FailoverEvidence } from "../../../../shared/amps/failover-evidence.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { describeCounts, describeVerdict } from "../../../../shared/contract/compare.ts";
import type { JobContext } from "../../base/jobs/job.ts";
import type { ComparisonOptions } from "../../server/compare/comparison.ts";
import { compareJob, type ServerSide } from "../../server/compare/jobs.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { ReadMember } from "./member.ts";

export interface Comparer {
  /** A read-only connection to one of the profile's addresses, which closes at `until`. */
  open(address: number, messageType: string, until: AbortSignal): Promise<Connection>;
  readonly options: Omit<ComparisonOptions, "report">;
}

const VERDICTS = { same: "yes", different: "no", inconclusive: "cannot tell" } as const;

/** Compares a SOW topic on the first member with each of the others, in every message type that it has. */
export async function recordEvidence(
  topic: string,
  [first, ...others]: readonly ReadMember[],
  comparer: Comparer,
  context: JobContext,
): Promise<FailoverEvidence[]> {
  const about = { check: "records", subject: topic } as const;
  const listed = (first.instance.sow ?? []).filter((each) => each.topic === topic);
  if (listed.length === 0) {
    return [{ ...about, verdict: "cannot tell", message: `${first.label} lists no SOW topic named ${topic}.` }];
  }
  const evidence: FailoverEvidence[] = [];
  for (const { messageType = "json" } of listed) {
    for (const other of others) {
      const where = `${topic} on ${first.label} and ${other.label}`;
      const ended = new AbortController();
      const side = ({ index }: ReadMember): ServerSide => ({
        topic,
        connect: () => comparer.open(index, messageType, ended.signal),
      });
      const input = { left: side(first), right: side(other), filter: "", keyFields: undefined, ignoredFields: "" };
      try {
        const { summary, comparison } = await compareJob(input, comparer.options).run(context);
        comparison.dispose();
        const counts = [...describeCounts(summary), `${formatCount(summary.same)} same`].join(", ");
        const finding = summary.verdict === "inconclusive" ? describeVerdict(summary) : `${counts}.`;
        evidence.push({ ...about, verdict: VERDICTS[summary.verdict], message: `${where}: ${finding}` });
      } catch (error) {
        evidence.push({ ...about, verdict: "cannot tell", message: `${where} was not compared. ${messageOf(error)}` });
      } finally {
        ended.abort();
      }
      context.signal.throwIfAborted();
    }
  }
  return evidence;
}
