import { create } from "zustand";
import type { repairCalls } from "../../../shared/contract/repair.ts";
import type { ArgsOf } from "../../../shared/contract/rpc.ts";
import { startJob } from "../../platform/use-job.ts";
import { newId, openTab } from "../../platform/workspace.ts";

interface RunPlace {
  readonly connectionId: string;
  readonly journal: string;
}

const placesByJob = new Map<string, RunPlace>();

/** Counts the moments at which the unfinished repairs may have changed. */
export const useRepairReadings = create(() => ({ count: 0 }));

export function readRepairsAgain(): void {
  useRepairReadings.setState(({ count }) => ({ count: count + 1 }));
}

/** Resolves once the run has begun. How it ends is told to the tab through its repair's state. */
export async function startRun(args: ArgsOf<(typeof repairCalls)["repair.run"]>, place: RunPlace): Promise<void> {
  const jobId = newId();
  placesByJob.set(jobId, place);
  const { result } = await startJob("repair.run", { ...args, jobId });
  result.then(readRepairsAgain, readRepairsAgain);
}

/** A page that was reloaded no longer knows its runs, but the action log does. */
export function showRun(jobId: string): void {
  const place = placesByJob.get(jobId);
  if (place) openTab({ kind: "repair", connectionId: place.connectionId, params: { journal: place.journal } });
  else openTab({ kind: "action-log" });
}
