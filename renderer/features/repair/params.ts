import { z } from "zod";
import type { RepairRequest } from "../../../shared/contract/repair.ts";
import { topicParams } from "../../writes/topic-params.tsx";

export const repairParams = topicParams.extend({
  title: z.string().default("Repair"),
  /** Set once it has been run. The tab then comes back from this file. */
  journal: z.string().optional(),
});
export type RepairParams = z.output<typeof repairParams>;

const KIND_WORDS: Readonly<Record<RepairRequest["kind"], string>> = {
  set: "Set",
  redrive: "Redrive",
  rewind: "Rewind",
  put: "Restore",
  compare: "Repair",
  undo: "Undo",
  resume: "Repair",
};

export function titleOf(kind: RepairRequest["kind"], topic?: string): string {
  return topic ? `${KIND_WORDS[kind]}: ${topic}` : KIND_WORDS[kind];
}

/** What each new tab is to plan, by tab id. A request names rows on screen and holds bodies, so it is never saved. */
export const newRequests = new Map<string, RepairRequest>();
