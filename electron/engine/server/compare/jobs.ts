import { formatCount, plural } from "../../../../shared/base/format.ts";
import { describeCounts, describeVerdict, type CompareSummary } from "../../../../shared/contract/compare.ts";
import { NO_FILE_WRITTEN, type JobContext, type JobSpec } from "../../base/jobs/job.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Connection } from "../connection/connection.ts";
import { Comparison, type ComparisonOptions } from "./comparison.ts";
import { configuredKeys } from "./configured-keys.ts";
import { Rules } from "./rules.ts";
import { filterAgainst, openSnapshot, saveSnapshot, type SaveOptions } from "./snapshot.ts";
import { queryOn, serverSource, type SideSource } from "./source.ts";

export interface ServerSide {
  readonly topic: string;
  /** Gives a connection that never moves to another server. Whoever gives it closes it after the job. */
  connect(): Promise<Connection>;
}

export interface CompareInput {
  readonly left: ServerSide;
  readonly right: ServerSide | { readonly path: string };
  readonly filter: string;
  /** Without it, the key comes from the admin interface. With none there, or an empty one, SOW keys are matched. */
  readonly keyFields: string | undefined;
  readonly ignoredFields: string;
}

export interface Compared {
  readonly summary: CompareSummary;
  /** Holds both sides' records until it is disposed of. */
  readonly comparison: Comparison;
}

export function compareJob(input: CompareInput, options: Omit<ComparisonOptions, "report">): JobSpec<Compared> {
  const { left, right } = input;
  return {
    kind: "compare",
    title: `Comparison of ${left.topic}`,
    async run(context) {
      const { signal, report } = context;
      const other = "path" in right ? await openSnapshot(right.path) : right;
      const connection = await connected(left, context);
      const { admin, messageType } = connection;
      const filter = "header" in other ? filterAgainst(other.header, messageType, input.filter) : input.filter;
      const keys = input.keyFields ?? (await configuredKeys(admin, left.topic, messageType, signal));
      const rules = new Rules(messageType, keys, input.ignoredFields);
      const sourceOn = async (on: Connection, topic: string): Promise<SideSource> =>
        serverSource(await queryOn(on, topic, filter));
      const sources = [
        await sourceOn(connection, left.topic),
        "header" in other ? other : await sourceOn(await connected(other, context), other.topic),
      ] as const;
      const comparison = new Comparison(sources, rules, { ...options, report });
      return { comparison, summary: await comparison.run(signal) };
    },
    ending({ summary, comparison }) {
      const verdict = describeVerdict(summary);
      if (comparison.wasStopped) return { state: "stopped", summary: verdict };
      if (summary.verdict === "inconclusive") return { state: "failed", summary: verdict };
      const counts = [...describeCounts(summary), `${formatCount(summary.same)} same`];
      return { state: "done", summary: `${verdict} ${counts.join(", ")}.` };
    },
  };
}

export function snapshotJob(
  side: ServerSide,
  { filter, path }: { readonly filter: string; readonly path: string },
  options: Pick<SaveOptions, "limits" | "budget">,
): JobSpec<{ count: number }> {
  return {
    kind: "export",
    title: `Snapshot of ${side.topic}`,
    async run(context) {
      const query = await queryOn(await connected(side, context), side.topic, filter);
      context.report({ step: "Reading", done: 0, unit: "records" });
      return { count: await saveSnapshot(path, query, { ...options, ...context }) };
    },
    ending: ({ count }) => ({ state: "done", summary: describeSnapshot(count, path), path }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}

export function describeSnapshot(count: number, path: string): string {
  return `Saved ${plural(count, "record")} to ${path}.`;
}

function connected(side: ServerSide, { signal, report }: JobContext): Promise<Connection> {
  report({ done: 0, unit: "records", waitingFor: "a logon" });
  return unlessAborted(side.connect(), signal);
}
