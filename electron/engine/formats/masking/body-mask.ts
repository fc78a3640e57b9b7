import { AmmeterError } from "../../../../shared/base/errors.ts";
import { decodeBody, encodeBody, formatOf, isScalar, type FieldNode } from "../../../../shared/message-types/index.ts";
import { isNumberText } from "../../../../shared/message-types/numbers.ts";
import { forEachMessage } from "../../../amps/trace/frame-messages.ts";
import { PREFIX_BYTES, type MessageCursor, type WireField } from "../../../amps/wire/index.ts";
import { MASKED_TEXT, TextMask } from "./text-mask.ts";

const ASTERISK = 0x2a;
/** The parts of a header that can repeat what is in a body. */
const TELLING_HEADERS: readonly WireField["name"][] = ["filter", "options", "sowKey", "sowKeys", "correlationId"];

export interface MaskOptions {
  /** Masked wherever a body can be read. Unlike a chosen field, they do not blank one that cannot. */
  readonly alsoFields?: readonly string[];
  /** Masked wherever their text turns up. */
  readonly secrets?: readonly string[];
  /** A masked value is masked elsewhere too. It is held in memory, and only what is masked later can gain from it. */
  readonly learns?: boolean;
}

/** Masks message bodies, or chosen fields of them, so that they can leave the building. */
export class BodyMask {
  maskedBodies = 0;
  blankedBodies = 0;
  /** For what is not a body. */
  readonly text: TextMask;
  readonly #paths = new Map<string, readonly string[]>();
  readonly #used = new Set<string>();

  /** A field is named as in a filter, `/order/price`. A bare name, `price`, stands for that name at any depth. */
  constructor(
    private readonly fields: "all" | readonly string[],
    private readonly options: MaskOptions = {},
  ) {
    for (const field of [...this.#chosen, ...(options.alsoFields ?? [])]) {
      const steps = field.replace(/^\[(.*)\]$/, "$1").split("/");
      if (steps.slice(steps.length > 1 ? 1 : 0).includes("")) {
        throw new AmmeterError("bad-field", `"${field}" does not name a field. Write /order/price, or just price.`);
      }
      this.#paths.set(field, steps.length === 1 || steps[0] === "" ? steps : ["", ...steps]);
    }
    const names = [...this.#paths.values()].map((steps) => steps.at(-1)!.replace(/^@/, ""));
    this.text = new TextMask(names, options.secrets);
  }

  get isEmpty(): boolean {
    return this.fields !== "all" && this.#paths.size === 0;
  }

  get unusedFields(): string[] {
    return this.#chosen.filter((field) => !this.#used.has(field));
  }

  get #chosen(): readonly string[] {
    return this.fields === "all" ? [] : this.fields;
  }

  /** Takes and returns a frame with its prefix. Lengths are set anew where a body's has changed. */
  apply(frame: Buffer, messageType: string): Buffer {
    if (this.isEmpty) return frame;
    const parts: Uint8Array[] = [];
    let read = PREFIX_BYTES;
    const problem = forEachMessage(frame, (cursor) => {
      const body = this.body(cursor.bytes.subarray(cursor.bodyStart, cursor.bodyEnd), messageType);
      parts.push(...this.#headers(cursor, read, body.length), body);
      read = cursor.bodyEnd;
    });
    // Nothing is known of what follows a fault, so none of it may be shown.
    if (problem) parts.push(this.#blank(frame.length - read));
    const masked = Buffer.concat([frame.subarray(0, PREFIX_BYTES), ...parts]);
    masked.writeUInt32BE(masked.length - PREFIX_BYTES);
    return masked;
  }

  /** Returns the same bytes if nothing in them is masked. */
  body(body: Buffer, messageType: string): Uint8Array {
    if (body.length === 0) return body;
    if (this.fields === "all") return this.#blank(body.length);
    const { tree, format } = decodeBody(messageType, body);
    if (!tree || isScalar(tree) || hasUnreadPart(tree)) {
      const mayTell = this.fields.length > 0 || this.text.isTelling(body);
      return mayTell ? this.#blank(body.length) : body;
    }
    const masked = this.#maskNode(tree, [""]);
    if (masked === tree) return body;
    this.maskedBodies++;
    return encodeBody(format, masked);
  }

  /** Whether the field with these steps is masked, by itself or with one that holds it. */
  covers(steps: readonly string[]): boolean {
    return steps.some((_, index) => this.#isChosen(["", ...steps.slice(0, index + 1)]));
  }

  /** Returns the same node if nothing in it is masked. `path` starts with "", for the root. */
  #maskNode(node: FieldNode, path: readonly string[]): FieldNode {
    if (node.kind === "array") {
      const items = node.items.map((item) => this.#maskNode(item, path));
      return items.every((item, index) => item === node.items[index]) ? node : { ...node, items };
    }
    if (node.kind !== "object") return this.#maskText(node);
    const entries = node.entries.map((entry) => {
      const inner = [...path, entry.name];
      const value = this.#isChosen(inner)
        ? this.#hidden(entry.value, node.repeats)
        : this.#maskNode(entry.value, inner);
      return value === entry.value ? entry : { ...entry, value };
    });
    return entries.every((entry, index) => entry === node.entries[index]) ? node : { ...node, entries };
  }

  /** Text can hold a whole message, as a dead letter's does. A number that equals a masked one does so by chance. */
  #maskText(node: Exclude<FieldNode, { kind: "object" | "array" }>): FieldNode {
    if ((node.kind !== "string" && node.kind !== "text") || (node.kind === "text" && isNumberText(node.text)))
      return node;
    if (this.options.learns) this.text.learnFrom(node.text);
    const text = this.text.apply(node.text);
    return text === node.text ? node : { kind: node.kind, text };
  }

  /** Keeps the shape, so that the body still reads as its type. */
  #hidden(node: FieldNode, isUntyped: boolean | undefined): FieldNode {
    if (node.kind === "array") return { ...node, items: node.items.map((item) => this.#hidden(item, isUntyped)) };
    if (node.kind === "object") {
      const entries = node.entries.map((entry) => ({ ...entry, value: this.#hidden(entry.value, node.repeats) }));
      return { ...node, entries };
    }
    if (this.options.learns && node.kind !== "null" && node.kind !== "boolean") this.text.learn(node.text);
    return { kind: isUntyped ? "text" : "string", text: MASKED_TEXT };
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

  /** The headers from `start` up to the body, masked, and with the `l` of the message's own set to `length`. */
  #headers(cursor: MessageCursor, start: number, length: number): Uint8Array[] {
    const { bytes, bodyStart, bodyEnd } = cursor;
    const fields = cursor.wireFields().filter(({ valueStart }) => valueStart >= start);
    const lengthField = length === bodyEnd - bodyStart ? undefined : fields.findLast(({ name }) => name === "length");
    const parts: Uint8Array[] = [];
    let read = start;
    for (const field of fields) {
      const text = field === lengthField ? String(length) : this.#headerText(field);
      if (text === field.text) continue;
      parts.push(bytes.subarray(read, field.valueStart), Buffer.from(JSON.stringify(text).slice(1, -1)));
      read = field.valueEnd;
    }
    return [...parts, bytes.subarray(read, bodyStart)];
  }

  #headerText({ name, text, quoted }: WireField): string {
    if (!quoted || !TELLING_HEADERS.includes(name)) return text;
    if (this.options.learns) this.text.learnFrom(text);
    return this.text.apply(text);
  }
}

/** In XML, `who` also stands for the attribute `@who`, and for either under a namespace prefix. */
function isNamed(name: string | undefined, step: string): boolean {
  if (name === undefined || step === "") return name === step;
  const [given, wanted] = [name.toLowerCase(), step.toLowerCase()];
  return given === wanted || given === `@${wanted}` || given.endsWith(`:${wanted.replace(/^@/, "")}`);
}

/** A chosen field could be in a part of a composite that was left as bytes. */
function hasUnreadPart(tree: FieldNode): boolean {
  if (tree.kind !== "object" || !tree.entries.some((entry) => entry.partType !== undefined)) return false;
  return tree.entries.some(
    ({ partType = "binary", value }) => formatOf(partType) === "binary" && isScalar(value) && value.text,
  );
}
