import { compileFilter, nodesOf, type MessageFacts } from "../../../../shared/filter/index.ts";
import {
  decodeBody,
  type Entry,
  type FieldNode,
  type ObjectNode,
  type Scalar,
} from "../../../../shared/message-types/index.ts";
import type { TraceEvent, WireDirection } from "../../../amps/trace/events.ts";
import { FIELDS } from "../../../amps/wire/header.ts";
import { Field, type MessageCursor, type WireField } from "../../../amps/wire/index.ts";
import { runGuarded } from "../../base/pattern-guard.ts";
import { bodyOf, forEachMessage } from "./message-facts.ts";
import { quickVerdict, type QuickVerdict } from "./quick-verdict.ts";

/** What a filter can ask about a frame besides its header and body. */
export interface FrameFacts {
  readonly direction: WireDirection;
  readonly length: number;
  readonly messageType?: string;
  readonly clientName?: string;
  readonly connectionId?: number;
  readonly latencyUs?: number;
}

export interface MessageFilter {
  /** Run `matches` under `runGuarded` if this is set. */
  readonly hasPatterns: boolean;
  matches(cursor: MessageCursor, facts: FrameFacts): boolean;
  /** The same verdict, without the short cut over the body's bytes. */
  matchesDecoded(cursor: MessageCursor, facts: FrameFacts): boolean;
}

const FIELD_OF_KEY = new Map(FIELDS.flatMap(({ keys }, field) => keys.map((key) => [key, field] as const)));
const NO_FIELDS: ObjectNode = { kind: "object", entries: [] };

/**
 * The AMPS filter language over a message of a trace. `/header/t`, `/body/px` and `/frame/length` say where to look.
 * A bare `/t` is the header's field if it has one, and otherwise the body's.
 */
export function compileMessageFilter(text: string): MessageFilter {
  const filter = compileFilter(text);
  const nodes = nodesOf(filter.expression);
  const paths = nodes.flatMap((node) => (node.type === "field" ? [node.path] : []));
  const firstSteps = [...new Set(paths.map(([first]) => first))];
  const headerKeys = paths.flatMap(([first, key]) => (first === "header" && key !== undefined ? [key] : []));
  const hasCalls = nodes.some((node) => node.type === "call");
  // `p` and `publish` are one command, so it is spelled as the filter spells it.
  const publish: Scalar = { kind: "string", text: /(['"])p\1/.test(text) ? "p" : "publish" };

  const knownField = (cursor: MessageCursor, name: string): Entry[] => {
    const field = FIELD_OF_KEY.get(name);
    if (field === Field.command && cursor.kind === "publish") return [{ name, value: publish }];
    const value = field === undefined ? undefined : cursor.text(field);
    return value === undefined
      ? []
      : [{ name, value: headerScalar({ text: value, quoted: FIELDS[field!].type === "text" }) }];
  };
  const anyField = (cursor: MessageCursor, name: string): Entry[] => {
    if (FIELD_OF_KEY.has(name)) return knownField(cursor, name);
    const field = cursor.wireFields().findLast(({ key }) => key === name);
    return field ? [{ name, value: headerScalar(field) }] : [];
  };

  const quickByType = new Map<string, QuickVerdict>();

  return {
    hasPatterns: filter.hasPatterns,
    matches(cursor, facts) {
      const { messageType = "" } = facts;
      let quick = quickByType.get(messageType);
      if (!quick) quickByType.set(messageType, (quick = quickVerdict(filter.expression, messageType, bodyPathOf)));
      return quick(cursor) ?? this.matchesDecoded(cursor, facts);
    },
    // Only what the filter names is decoded: most questions about headers never touch a body.
    matchesDecoded(cursor, facts) {
      let decoded: FieldNode | undefined;
      const body = (): FieldNode =>
        (decoded ??=
          (cursor.bodyEnd > cursor.bodyStart && decodeBody(facts.messageType ?? "", bodyOf(cursor)).tree) || NO_FIELDS);
      const entriesFor = (name: string): readonly Entry[] => {
        if (name === "frame") return [{ name, value: frameNode(facts) }];
        if (name === "body") return [{ name, value: body() }];
        if (name === "header") {
          return [{ name, value: { kind: "object", entries: headerKeys.flatMap((key) => anyField(cursor, key)) } }];
        }
        const inHeader = knownField(cursor, name);
        if (inHeader.length > 0) return inHeader;
        const tree = body();
        return tree.kind === "object"
          ? tree.entries.filter((entry) => entry.name === name).slice(0, tree.repeats ? undefined : 1)
          : [];
      };
      const tree: FieldNode = { kind: "object", entries: firstSteps.flatMap(entriesFor), repeats: true };
      return filter.matches(tree, hasCalls ? functionFacts(cursor, facts) : undefined);
    },
  };
}

function bodyPathOf(path: readonly string[]): readonly string[] | undefined {
  const [first, ...rest] = path;
  if (first === "body") return rest.length > 0 ? rest : undefined;
  return first === "frame" || first === "header" || FIELD_OF_KEY.has(first) ? undefined : path;
}

function functionFacts(cursor: MessageCursor, { clientName }: FrameFacts): MessageFacts {
  return {
    topic: cursor.text(Field.topic),
    sowKey: cursor.text(Field.sowKey),
    bookmark: cursor.text(Field.bookmark),
    correlationId: cursor.text(Field.correlationId),
    messageBytes: cursor.bodyEnd - cursor.bodyStart,
    clientName,
  };
}

/** A capture's stop condition. */
export function compileStopFilter(text: string): (event: TraceEvent, frame: Buffer) => boolean {
  const filter = compileMessageFilter(text);
  return ({ direction, socket: { messageType, clientName } }, frame) => {
    let found = false;
    const facts = { direction, length: frame.length, messageType, clientName };
    const search = (): void => void forEachMessage(frame, (cursor) => (found = filter.matches(cursor, facts)));
    if (filter.hasPatterns) runGuarded(search);
    else search();
    return found;
  };
}

export function headerScalar({ text, quoted }: Pick<WireField, "text" | "quoted">): Scalar {
  if (quoted) return { kind: "string", text };
  return { kind: /^-?\d+$/.test(text) ? "number" : "text", text };
}

function frameNode({ direction, length, connectionId, latencyUs }: FrameFacts): FieldNode {
  const number = (name: string, value: number | undefined): Entry[] =>
    value === undefined ? [] : [{ name, value: { kind: "number", text: String(value) } }];
  const entries: Entry[] = [
    { name: "direction", value: { kind: "string", text: direction } },
    ...number("length", length),
    ...number("connection", connectionId),
    ...number("latency_ms", latencyUs === undefined ? undefined : latencyUs / 1000),
  ];
  return { kind: "object", entries };
}
