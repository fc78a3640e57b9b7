import { compileFilter } from "../../../shared/filter/index.ts";
import { decodeBody, type Entry, type FieldNode, type Scalar } from "../../../shared/message-types/index.ts";
import type { TraceEvent, WireDirection } from "../../amps/trace/events.ts";
import { FIELDS } from "../../amps/wire/header.ts";
import { Field, type MessageCursor, type WireField } from "../../amps/wire/index.ts";
import { runGuarded } from "../pattern-guard.ts";
import { bodyOf, forEachMessage } from "./message-facts.ts";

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
}

const USUAL_KEYS = new Map(FIELDS.map(({ name, keys }) => [name, keys[0]]));

/**
 * The AMPS filter language over a message of a trace. `/header/t`, `/body/px` and `/frame/length` say where to look;
 * a bare `/t` looks in both header and body.
 */
export function compileMessageFilter(text: string): MessageFilter {
  const filter = compileFilter(text);
  // `p` and `publish` are one command, so it is spelled as the filter spells it.
  const publish = /(['"])p\1/.test(text) ? "p" : "publish";
  return {
    hasPatterns: filter.hasPatterns,
    matches(cursor, facts) {
      const header = new Map<string, Scalar>();
      for (const field of cursor.wireFields()) {
        const isPublish = field.name === "command" && cursor.kind === "publish";
        const value = isPublish ? ({ kind: "string", text: publish } as const) : headerScalar(field);
        header.set(field.key, value).set((field.name && USUAL_KEYS.get(field.name)) ?? field.key, value);
      }
      const headerEntries = [...header].map(([name, value]): Entry => ({ name, value }));
      const bytes = bodyOf(cursor);
      const body = bytes.length > 0 ? decodeBody(facts.messageType ?? "", bytes).tree : undefined;
      const entries: Entry[] = [
        ...headerEntries,
        ...(body?.kind === "object" ? body.entries : []),
        { name: "header", value: { kind: "object", entries: headerEntries } },
        { name: "frame", value: frameNode(facts) },
        ...(body ? [{ name: "body", value: body }] : []),
      ];
      return filter.matches(
        { kind: "object", entries, repeats: true },
        {
          topic: cursor.text(Field.topic),
          sowKey: cursor.text(Field.sowKey),
          bookmark: cursor.text(Field.bookmark),
          correlationId: cursor.text(Field.correlationId),
          messageBytes: bytes.length,
          clientName: facts.clientName,
        },
      );
    },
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

export function headerScalar({ text, quoted }: WireField): Scalar {
  return { kind: quoted ? "string" : /^-?\d+$/.test(text) ? "number" : "text", text };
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
