import { AmmeterError } from "../../../../shared/base/errors.ts";
import {
  decodeBody,
  encodeBody,
  formatOf,
  isScalar,
  type Entry,
  type FieldNode,
  type Scalar,
} from "../../../../shared/message-types/index.ts";
import { forEachMessage } from "../../../amps/trace/frame-messages.ts";
import { PREFIX_BYTES, type MessageCursor, type WireField } from "../../../amps/wire/index.ts";
import { MASKED_TEXT, TextMask } from "./text-mask.ts";

const ASTERISK = 0x2a;
/** The parts of a header that can repeat what is in a body. */
const TELLING_HEADERS: readonly WireField["name"][] = [
  "filter",
  "options",
  "sowKey",
  "sowKeys",
  "correlationId",
  "topic",
  "reason",
];
/** How a field of bytes reads, in a tree and in a cell. */
const SHOWN_BYTES = /^[\dA-F]{2}(?: [\dA-F]{2}){2,}/;
const MAX_NAMED_FIELDS = 20;

export interface MaskOptions {
  /** Masked wherever a body can be read. Unlike a chosen field, they do not blank one that cannot. */
  readonly alsoFields?: readonly string[];
  /** Masked wherever their text turns up. */
  readonly secrets?: readonly string[];
}

/**
 * Masks message bodies, or chosen fields of them, so that they can leave the building. A masked value is masked in all
 * that comes after it too, so show it everything once, call `startOver`, and keep what the second pass gives.
 */
export class BodyMask {
  maskedBodies = 0;
  blankedBodies = 0;
  /** For what is not a body. */
  readonly text: TextMask;
  readonly #paths = new Map<string, readonly string[]>();
  readonly #used = new Set<string>();
  readonly #echoing = new Set<string>();

  /** A field is named as in a filter, `/order/price`. A bare name, `price`, stands for that name at any depth. */
  constructor(
    private readonly fields: "all" | readonly string[],
    options: MaskOptions = {},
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

  /** Whole sentences on what is known to be left. They say where to look, so they must not go in the file. */
  get warnings(): string[] {
    const names = [...this.#echoing];
    const fields = names.slice(0, MAX_NAMED_FIELDS).join(", ") + (names.length > MAX_NAMED_FIELDS ? " and more" : "");
    return [
      names.length > 0 &&
        `A masked value that is too short to mask everywhere is still readable in ${fields}. Unless that is chance, mask those too.`,
      this.text.isOverfull &&
        "The masked fields have too many values to seek them all, so the later ones are masked only in those fields.",
    ].filter((warning) => warning !== false);
  }

  /** Forgets what it has counted, and keeps the values that it has learnt. */
  startOver(): void {
    this.maskedBodies = this.blankedBodies = 0;
    this.#echoing.clear();
  }

  /** Masks the value of a field that is not chosen. It can hold a whole message, as a dead letter's does. */
  otherValue(field: string, value: string): string {
    const [hex] = SHOWN_BYTES.exec(value) ?? [];
    if (hex && this.text.isTelling(Buffer.from(hex.replaceAll(" ", ""), "hex"))) return MASKED_TEXT;
    const masked = this.text.learnAndApply(value);
    if (masked === value && this.#echoing.size <= MAX_NAMED_FIELDS && this.text.isKnown(value))
      this.#echoing.add(field);
    return masked;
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

  /** Whether this is the hex of a body, or of its start, in which there may be something to mask. */
  mayBeInHex(text: string): boolean {
    return this.#chosen.length > 0 && SHOWN_BYTES.test(text);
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
    if (node.kind !== "object") return this.#maskScalar(node, path);
    const entries = node.entries.map((entry) => {
      const inner = [...path, entry.name];
      const value = this.#isChosen(inner)
        ? this.#hidden(entry.value, node.repeats)
        : this.#maskNode(entry.value, inner);
      return this.#renamed(value === entry.value ? entry : { ...entry, value }, node.repeats);
    });
    return entries.every((entry, index) => entry === node.entries[index]) ? node : { ...node, entries };
  }

  #maskScalar(node: Scalar, path: readonly string[]): Scalar {
    if (node.kind === "null" || node.kind === "boolean") return node;
    const text = this.otherValue(path.slice(1).join("/"), node.text);
    return text === node.text ? node : { kind: node.kind === "text" ? "text" : "string", text };
  }

  /** A map can be keyed by a masked value. A FIX tag or an XML name that equals one does so by chance. */
  #renamed(entry: Entry, isUntyped: boolean | undefined): Entry {
    const name = isUntyped || entry.partType ? entry.name : this.text.withoutValues(entry.name);
    return name === entry.name ? entry : { name, value: entry.value };
  }

  /** Keeps the shape, so that the body still reads as its type. */
  #hidden(node: FieldNode, isUntyped: boolean | undefined): FieldNode {
    if (node.kind === "array") return { ...node, items: node.items.map((item) => this.#hidden(item, isUntyped)) };
    if (node.kind === "object") {
      const entries = node.entries.map((entry) =>
        this.#renamed({ ...entry, value: this.#hidden(entry.value, node.repeats) }, node.repeats),
      );
      return { ...node, entries };
    }
    if (node.kind !== "null" && node.kind !== "boolean") this.text.learn(node.text);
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
    return this.otherValue(`the header ${name}`, text);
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
