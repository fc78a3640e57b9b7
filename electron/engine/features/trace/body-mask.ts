import { AmmeterError } from "../../../../shared/base/errors.ts";
import { decodeBody, encodeBody, formatOf, isScalar, type FieldNode } from "../../../../shared/message-types/index.ts";
import { PREFIX_BYTES, type MessageCursor } from "../../../amps/wire/index.ts";
import { bodyOf, forEachMessage } from "./message-facts.ts";

const ASTERISK = 0x2a;
const MASKED_TEXT = "***";

/** Masks message bodies, or chosen fields of them, so that a trace can leave the building. */
export class BodyMask {
  maskedBodies = 0;
  blankedBodies = 0;
  readonly #paths = new Map<string, readonly string[]>();
  readonly #used = new Set<string>();

  /** A field is named as in a filter, `/order/price`. A bare name, `price`, stands for that name at any depth. */
  constructor(private readonly fields: "all" | readonly string[]) {
    for (const field of fields === "all" ? [] : fields) {
      const steps = field.replace(/^\[(.*)\]$/, "$1").split("/");
      if (steps.slice(steps.length > 1 ? 1 : 0).includes("")) {
        throw new AmmeterError("bad-field", `"${field}" does not name a field. Write /order/price, or just price.`);
      }
      this.#paths.set(field, steps.length === 1 || steps[0] === "" ? steps : ["", ...steps]);
    }
  }

  get isEmpty(): boolean {
    return this.fields !== "all" && this.fields.length === 0;
  }

  get unusedFields(): string[] {
    return [...this.#paths.keys()].filter((field) => !this.#used.has(field));
  }

  /** Takes and returns a frame with its prefix. Lengths are set anew where a body's has changed. */
  apply(frame: Buffer, messageType: string): Buffer {
    if (this.isEmpty) return frame;
    const parts: Uint8Array[] = [];
    let read = PREFIX_BYTES;
    const problem = forEachMessage(frame, (cursor) => {
      const body = this.#maskBody(bodyOf(cursor), messageType);
      parts.push(...withLength(cursor, read, body.length), body);
      read = cursor.bodyEnd;
    });
    // Nothing is known of what follows a fault, so none of it may be shown.
    if (problem) parts.push(this.#blank(frame.length - read));
    const masked = Buffer.concat([frame.subarray(0, PREFIX_BYTES), ...parts]);
    masked.writeUInt32BE(masked.length - PREFIX_BYTES);
    return masked;
  }

  #maskBody(body: Buffer, messageType: string): Uint8Array {
    if (body.length === 0) return body;
    if (this.fields === "all") return this.#blank(body.length);
    const { tree, format } = decodeBody(messageType, body);
    if (!tree || isScalar(tree) || hasUnreadPart(tree)) return this.#blank(body.length);
    const masked = this.#maskNode(tree, [""]);
    if (masked === tree) return body;
    this.maskedBodies++;
    return encodeBody(format, masked);
  }

  /** Returns the same node if nothing in it is masked. `path` starts with "", for the root. */
  #maskNode(node: FieldNode, path: readonly string[]): FieldNode {
    if (node.kind === "array") {
      const items = node.items.map((item) => this.#maskNode(item, path));
      return items.every((item, index) => item === node.items[index]) ? node : { ...node, items };
    }
    if (node.kind !== "object") return node;
    const entries = node.entries.map((entry) => {
      const inner = [...path, entry.name];
      const value = this.#isChosen(inner) ? maskedNode(entry.value, node.repeats) : this.#maskNode(entry.value, inner);
      return value === entry.value ? entry : { ...entry, value };
    });
    return entries.every((entry, index) => entry === node.entries[index]) ? node : { ...node, entries };
  }

  #isChosen(path: readonly string[]): boolean {
    let isChosen = false;
    for (const [field, steps] of this.#paths) {
      if (!steps.every((step, index) => isNamed(path.at(index - steps.length), step))) continue;
      this.#used.add(field);
      isChosen = true;
    }
    return isChosen;
  }

  #blank(length: number): Buffer {
    this.blankedBodies++;
    return Buffer.alloc(length, ASTERISK);
  }
}

/** In XML, `who` also stands for the attribute `@who`, and for either under a namespace prefix. */
function isNamed(name: string | undefined, step: string): boolean {
  if (name === undefined || step === "") return name === step;
  return name === step || name === `@${step}` || name.endsWith(`:${step.replace(/^@/, "")}`);
}

/** Keeps the shape, so that the body still reads as its type. */
function maskedNode(node: FieldNode, isUntyped: boolean | undefined): FieldNode {
  if (node.kind === "array") return { ...node, items: node.items.map((item) => maskedNode(item, isUntyped)) };
  if (node.kind !== "object") return { kind: isUntyped ? "text" : "string", text: MASKED_TEXT };
  return {
    ...node,
    entries: node.entries.map((entry) => ({ ...entry, value: maskedNode(entry.value, node.repeats) })),
  };
}

/** A chosen field could be in a part of a composite that was left as bytes. */
function hasUnreadPart(tree: FieldNode): boolean {
  if (tree.kind !== "object" || !tree.entries.some((entry) => entry.partType !== undefined)) return false;
  return tree.entries.some(
    ({ partType = "binary", value }) => formatOf(partType) === "binary" && isScalar(value) && value.text,
  );
}

/** The headers from `start` up to the body, with the `l` of the message's own header set to `length`. */
function withLength(cursor: MessageCursor, start: number, length: number): Uint8Array[] {
  const { bytes, bodyStart, bodyEnd } = cursor;
  const field =
    length === bodyEnd - bodyStart ? undefined : cursor.wireFields().findLast(({ name }) => name === "length");
  if (!field) return [bytes.subarray(start, bodyStart)];
  return [
    bytes.subarray(start, field.valueStart),
    Buffer.from(String(length)),
    bytes.subarray(field.valueEnd, bodyStart),
  ];
}
