import type { FailoverEvidence } from "../../../../shared/amps/failover-evidence.ts";
import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { listOf } from "../../formats/config/findings.ts";
import type { ReadMember } from "./member.ts";

interface Count {
  readonly name: string;
  readonly kind: "SOW topic" | "queue";
  readonly size: number | undefined;
  /** The server says that nothing changed in the last interval. It never says so of a queue. */
  readonly isQuiet: boolean;
}

/** One sample of each member, in their order. */
export type Samples = readonly (InstanceStatistics | undefined)[];

function countsIn(instance: InstanceStatistics | undefined): Map<string, Count> {
  const counts = new Map<string, Count>();
  for (const { topic = "", messageType, records, ...rates } of instance?.sow ?? []) {
    const isQuiet = [rates.insertsPerSecond, rates.updatesPerSecond, rates.deletesPerSecond].every(
      (rate) => rate === 0,
    );
    counts.set(`${messageType} ${topic}`, { name: topic, kind: "SOW topic", size: records, isQuiet });
  }
  for (const { topic = "", messageType, depth, inactive = 0 } of instance?.queues ?? []) {
    const size = depth === undefined ? undefined : depth + inactive;
    counts.set(`${messageType} ${topic}`, { name: topic, kind: "queue", size, isQuiet: false });
  }
  for (const [id, { name }] of counts) if (name.startsWith("/AMPS/")) counts.delete(id);
  return counts;
}

/** For each topic or queue that any member has, its count on each. */
function sideBySide(samples: Samples): Map<string, (Count | undefined)[]> {
  const all = samples.map(countsIn);
  const ids = new Set(all.flatMap((counts) => [...counts.keys()]));
  return new Map([...ids].map((id) => [id, all.map((counts) => counts.get(id))]));
}

function areEqual(counts: readonly (Count | undefined)[] | undefined): boolean {
  return counts?.every((count) => count?.size !== undefined && count.size === counts[0]?.size) ?? false;
}

export function hasUnequalCounts(samples: Samples): boolean {
  return ![...sideBySide(samples).values()].every(areEqual);
}

/**
 * Servers sample at different moments, so a busy topic's counts differ without any fault. Only counts that stand
 * still through a later sample prove one. `settled` names the topics whose records were compared instead.
 */
export function countEvidence(
  members: readonly ReadMember[],
  later: Samples,
  settled: ReadonlySet<string>,
): FailoverEvidence[] {
  const unlisted = members.filter(({ instance }) => !instance.sow || !instance.queues);
  const evidence: FailoverEvidence[] = unlisted.map(({ label }) => ({
    check: "counts",
    verdict: "cannot tell",
    subject: label,
    message: `${label} does not list its SOW topics and queues.`,
  }));
  const laterCounts = sideBySide(later);
  const equal: string[] = [];
  for (const [id, counts] of sideBySide(members.map(({ instance }) => instance))) {
    const { name, kind } = counts.find((count) => count !== undefined)!;
    const again = laterCounts.get(id);
    if (areEqual(counts) || areEqual(again)) equal.push(name);
    else if (!settled.has(name)) evidence.push(unequal(name, kind, members, counts, again));
  }
  if (equal.length > 0) {
    evidence.push({
      check: "counts",
      verdict: "yes",
      subject: "",
      message: `The counts are equal for ${listOf(equal)}.`,
    });
  }
  return evidence;
}

function unequal(
  name: string,
  kind: Count["kind"],
  members: readonly ReadMember[],
  counts: readonly (Count | undefined)[],
  again: readonly (Count | undefined)[] | undefined,
): FailoverEvidence {
  const sizes = counts.map((count, at) => {
    const size = count?.size === undefined ? "no count" : formatCount(count.size);
    return `${size} on ${members[at].label}`;
  });
  const found = `The ${kind} ${name} has ${sizes.join(" and ")}.`;
  const about = { check: "counts", subject: name } as const;
  const standsStill = counts.every(
    (count, at) => count?.size !== undefined && count.isQuiet && again?.[at]?.isQuiet && again[at].size === count.size,
  );
  if (standsStill) return { ...about, verdict: "no", message: `${found} It did not change in two samples.` };
  if (counts.some((count) => count?.size === undefined)) return { ...about, verdict: "cannot tell", message: found };
  const advice = kind === "queue" ? "" : " Compare it by key to be sure.";
  return { ...about, verdict: "cannot tell", message: `${found} It may only be busy.${advice}` };
}
