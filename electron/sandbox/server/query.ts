import { parseOptions } from "../../../shared/amps/options.ts";
import { isTopicPattern } from "../../../shared/amps/topic-pattern.ts";
import type { Header } from "../../amps/wire/index.ts";
import {
  compileAggregation,
  compileKey,
  compileMatcher,
  compileOrder,
  compileSelect,
  compileTopic,
  prettyText,
  type Aggregation,
  type Order,
} from "./content.ts";
import { splitList } from "./frames.ts";
import { Refusal, type ByteString, type Matcher, type Message } from "./message.ts";

const MAX_BATCH_SIZE = 10_000;
const AUTO_CONFLATION_MS = 100;
const UNIT_MS: Readonly<Record<string, number>> = { us: 0.001, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const KNOWN_OPTIONS = new Set(
  `none oof timestamp no_sowkey send_keys replace select projection grouping top_n skip_n conflation conflation_key
   no_empties non_regex_topic bookmark rate rate_max_gap pause resume live fully_durable bookmark_not_found
   max_backlog`.split(/\s+/),
);

/** What a query or subscription asks for, checked and compiled. */
export interface Query {
  readonly header: Header;
  readonly topic: string;
  readonly isPattern: boolean;
  readonly readsTopic: (topic: string) => boolean;
  readonly matches: Matcher;
  readonly options: ReadonlyMap<string, string>;
  readonly delta: boolean;
  readonly batchSize: number;
  readonly order?: Order;
  readonly topN: number;
  readonly skipN: number;
  /** Both `top_n` and `skip_n` were given, which makes a subscription a live window. */
  readonly paged: boolean;
  readonly select?: (message: Message) => ByteString;
  readonly aggregation?: Aggregation;
  readonly conflationMs?: number;
  readonly conflationKey?: (message: Message) => string;
}

export function invalidOptions(): never {
  throw new Refusal("invalid options");
}

export function durationMs(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(us|ms|s|m|h)$/.exec(text.toLowerCase()) ?? invalidOptions();
  return Number(amount) * UNIT_MS[unit];
}

export function countOption(options: Query["options"], name: string): number | undefined {
  const text = options.get(name);
  if (text === undefined) return undefined;
  return /^\d+$/.test(text) ? Number(text) : invalidOptions();
}

function listOption(options: Query["options"], name: string): string | undefined {
  const text = options.get(name);
  return text === undefined ? undefined : (/^\[(.*)\]$/s.exec(text)?.[1] ?? invalidOptions());
}

function conflationMs(text = "none"): number | undefined {
  if (text === "none") return undefined;
  return text === "auto" ? AUTO_CONFLATION_MS : durationMs(text);
}

/** The same query for a client that logged on with `pretty`. */
export function asPretty(query: Query): Query {
  const { select } = query;
  return { ...query, select: (message) => prettyText(select ? { ...message, body: select(message) } : message) };
}

export function parseQuery(header: Header): Query {
  const { command = "", topic, batchSize = 1, orderBy } = header;
  if (!topic) throw new Refusal("invalid topic");
  const options = parseOptions(header.options);
  const isPattern = isTopicPattern(topic) && !options.has("non_regex_topic");
  const topN = countOption(options, "top_n") ?? header.topN;
  const skipN = countOption(options, "skip_n");
  const [select, projection, grouping, conflationKey] = ["select", "projection", "grouping", "conflation_key"].map(
    (name) => listOption(options, name),
  );
  const delta = command.includes("delta");
  const isReplay = header.bookmark !== undefined && command !== "sow";
  const conflicts = [
    [...options.keys()].some((name) => !KNOWN_OPTIONS.has(name)),
    skipN !== undefined && (topN === undefined || (command === "sow" && !orderBy)),
    (projection === undefined) !== (grouping === undefined),
    projection !== undefined && (select !== undefined || isReplay),
    delta && isReplay,
    options.has("live") && ["rate", "pause", "resume"].some((name) => options.has(name)),
  ];
  if (conflicts.includes(true)) invalidOptions();
  if (batchSize < 1 || batchSize > MAX_BATCH_SIZE) throw new Refusal("invalid batch size");
  // Paging and aggregation take one topic by its name, so a dot in it is only a dot.
  const needsLiteral = skipN !== undefined || projection !== undefined;
  return {
    header,
    topic,
    isPattern: isPattern && !needsLiteral,
    readsTopic: isPattern && !needsLiteral ? compileTopic(topic) : (name) => name === topic,
    matches: compileMatcher(header.filter),
    options,
    delta,
    batchSize,
    order: orderBy ? compileOrder(orderBy) : undefined,
    topN: topN ?? Infinity,
    skipN: skipN ?? 0,
    paged: skipN !== undefined,
    select: select === undefined ? undefined : compileSelect(select),
    aggregation: projection === undefined ? undefined : compileAggregation(projection, grouping!),
    conflationMs: conflationMs(options.get("conflation")),
    conflationKey: conflationKey === undefined ? undefined : compileKey(splitList(conflationKey)),
  };
}
