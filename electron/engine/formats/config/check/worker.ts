/** The thread that checks configurations. It answers one task and ends. */
import { parentPort, workerData } from "node:worker_threads";
import { loadInstances } from "../load-instances.ts";
import { checkConfigs } from "./doctor.ts";
import type { ConfigTask } from "./jobs.ts";
import { shorten } from "./shorten.ts";
import { checkStandIns } from "./stand-in.ts";
import { fateOf } from "./topic-fate.ts";

async function answer(task: ConfigTask): Promise<unknown> {
  if (task.name === "fate") return fateOf(task.topic, await loadInstances(task.inputs));
  if (task.name === "stand-ins") return checkStandIns(task.inputs);
  const report = await checkConfigs(task.inputs);
  return task.lists === "short" ? shorten(report) : report;
}

// A rejection ends the thread with an error, which the job hears of.
void answer(workerData as ConfigTask).then((result) => parentPort?.postMessage(result));
