import { describePublished } from "../../../../shared/contract/outcome-words.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";
import type { PublishRequest, Writer } from "../../server/writer/writer.ts";

/** Publishes a file or a stream. `total` is how many messages it has, if they have been counted. */
export function publishJob(writer: Writer, request: PublishRequest, total?: number): JobSpec<Outcome> {
  return {
    kind: "publish",
    title: `Publish to ${request.topic}`,
    stoppedSummary: "Stopped before anything was sent.",
    run: (context) => writer.publish(request, asStep(context, { step: "Sending", unit: "messages", total })),
    ending: (outcome) => endingOf(outcome, () => describePublished(outcome, total)),
  };
}
