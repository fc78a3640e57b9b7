import { decodeBody } from "../../../../../shared/message-types/index.ts";
import { loggingOf } from "../../../formats/config/instance.ts";
import { nameCovers } from "../../../formats/config/matching.ts";
import type { RepairPlace } from "../../../formats/repair/plan.ts";
import {
  doubtAboutLog,
  doubtAboutQueue,
  queueMeant,
  queuesOf,
  wouldLose,
  type Doubt,
  type Tree,
} from "../../../server/repair/target-doubts.ts";
import { keyFieldsOf } from "./keys.ts";
import { entryOf, type Planning } from "./planning.ts";

/** Where a redrive's copies go. */
export interface RedriveTarget {
  readonly place: RepairPlace;
  /** Its publishers supply the SOW keys. */
  readonly takesKeys?: boolean;
  /** Throws if the target is known to lose one of these copies. */
  judge(bodies: readonly Uint8Array[]): Promise<Doubt> | Doubt;
}

export function targetOf(planning: Planning, from: string, to: string, typedKey?: string): RedriveTarget {
  const {
    messageType,
    facts: { config },
  } = planning;
  const entry = entryOf(planning, to);
  if (entry?.kind === "view" || entry?.kind === "conflated") {
    throw wouldLose(`${to} is made from other topics, so it keeps nothing that is published to it.`);
  }
  // Decoding is most of a plan's work, and only a filter needs it.
  const treesFor = (filter: string | undefined, bodies: readonly Uint8Array[]): Tree[] =>
    filter ? bodies.map((body) => decodeBody(messageType, body).tree) : [];
  const queue = config && queueMeant(config, { topic: from, messageType }, to);
  const judgeQueue: RedriveTarget["judge"] = (bodies) =>
    queue && doubtAboutQueue(queue, to, treesFor(queue.filter, bodies));
  const keyFields = entry?.kind === "queue" ? undefined : keyFieldsOf(planning, to, typedKey);
  if (keyFields)
    return { place: { topic: to, kind: "sow", keyFields }, takesKeys: keyFields.length === 0, judge: judgeQueue };
  if (!config) {
    const doubt = `The server's configuration cannot be read, so nothing says that ${to} keeps each copy. If it is a SOW topic, a record that a copy replaces is saved only if you name its key fields.`;
    return { place: { topic: to, kind: "stream" }, judge: () => doubt };
  }
  const fed = queuesOf(config, messageType).filter(({ sources }) => nameCovers(sources[0], to));
  const place = { topic: to, kind: "stream", readBy: !entry && fed.length === 1 ? fed[0].name : undefined } as const;
  if (queue) return { place, judge: judgeQueue };
  const { rule } = loggingOf(config, { name: to, messageType });
  return {
    place,
    judge: (bodies) => doubtAboutLog(config, { topic: to, messageType }, treesFor(rule?.filter, bodies)),
  };
}

/** A publish to a queue goes to its underlying topic, and so to every queue that reads that. */
export function feedsBack(planning: Planning, from: string, to: string): boolean {
  const [source, target] = [from, to].map((topic) => entryOf(planning, topic));
  const published = target?.kind === "queue" ? target.sources[0] : to;
  if (from === to || from === published) return true;
  return source?.kind === "queue" && nameCovers(source.sources[0], published) !== false;
}
