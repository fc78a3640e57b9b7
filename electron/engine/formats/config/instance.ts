import { basename } from "node:path";
import type { EntryKind } from "../../../../shared/amps/config-report.ts";
import { isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import { inSlices } from "../../base/slices.ts";
import { all, first, hasVariable, value, values, word, type XmlElement } from "./element.ts";
import { allOf, anyOf, covers, describeTopic, nameCovers, same, type TopicId, type Verdict } from "./matching.ts";
import type { LoadedConfig } from "./read/load.ts";
import { parseInetAddress, type InetAddress } from "./values.ts";

export interface Transport {
  readonly element: XmlElement;
  readonly name?: string;
  readonly type?: string;
  readonly address?: InetAddress;
  /** Resolved through `Protocols`. */
  readonly protocol?: string;
  readonly isReplication: boolean;
  readonly isSecure: boolean;
}

export interface SowEntry extends TopicId {
  readonly element: XmlElement;
  readonly kind: EntryKind;
  readonly keys: readonly string[];
  readonly pattern?: string;
  readonly filter?: string;
  /** The topics that a queue, view or conflated topic reads. */
  readonly sources: readonly string[];
}

/** A `Topic` of the transaction log or of a destination. */
export interface TopicRule extends TopicId {
  readonly element: XmlElement;
  readonly filter?: string;
}

export interface ReplicationDestination {
  readonly element: XmlElement;
  readonly name?: string;
  /** Its `Group`, or else its `Name`. */
  readonly group?: string;
  readonly passThrough?: string;
  readonly addresses: readonly (InetAddress | undefined)[];
  readonly topics: readonly TopicRule[];
}

export interface Instance extends LoadedConfig {
  readonly name?: string;
  /** For messages: the name, or else the file's. */
  readonly label: string;
  readonly group?: string;
  readonly transports: readonly Transport[];
  readonly entries: readonly SowEntry[];
  readonly logged: readonly TopicRule[];
  readonly destinations: readonly ReplicationDestination[];
}

const ENTRY_KINDS = new Map<string, EntryKind>([
  ["Topic", "topic"],
  ["Queue", "queue"],
  ["LocalQueue", "queue"],
  ["GroupLocalQueue", "queue"],
  ["View", "view"],
  ["ConflatedTopic", "conflated"],
]);

/** Expects a tree that has been through `conform`. */
export async function readInstanceConfig(config: LoadedConfig): Promise<Instance> {
  const { root } = config;
  const name = value(root, "Name");
  const destinations: ReplicationDestination[] = [];
  for (const element of all(root, "Replication", "Destination")) destinations.push(await readDestination(element));
  return {
    ...config,
    name,
    label: name ?? basename(config.file),
    group: value(root, "Group") ?? name,
    transports: await readEach(all(root, "Transports", "Transport"), (element) => readTransport(element, root)),
    entries: await readEach(
      all(root, "SOW").flatMap(({ children }) => children),
      readEntry,
    ),
    logged: await readEach(all(root, "TransactionLog", "Topic"), (element) =>
      value(element, "Name") ? readRule(element) : undefined,
    ),
    destinations,
  };
}

/** In slices, since there may be many thousands. What `read` gives nothing for is left out. */
async function readEach<Item>(
  elements: readonly XmlElement[],
  read: (element: XmlElement) => Item | undefined,
): Promise<Item[]> {
  const items: Item[] = [];
  await inSlices(elements.length, (index) => {
    const item = read(elements[index]);
    if (item) items.push(item);
  });
  return items;
}

async function readDestination(element: XmlElement): Promise<ReplicationDestination> {
  return {
    element,
    name: value(element, "Name"),
    group: value(element, "Group") ?? value(element, "Name"),
    passThrough: value(element, "PassThrough"),
    addresses: values(element, "Transport", "InetAddr").map(parseInetAddress),
    topics: await readEach(all(element, "Topic"), readRule),
  };
}

function readTransport(element: XmlElement, root: XmlElement): Transport {
  const type = word(element, "Type");
  const written = value(element, "Protocol");
  const declared = all(root, "Protocols", "Protocol").find((protocol) => value(protocol, "Name") === written);
  const protocol = word(declared, "Module") ?? word(element, "Protocol");
  return {
    element,
    type,
    name: value(element, "Name"),
    address: parseInetAddress(value(element, "InetAddr")),
    protocol: protocol === "json" ? "amps" : protocol,
    isReplication: type?.startsWith("amps-replication") ?? false,
    isSecure: type === "tcps" || type === "amps-replication-secure" || hasKeyPair(element),
  };
}

export function hasKeyPair(element: XmlElement | undefined): boolean {
  return Boolean(value(element, "Certificate") && value(element, "PrivateKey"));
}

function readEntry(element: XmlElement): SowEntry | undefined {
  const kind = ENTRY_KINDS.get(element.name);
  const name = value(element, "Name");
  if (!kind || !name) return undefined;
  const underlying = value(element, "UnderlyingTopic") ?? (kind === "queue" ? name : undefined);
  // A view may qualify a topic with its type, as in [json].[orders]./id.
  const joined = values(element, "UnderlyingTopic", "Join").flatMap((join) =>
    [...join.matchAll(/(?:\[([^[\]]+)\]|(?<![\w-])([\w-]+))\.\//g)].map((match) => match[1] ?? match[2]),
  );
  const single = kind === "view" ? underlying?.replace(/^(?:\[[^\]]+\]\.)?\[([^\]]+)\]$/, "$1") : underlying;
  return {
    ...readRule(element),
    kind,
    keys: values(element, "Key"),
    pattern: value(element, "Pattern"),
    sources: [...new Set(single ? [single, ...joined] : joined)],
  };
}

function readRule(element: XmlElement): TopicRule {
  return {
    element,
    name: value(element, "Name") ?? ".*",
    messageType: value(element, "MessageType"),
    filter: value(element, "Filter"),
  };
}

/** What is absent from a partly read instance may be in the part that was not read. */
export function unlessPartial(instance: Instance, verdict: Verdict): Verdict {
  return verdict === false && !instance.complete ? undefined : verdict;
}

/** The SOW entry that holds a topic: the one of that name, or else the first whose `Pattern` matches. */
export function entryFor(instance: Instance, topic: TopicId): { entry?: SowEntry; verdict: Verdict } {
  const { exact, inexact } = candidatesFor(topic, instance.entries, ({ pattern }) => pattern !== undefined);
  if (exact) return { entry: exact, verdict: true };
  const verdicts = inexact.map(({ name, messageType, pattern }) =>
    allOf(
      same(messageType, topic.messageType),
      anyOf([same(name, topic.name), pattern !== undefined && nameCovers(pattern, topic.name)]),
    ),
  );
  return { entry: inexact[verdicts.indexOf(true)], verdict: unlessPartial(instance, anyOf(verdicts)) };
}

/** The rule that applies to a topic. A literal name outranks a pattern. */
export function ruleFor(rules: readonly TopicRule[], topic: TopicId): { rule?: TopicRule; verdict: Verdict } {
  const { exact, inexact } = candidatesFor(topic, rules, ({ name }) => isTopicPattern(name));
  if (exact) return { rule: exact, verdict: true };
  const candidates = isTopicPattern(topic.name) ? rules : inexact;
  const verdicts = candidates.map((rule) => covers(rule, topic));
  return { rule: candidates[verdicts.indexOf(true)], verdict: anyOf(verdicts) };
}

const indexes = new WeakMap<readonly TopicId[], { byIdentity: Map<string, TopicId>; inexact: TopicId[] }>();

/** A file may list thousands of topics and each is looked up many times, so only those that could match are tried. */
function candidatesFor<Item extends TopicId>(
  topic: TopicId,
  items: readonly Item[],
  isPattern: (item: Item) => boolean,
): { exact?: Item; inexact: readonly Item[] } {
  const isVague = ({ name, messageType }: TopicId): boolean => !messageType || hasVariable(name + messageType);
  const index = indexes.get(items) ?? {
    byIdentity: new Map(items.toReversed().map((item) => [describeTopic(item), item])),
    inexact: items.filter((item) => isPattern(item) || isVague(item)),
  };
  indexes.set(items, index);
  return {
    exact: index.byIdentity.get(describeTopic(topic)) as Item | undefined,
    inexact: isVague(topic) ? items : (index.inexact as Item[]),
  };
}

/** A topic that a `Pattern` entry holds is logged under that entry's physical name. */
export function loggingOf(instance: Instance, topic: TopicId): { rule?: TopicRule; verdict: Verdict } {
  const direct = ruleFor(instance.logged, topic);
  if (direct.verdict) return direct;
  const { entry } = entryFor(instance, topic);
  const physical = entry?.pattern ? ruleFor(instance.logged, entry) : direct;
  return physical.verdict ? physical : { verdict: unlessPartial(instance, direct.verdict) };
}

export function replicationTransportOf(instance: Instance): { transport?: Transport; verdict: Verdict } {
  const transport = instance.transports.find(({ isReplication }) => isReplication);
  if (transport) return { transport, verdict: true };
  const mayHaveOne = !instance.complete || instance.transports.some(({ type }) => hasVariable(type));
  return { verdict: mayHaveOne ? undefined : false };
}

/** The child to point at, or else its parent. */
export function at(element: XmlElement, ...path: string[]): XmlElement {
  return first(element, ...path) ?? element;
}
