import { plural } from "../../../../shared/base/format.ts";
import { filterOnValue, parseFieldList, scalarsAt } from "../../../../shared/filter/index.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { inGroups } from "../../base/groups.ts";
import { inSlices } from "../../base/slices.ts";
import { entryFor, type SowEntry } from "../../formats/config/instance.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import {
  doubtAboutLog,
  doubtAboutQueue,
  queueMeant,
  wouldLose,
  type Doubt,
  type Tree,
} from "../../server/repair/target-doubts.ts";
import { LOOK_WAIT_MS, type Queue } from "./queue.ts";

const KEYS_PER_FILTER = 200;

/** Judges a move by the running configuration. It throws if the target is known to lose a copy. */
export async function doubtAboutTarget(
  from: Queue,
  to: string,
  bodies: readonly Uint8Array[],
  signal: AbortSignal,
): Promise<Doubt> {
  if (bodies.length === 0) return undefined;
  const { connection, messageType } = from;
  const waiting = AbortSignal.any([signal, AbortSignal.timeout(LOOK_WAIT_MS)]);
  const instance = connection.admin && (await readRunningConfig(connection.admin, waiting).catch(() => undefined));
  signal.throwIfAborted();
  if (!instance) return `The server's configuration cannot be read, so nothing says that ${to} keeps the copy.`;

  const trees: Tree[] = [];
  await inSlices(bodies.length, (index) => void trees.push(decodeBody(messageType, bodies[index]).tree));
  const queue = queueMeant(instance, from, to);
  if (queue) return doubtAboutQueue(queue, to, trees);

  const { entry } = entryFor(instance, { name: to, messageType });
  if (entry?.kind === "topic") return doubtAboutSow({ ...from, topic: to }, entry, trees, signal);
  if (entry) return `${to} is made from other topics, so it keeps nothing that is published to it.`;
  return doubtAboutLog(instance, { ...from, topic: to }, trees);
}

async function doubtAboutSow(target: Queue, { keys }: SowEntry, trees: Tree[], signal: AbortSignal): Promise<Doubt> {
  const { connection, topic, messageType } = target;
  if (keys.length === 0) return `${topic} takes its SOW keys from the publisher, and a moved copy has none.`;
  const filters = await keyFilters(topic, keys, trees);
  if (!filters) return `The key of ${topic} cannot be read from these messages, so copies may replace each other.`;
  try {
    for (const group of inGroups(filters, KEYS_PER_FILTER)) {
      const query = { topic, messageType, filter: group.join(" OR "), options: "top_n=1" };
      for await (const _record of connection.reader.records(query, { signal })) {
        return `${topic} already holds a record with the same ${keys.join(", ")}, which a copy would replace.`;
      }
    }
    return undefined;
  } catch {
    signal.throwIfAborted();
    return `${topic} cannot be queried, so a copy may replace a record that it holds.`;
  }
}

/** For each copy, a filter that finds the record with its key. It throws if copies would share a record. */
async function keyFilters(topic: string, keys: readonly string[], trees: Tree[]): Promise<string[] | undefined> {
  if (trees.includes(undefined) || !keys.every((key) => key.startsWith("/"))) return undefined;
  const paths = keys.map((key) => parseFieldList(key)[0].path);
  const identities = new Set<string>();
  const filters: string[] = [];
  await inSlices(trees.length, (index) => {
    const values = paths.map((path) => scalarsAt(trees[index], path).at(0));
    const lacking = keys.find((_key, place) => values[place] === undefined);
    if (lacking)
      throw wouldLose(`${topic} is keyed by ${lacking}, which a copy lacks, so such copies share one record.`);
    identities.add(JSON.stringify(values.map((value) => value?.text)));
    filters.push(`(${keys.map((key, place) => filterOnValue(key, values[place])).join(" AND ")})`);
  });
  if (identities.size === trees.length) return filters;
  const merger = `${plural(trees.length, "copy", "copies")} would become ${plural(identities.size, "record")}`;
  throw wouldLose(`${topic} is keyed by ${keys.join(", ")}, so ${merger}.`);
}
