import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { compareCalls, CompareRequest } from "../../../../shared/contract/compare.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { previewDiff } from "../../../../shared/message-types/diff-preview.ts";
import { previewTree } from "../../../../shared/message-types/preview.ts";
import type { Job, JobSpec } from "../../base/jobs/job.ts";
import { follow } from "../../base/jobs/jobs.ts";
import type { Engine } from "../../engine.ts";
import { openAddress } from "../../server/connection/open-address.ts";
import { DifferenceRows } from "../../server/compare/differences.ts";
import { compareJob, snapshotJob, type ServerSide } from "../../server/compare/jobs.ts";
import { keyFilter } from "../../server/versions/record-key.ts";
import { KeptComparison } from "./kept-comparison.ts";

/** Each may hold both sides' records, so the older ones are dismissed. */
const MAX_KEPT_COMPARISONS = 5;

type SideOf = (side: CompareRequest["left"]) => ServerSide;

export function compareService({
  connections,
  profiles,
  secrets,
  limits,
  tables,
  jobs,
}: Engine): Handlers<typeof compareCalls> {
  const options = { limits, budget: tables.budget };
  const kept = new Map<string, KeptComparison>();

  /** Starts a job whose sides each get a connection of their own to one address, which closes when the job ends. */
  function start<Result>(messageType: string, specFor: (sideOf: SideOf) => JobSpec<Result>, id?: string): Job<Result> {
    const ended = new AbortController();
    const sideOf: SideOf = (side) => ({
      topic: side.topic,
      async connect() {
        const reach = { limits, admins: connections.admins, secrets: await secrets.get(side.profileId) };
        return openAddress(profiles.get(side.profileId), side.address, messageType, reach, ended.signal);
      },
    });
    const job = jobs.start(specFor(sideOf), id);
    void job.ended.then(() => ended.abort());
    return job;
  }

  return {
    "compare.run": async ({ jobId, ...request }, caller) => {
      const { left, right, messageType, filter, ignoredFields } = request;
      const keyFields = request.keyFields.trim() || undefined;
      const job = start(
        messageType,
        (sideOf) => {
          const sides = { left: sideOf(left), right: "path" in right ? right : sideOf(right) };
          return compareJob({ ...sides, filter, keyFields, ignoredFields }, options);
        },
        jobId,
      );
      kept.set(job.id, new KeptComparison(request, job));
      job.dismissed.addEventListener("abort", () => kept.delete(job.id));
      for (const older of [...kept.keys()].slice(0, -MAX_KEPT_COMPARISONS)) jobs.dismiss(older);
      return (await follow(job, caller)).summary;
    },
    "compare.request": ({ jobId }) => kept.get(jobId)?.request,
    "compare.follow": ({ jobId }, caller) => kept.get(jobId)?.show(tables, caller),
    "compare.difference": ({ tableId, key }) => {
      const rows = tables.get(tableId);
      const pair = rows instanceof DifferenceRows ? rows.locate(key).pair : undefined;
      if (pair === undefined) throw new AmmeterError("no-row", "That difference is not in this comparison.");
      const { comparison } = rows as DifferenceRows;
      const { left, right } = comparison.trees(pair);
      const shown =
        left && right
          ? { diff: previewDiff(left, right) }
          : { record: previewTree((left ?? right)!, { format: comparison.rules.messageType }) };
      const { keyFields } = comparison.rules;
      const parts = comparison.keyParts(pair);
      const name = keyFields.length > 0 ? { filter: keyFilter(keyFields, left ?? right) } : { sowKey: parts[0] };
      return { key: parts.join(", "), ...name, ...shown };
    },
    "compare.saveSnapshot": ({ left, messageType, filter, path, jobId }, caller) => {
      const job = start(messageType, (sideOf) => snapshotJob(sideOf(left), { filter, path }, options), jobId);
      return follow(job, caller);
    },
  };
}
