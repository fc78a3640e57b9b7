// Everything that looks inside a body. The rest of the server treats bodies as opaque bytes.
import { AmmeterError } from "../../../shared/base/errors.ts";
import * as language from "../../../shared/filter/index.ts";
import {
  decodeBody,
  deltaBetween,
  encodeBody,
  mergeBodies,
  parseJson,
  type Decoded,
  type FieldNode,
} from "../../../shared/message-types/index.ts";
import { isChangedByPretty } from "../../../shared/message-types/pretty.ts";
import { isTopicPattern } from "../../../shared/amps/topic-pattern.ts";
import { byteStringOf, bytesOf, Refusal, type ByteString, type Matcher, type Message } from "./message.ts";

const RECORD_TYPES = new Set(["json", "xml", "nvfix", "bson", "msgpack"]);
const CACHED_BODIES = 3;

export type SortKey = readonly language.Value[];

export interface Order {
  keyOf(message: Message): SortKey;
  compare(left: SortKey, right: SortKey): number;
}

/** Only the fields that a projection reads, so that a large group is neither decoded again nor held whole. */
export type Member = FieldNode | undefined;

export interface Aggregation {
  readonly keyFields: readonly string[];
  groupOf(message: Message): string;
  memberOf(message: Message): Member;
  project(sample: Message, members: readonly Member[]): ByteString;
}

/** Each subscription in turn asks about the same new and old body, so the last few are worth keeping. */
const recent: { readonly message: Message; readonly decoded: Decoded }[] = [];

function decode(message: Message): Decoded {
  const hit = recent.find(
    (each) => each.message.body === message.body && each.message.messageType === message.messageType,
  );
  if (hit) return hit.decoded;
  const decoded = decodeBody(message.messageType, bytesOf(message.body));
  if (recent.unshift({ message, decoded }) > CACHED_BODIES) recent.pop();
  return decoded;
}

const treeOf = (message: Message): FieldNode | undefined => decode(message).tree;

/** Undefined for fields that the type cannot hold, such as a value with its delimiter in it. */
function encode(messageType: string, tree: FieldNode): ByteString | undefined {
  try {
    return byteStringOf(encodeBody(messageType, tree));
  } catch (error) {
    if (error instanceof AmmeterError) return undefined;
    throw error;
  }
}

/** A body without fields stays as it is. */
function rewrite(message: Message, change: (tree: FieldNode) => FieldNode): ByteString {
  const { tree, format } = decode(message);
  return tree?.kind === "object" ? (encode(format, change(tree)) ?? message.body) : message.body;
}

function orRefuse<Result>(reason: string, compile: () => Result): Result {
  try {
    return compile();
  } catch (error) {
    throw error instanceof AmmeterError ? new Refusal(reason) : error;
  }
}

/** A name with no regex character matches only itself. */
export function compileTopic(name: string): (topic: string) => boolean {
  return isTopicPattern(name) ? orRefuse("bad regex", () => language.pcreMatcher(name)) : (topic) => topic === name;
}

export function compileMatcher(text: string | undefined): Matcher {
  if (!text) return () => true;
  const filter = orRefuse("bad filter", () => language.compileFilter(text));
  const readsFields = language.nodesOf(filter.expression).some(({ type }) => type === "field" || type === "call");
  return (message) => {
    const { topic, sowKey, bookmark, correlationId, body, timeUs } = message;
    return filter.matches(readsFields ? treeOf(message) : undefined, {
      topic,
      sowKey,
      bookmark,
      correlationId,
      messageBytes: body.length,
      lastUpdated: timeUs,
    });
  };
}

function pathsOf(fields: readonly string[]): (readonly string[])[] {
  return fields.map((field) => orRefuse("invalid options", () => language.parseFieldList(field))[0].path);
}

/** The text of a message's key fields. */
export function compileKey(fields: readonly string[]): (message: Message) => string {
  const paths = pathsOf(fields);
  return (message) => paths.map((path) => language.scalarsAt(treeOf(message), path)[0]?.text ?? "").join("\0");
}

/** The strings of a filter like `/id IN ('a','b')`. Any other filter has none, and nor has one with escapes. */
export function listedStrings(filter: string, field: string): string[] {
  const start = `${field} IN ('`;
  if (!filter.startsWith(start) || !filter.endsWith("')")) return [];
  const texts = filter.slice(start.length, -2).split("','");
  return texts.some((text) => /['\\]/.test(text)) ? [] : texts;
}

export function compileOrder(text: string): Order {
  const { keyOf, compare } = orRefuse("invalid orderby", () => language.compileOrderBy(text));
  return { keyOf: (message) => keyOf(treeOf(message)), compare };
}

export function compileSelect(text: string): (message: Message) => ByteString {
  const select = orRefuse("invalid options", () => language.compileSelectList(text));
  return (message) => rewrite(message, select);
}

/** The `pretty` form of a body: its fields as JSON, or its bytes in hexadecimal if it cannot be decoded here. */
export function prettyText(message: Message): ByteString {
  if (!isChangedByPretty(message.messageType)) return message.body;
  const tree = treeOf(message);
  if (tree?.kind === "object") return encode("json", tree) ?? message.body;
  return JSON.stringify({ hex: Buffer.from(bytesOf(message.body)).toString("hex") });
}

export function compileAggregation(projection: string, grouping: string): Aggregation {
  const compiled = orRefuse("invalid options", () => language.compileAggregation(projection, grouping));
  const nodes = compiled.projection.flatMap(({ expression }) => language.nodesOf(expression));
  const read = new Set(nodes.flatMap((node) => (node.type === "field" ? node.path[0] : [])));
  return {
    keyFields: grouping.split(","),
    groupOf: (message) => compiled.groupKey(treeOf(message)),
    memberOf: (message) => {
      const tree = treeOf(message);
      return tree?.kind === "object" ? { ...tree, entries: tree.entries.filter(({ name }) => read.has(name)) } : tree;
    },
    project: (sample, members) => rewrite(sample, () => compiled.project(members)),
  };
}

export function mergeDelta(stored: Message, delta: ByteString): ByteString {
  return byteStringOf(mergeBodies(stored.messageType, bytesOf(stored.body), bytesOf(delta)));
}

/** The key fields and whatever changed. */
export function deltaOf(
  previous: Message,
  next: Message,
  keyFields: readonly string[],
): { body: ByteString; isEmpty: boolean } {
  const [before, after] = [treeOf(previous), treeOf(next)];
  if (!before || !after) return { body: next.body, isEmpty: false };
  const { tree, changed } = deltaBetween(before, after, pathsOf(keyFields));
  return { body: rewrite(next, () => tree), isEmpty: !changed };
}

/** A message that the server writes itself, or undefined for a type that has no named fields. */
export function encodeRecord(messageType: string, fields: object, wrapper?: string): ByteString | undefined {
  if (!RECORD_TYPES.has(messageType)) return undefined;
  const json = JSON.stringify(wrapper && messageType !== "nvfix" ? { [wrapper]: fields } : fields);
  return messageType === "json" ? byteStringOf(json) : encode(messageType, parseJson(json));
}
