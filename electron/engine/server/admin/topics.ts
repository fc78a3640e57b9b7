import type {
  InstanceStatistics,
  NamedTopic,
  TopicEntry,
  TopicKind,
  TopicList,
} from "../../../../shared/amps/statistics.ts";
import { compareNames } from "../../../../shared/base/format.ts";
import { inSlices } from "../../base/slices.ts";
import { sortInSlices } from "../../base/sort-in-slices.ts";
import type { Admin } from "./admin.ts";
import { sum } from "./reply.ts";
import { readInstance } from "./statistics.ts";

export function byName(a: TopicEntry, b: TopicEntry): number {
  return compareNames(a.name, b.name);
}

export async function listTopics(admin: Admin, signal?: AbortSignal): Promise<TopicList> {
  return topicsOf(await readInstance(admin, signal), signal);
}

/** The `sow` list also holds views, queues and conflated topics, so kinds come from the other three lists. */
export async function topicsOf(
  { sow = [], queues, views, conflatedTopics }: InstanceStatistics,
  signal?: AbortSignal,
): Promise<TopicList> {
  const namesById = new Map<string | undefined, string | undefined>();
  await inSlices(sow.length, (index) => void namesById.set(sow[index].id, sow[index].topic), { signal });
  const exactName = ({ id, topic }: NamedTopic): string | undefined => topic ?? (id && namesById.get(id));
  const nameOf = (item: NamedTopic): string | undefined => exactName(item) ?? item.id?.replace(/![^!]*$/, "");
  // An id spells "/" as "_", so a queue known only by such an id could be any of several topics.
  const queuesKnown = queues?.every((queue) => exactName(queue) ?? /^[^_]+![^!]+$/.test(queue.id ?? "")) ?? false;

  const entriesByName = new Map<string, TopicEntry[]>();
  const merge = (item: NamedTopic, kind: TopicKind, figures: Partial<TopicEntry>): void => {
    const name = nameOf(item);
    if (name === undefined) return;
    const { messageType } = item;
    const entries = entriesByName.get(name) ?? [];
    const isSame = (entry: TopicEntry): boolean =>
      !messageType || !entry.messageType || entry.messageType === messageType;
    const facts = { ...figures, kind: queuesKnown || kind === "queue" ? kind : "unknown" };
    const merged = entries.map((entry) =>
      isSame(entry) ? { ...entry, messageType: entry.messageType ?? messageType, ...facts } : entry,
    );
    entriesByName.set(name, entries.some(isSame) ? merged : [...entries, { name, messageType, ...facts }]);
  };
  const mergeSow = (index: number): void => {
    const topic = sow[index];
    const changesPerSecond = sum([topic.insertsPerSecond, topic.updatesPerSecond, topic.deletesPerSecond]);
    merge(topic, "sow", { records: topic.records, changesPerSecond });
  };
  await inSlices(sow.length, mergeSow, { signal });
  for (const view of views ?? []) merge(view, "view", {});
  for (const topic of conflatedTopics ?? []) merge(topic, "conflated", {});
  for (const queue of queues ?? []) {
    const { depth, inactive, oldestSeconds } = queue;
    merge(queue, "queue", { depth, inactive, oldestSeconds });
  }
  const namesakes = [...entriesByName.values()];
  const all: TopicEntry[] = [];
  await inSlices(namesakes.length, (index) => void all.push(...namesakes[index]), { signal });
  return { topics: await sortInSlices(all, byName, signal), queuesKnown };
}

/** The kind of one literal name. For a pattern, ask also whether it matches any of the list's queues. */
export function kindOf({ topics, queuesKnown }: TopicList, name: string, messageType?: string): TopicKind {
  const entries = topics.filter(
    (entry) => entry.name === name && (!messageType || !entry.messageType || entry.messageType === messageType),
  );
  if (entries.some(({ kind }) => kind === "queue")) return "queue";
  return queuesKnown ? (entries[0]?.kind ?? "plain") : "unknown";
}
