import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { ConfigReport, TopicFate } from "../../../../../shared/amps/config-report.ts";
import { plural } from "../../../../../shared/base/format.ts";
import type { JobContext, JobSpec } from "../../../base/jobs/job.ts";
import type { TopicId } from "../matching.ts";
import type { ConfigInput } from "../read/load.ts";
import type { StandIn } from "./stand-in.ts";

type Lists = "whole" | "short";

export type ConfigTask =
  | { readonly name: "check"; readonly inputs: readonly ConfigInput[]; readonly lists: Lists }
  | { readonly name: "stand-ins"; readonly inputs: readonly ConfigInput[] }
  | { readonly name: "fate"; readonly inputs: readonly ConfigInput[]; readonly topic: TopicId };

/** Gives the configurations, some of which may have to be fetched first. */
type Gather = (context: JobContext) => readonly ConfigInput[] | Promise<readonly ConfigInput[]>;

export function checkJob(gather: Gather, lists: Lists): JobSpec<ConfigReport> {
  return {
    kind: "read",
    title: "Check of configurations",
    run: async (context) => inThread({ name: "check", inputs: await gather(context), lists }, context),
    ending: ({ findings }) => ({ state: "done", summary: `The check gave ${plural(findings.length, "finding")}.` }),
    stoppedSummary: "Stopped. Nothing was checked.",
  };
}

export function fateJob(gather: Gather, topic: TopicId): JobSpec<TopicFate[]> {
  return {
    kind: "read",
    title: `Following ${topic.name} through the configurations`,
    run: async (context) => inThread({ name: "fate", inputs: await gather(context), topic }, context),
    ending: (fates) => ({ state: "done", summary: `It was followed through ${plural(fates.length, "instance")}.` }),
  };
}

export function standInsAmong(inputs: readonly ConfigInput[], context: JobContext): Promise<StandIn[]> {
  return inThread({ name: "stand-ins", inputs }, context);
}

/**
 * The rules compare topics with patterns, each with each, and a pattern can run away. In a thread of their own no
 * input can hold up the engine, and Stop is immediate.
 */
async function inThread<Result>(task: ConfigTask, { signal, report }: JobContext): Promise<Result> {
  report({ step: "Checking", done: 0, total: task.inputs.length, unit: "configurations" });
  const worker = new Worker(join(__dirname, "config-check.cjs"), { workerData: task });
  try {
    const [result] = await once(worker, "message", { signal });
    return result as Result;
  } finally {
    void worker.terminate();
  }
}
