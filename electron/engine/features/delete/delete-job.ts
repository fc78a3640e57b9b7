import type { JobEnding } from "../../../../shared/contract/jobs.ts";
import { describeDeleted } from "../../../../shared/contract/outcome-words.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";
import type { FilterDelete, NamedDelete, Writer } from "../../server/writer/writer.ts";

export const DELETING = { step: "Deleting", unit: "records" };

export function deleteEnding(outcome: Outcome, total?: number): JobEnding {
  return endingOf(outcome, () => describeDeleted(outcome, total));
}

/** Deletes at once, with no preview: what matches a filter, or the records that an input names. */
export function deleteJob(writer: Writer, request: FilterDelete | NamedDelete): JobSpec<Outcome> {
  return {
    kind: "delete",
    title: `Delete from ${request.topic}`,
    run(context) {
      const control = asStep(context, DELETING);
      return "filter" in request ? writer.deleteMatching(request, control) : writer.deleteNamed(request, control);
    },
    ending: (outcome) => deleteEnding(outcome),
  };
}
