import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import type { FieldNode } from "../../../../shared/message-types/index.ts";
import { runGuarded } from "../../base/pattern-guard.ts";
import { inSlices } from "../../base/slices.ts";
import { loggingOf, type Instance, type SowEntry } from "../../formats/config/instance.ts";
import { literalOf, nameCovers } from "../../formats/config/matching.ts";

export type Tree = FieldNode | undefined;

/** Why the target is not known to keep the copies, or nothing if it is. */
export type Doubt = string | undefined;

interface Target {
  readonly topic: string;
  readonly messageType: string;
}

export function queuesOf({ entries }: Instance, messageType: string): SowEntry[] {
  return entries.filter((entry) => entry.kind === "queue" && entry.messageType === messageType);
}

/** The operator means a queue if they name it, or if they name the topic that feeds the one being repaired. */
export function queueMeant(instance: Instance, from: Target, to: string): SowEntry | undefined {
  const queues = queuesOf(instance, from.messageType);
  return (
    queues.find(({ name }) => name === to) ??
    queues.find(({ name, sources }) => name === from.topic && nameCovers(sources[0], to))
  );
}

export async function doubtAboutQueue({ name, filter, sources }: SowEntry, to: string, trees: Tree[]): Promise<Doubt> {
  const failing = await countFailing(filter, trees);
  if (failing === undefined) return `Whether the copy passes the filter of ${name} cannot be told: ${filter}`;
  if (failing > 0)
    throw wouldLose(`The filter of ${name} would keep out ${plural(failing, "copy", "copies")}: ${filter}`);
  const isFed = to !== name || literalOf(sources[0]) !== undefined || nameCovers(sources[0], name);
  return isFed ? undefined : `${name} reads the pattern ${sources[0]}, so a publish to its name may not reach it.`;
}

export async function doubtAboutLog(instance: Instance, { topic, messageType }: Target, trees: Tree[]): Promise<Doubt> {
  const { rule, verdict } = loggingOf(instance, { name: topic, messageType });
  if (!verdict) return `${topic} has no SOW, is no queue and is not known to be logged. Check how it is spelt.`;
  if ((await countFailing(rule?.filter, trees)) === 0) return undefined;
  return `The transaction log keeps only the messages of ${topic} that pass ${rule?.filter}`;
}

/** `undefined` if the filter cannot be judged here, as when it asks for more than the body. */
async function countFailing(text: string | undefined, trees: Tree[]): Promise<number | undefined> {
  if (!text) return 0;
  if (trees.includes(undefined) || /\(\s*\)/.test(text)) return undefined;
  try {
    const filter = compileFilter(text);
    let failing = 0;
    await inSlices(trees.length, (index) => {
      const passes = (): boolean => filter.matches(trees[index]);
      if (!(filter.hasPatterns ? runGuarded(passes) : passes())) failing++;
    });
    return failing;
  } catch {
    return undefined;
  }
}

export function wouldLose(why: string): AmmeterError {
  return new AmmeterError("not-sent", `Nothing was moved. ${why}`);
}
