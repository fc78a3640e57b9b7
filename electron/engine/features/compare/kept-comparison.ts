import {
  DIFFERENCE_KINDS,
  type CompareRequest,
  type CompareResult,
  type CompareState,
} from "../../../../shared/contract/compare.ts";
import { hasEnded } from "../../../../shared/contract/job-words.ts";
import { untilAborted, type CallContext } from "../../../../shared/contract/rpc.ts";
import { Holders } from "../../base/jobs/holders.ts";
import type { Job } from "../../base/jobs/job.ts";
import { follow } from "../../base/jobs/jobs.ts";
import type { Tables } from "../../table/tables.ts";
import { DifferenceRows } from "../../server/compare/differences.ts";
import type { Compared } from "../../server/compare/jobs.ts";

/** A comparison in the engine. Its records stay while its job is listed or a tab shows it. */
export class KeptComparison {
  readonly #holders = new Holders();

  constructor(
    readonly request: CompareRequest,
    readonly job: Job<Compared>,
  ) {
    void this.#holders.during(() => untilAborted(job.dismissed));
    job.result.then(
      async ({ comparison, summary }) => {
        // The records serve only to show differences, so with none they can go at once.
        const hasDifferences = DIFFERENCE_KINDS.some((kind) => summary.counts[kind] > 0);
        if (hasDifferences) await untilAborted(this.#holders.signal);
        comparison.dispose();
      },
      () => undefined,
    );
  }

  /** Tells the caller of the progress and then the result, and holds that until the caller goes. */
  show(tables: Tables, { signal, update }: CallContext<CompareState>): Promise<void> {
    return this.#holders.during(async () => {
      const compared = await follow(this.job, {
        signal,
        update: (status) => {
          if (!hasEnded(status.phase)) update({ name: "running", status });
        },
      }).catch(() => undefined);
      const { phase } = this.job.status;
      if (!compared) {
        if (hasEnded(phase)) update({ name: "not-compared", ending: phase });
        return;
      }
      const { comparison, summary } = compared;
      const tableIds = Object.fromEntries([
        ["all", tables.add(new DifferenceRows(comparison), signal)],
        ...DIFFERENCE_KINDS.map((kind) => [kind, tables.add(new DifferenceRows(comparison, [kind]), signal)]),
      ]) as CompareResult["tableIds"];
      update({ name: "compared", result: { summary, tableIds } });
      await untilAborted(signal);
    });
  }
}
