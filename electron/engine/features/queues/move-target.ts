import { AmmeterError } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { compileFilter, filterOnValue, parseFieldList, scalarsAt } from "../../../../shared/filter/index.ts";
import { decodeBody, type FieldNode } from "../../../../shared/message-types/index.ts";
import { inGroups } from "../../base/groups.ts";
import { runGuarded } from "../../base/pattern-guard.ts";
import { inSlices } from "../../base/slices.ts";
import { entryFor, loggingOf, type Instance, type SowEntry } from "../../formats/config/instance.ts";
import { literalOf, nameCovers } from "../../formats/config/matching.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import { LOOK_WAIT_MS, type Queue } from "./queue.ts";

const KEYS_PER_FILTER = 200;

type Tree = FieldNode | undefined;

/** Why the target is not known to keep the copies, or nothing if it is. */
type Doubt = string | undefined;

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
  const queues = instance.entries.filter((entry) => entry.kind === "queue" && entry.messageType === messageType);
  // The operator means a queue if they name it, or if they name the topic that feeds the one being repaired.
  const queue =
    queues.find(({ name }) => name === to) ??
    queues.find(({ name, sources }) => name === from.topic && nameCovers(sources[0], to));
  if (queue) return doubtAboutQueue(queue, to, trees);

  const { entry } = entryFor(instance, { name: to, messageType });
  if (entry?.kind === "topic") return doubtAboutSow({ ...from, topic: to }, entry, trees, signal);
  if (entry) return `${to} is made from other topics, so it keeps nothing that is published to it.`;
  return doubtAboutLog(instance, { ...from, topic: to }, trees);
}

async function doubtAboutQueue({ name, filter, sources }: SowEntry, to: string, trees: Tree[]): Promise<Doubt> {
  const failing = await countFailing(filter, trees);
  if (failing === undefined) return `Whether the copy passes the filter of ${name} cannot be told: ${filter}`;
  if (failing > 0)
    throw wouldLose(`The filter of ${name} would keep out ${plural(failing, "copy", "copies")}: ${filter}`);
  const isFed = to !== name || literalOf(sources[0]) !== undefined || nameCovers(sources[0], name);
  return isFed ? undefined : `${name} reads the pattern ${sources[0]}, so a publish to its name may not reach it.`;
}

async function doubtAboutLog(instance: Instance, { topic, messageType }: Queue, trees: Tree[]): Promise<Doubt> {
  const { rule, verdict } = loggingOf(instance, { name: topic, messageType });
  if (!verdict) return `${topic} has no SOW, is no queue and is not known to be logged. Check how it is spelt.`;
  if ((await countFailing(rule?.filter, trees)) === 0) return undefined;
  return `The transaction log keeps only the messages of ${topic} that pass ${rule?.filter}`;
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

function wouldLose(why: string): AmmeterError {
  return new AmmeterError("not-sent", `Nothing was moved. ${why}`);
}
