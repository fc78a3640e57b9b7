import { FIX_DELIMITER } from "../../../../shared/message-types/fix.ts";
import { FALSE, floatText, NULL, TRUE } from "../../../../shared/message-types/index.ts";
import type { BodyFormat, DecodeOptions, Scalar, Step } from "../../../../shared/message-types/index.ts";
import { findValue, hasEscape, isSoundJson, MAX_SCANNED_DEPTH, NOT_THERE } from "../json-scan.ts";
import { shortNumberAt, stringEnd, UNSURE, wordEnd } from "../json-scan.ts";
import type { Records } from "../records.ts";
import { JSON_PACKING, placeInJson } from "../templates/json-template.ts";
import { located, Template } from "../templates/template.ts";
import type { Packing } from "../templates/templates.ts";
import { pairSyntax, TextTemplate, XML_SYNTAX, type TextSyntax } from "../templates/text-template.ts";
import { BsonScanner } from "./bson.ts";
import { MsgpackScanner } from "./msgpack.ts";
import { PairScanner } from "./pairs.ts";
import { ProtobufScanner } from "./protobuf.ts";
import { found, foundBytes, type FieldFinder, type ScanResult, type Scanner } from "./scanner.ts";
import { XmlScanner } from "./xml.ts";

/** A larger body could pass the decoder's limit on values. */
export const MAX_SCANNED_BYTES = 256 * 1024;
/** Up to here, joining characters is faster than a native call. */
const MAX_JOINED_CHARS = 12;

/** In place of a value's number in a template: the field is there, and empty in every body that fits. */
const ALWAYS_EMPTY = -3;

/** Looks for one field in the open record. */
export type RecordFinder = (record: Records) => ScanResult;

/** Reads stored bodies of one message type without decoding them. */
export class BodyScan {
  /** Undefined for a type whose bodies are stored as they came. */
  readonly packing: Packing | undefined;
  readonly #scanner: Scanner | undefined;
  readonly #readsJson: boolean;

  /** `isAccepted` tells whether the decoder has accepted the open record, or a body of its shape. */
  constructor(
    format: BodyFormat | undefined,
    options: DecodeOptions,
    private readonly isAccepted: (record: Records) => boolean,
  ) {
    // A packed body may nest as deep as its template and then as deep again in an array.
    const mayScan = (options.maxNesting ?? Infinity) >= 2 * MAX_SCANNED_DEPTH;
    this.#scanner = mayScan ? scannerFor(format, options) : undefined;
    this.#readsJson = mayScan && format === "json";
    const syntax = this.#scanner && textSyntaxOf(format, options);
    if (format === "json") this.packing = JSON_PACKING;
    else if (syntax) {
      this.packing = {
        syntax: syntax.name,
        shapeOf: (bytes, start, end) => this.shapeOf(bytes, start, end),
        templateOf: (sample, shape) => TextTemplate.of(syntax, sample, shape),
      };
    }
  }

  /** For every type but JSON. Undefined where the scanner cannot tell. */
  shapeOf(bytes: Uint8Array, start: number, end: number): number | undefined {
    if (!this.#scanner || end - start > MAX_SCANNED_BYTES) return undefined;
    const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const shape = this.#scanner.shapeOf(buffer, start, end);
    return shape === UNSURE ? undefined : shape;
  }

  /** Undefined if only the decoder can read such a field. */
  finder(steps: readonly Step[]): RecordFinder | undefined {
    if (steps.length === 0) return undefined;
    if (this.#readsJson) return steps.some((step) => step.repeat > 0) ? undefined : jsonFinder(steps);
    const find = this.#scanner?.finder(steps);
    if (!find) return undefined;
    const syntax = this.packing?.syntax;
    /** By template id. */
    const places: number[] = [];
    return (record) => {
      const { template, bytes, bodyStart } = record;
      if (!template) return this.isAccepted(record) ? find(bytes, bodyStart, record.bodyEnd) : "unsure";
      const place = (places[template.id] ??= template.syntax === syntax ? placeFound(find, template) : UNSURE);
      if (place === ALWAYS_EMPTY) return foundBytes("text", bodyStart, bodyStart);
      if (place < 0) return place === NOT_THERE ? "absent" : "unsure";
      Template.locate(bytes, bodyStart, place);
      return foundBytes("text", located.start, located.end);
    };
  }
}

function placeFound(find: FieldFinder, { sample, values }: Template): number {
  const finding = find(sample, 0, sample.length);
  if (finding !== "text") return finding === "absent" ? NOT_THERE : UNSURE;
  const place = values.findIndex(([start, end]) => start === found.start && end === found.end);
  if (place >= 0) return place;
  return found.start === found.end ? ALWAYS_EMPTY : UNSURE;
}

function textSyntaxOf(format: BodyFormat | undefined, { delimiter }: DecodeOptions): TextSyntax | undefined {
  if (format === "fix" || format === "nvfix") return pairSyntax(format, delimiter ?? FIX_DELIMITER);
  return format === "xml" ? XML_SYNTAX : undefined;
}

export function scannerFor(
  format: BodyFormat | undefined,
  { delimiter, protobuf }: DecodeOptions,
): Scanner | undefined {
  switch (format) {
    case "fix":
    case "nvfix":
      return new PairScanner(format, delimiter ?? FIX_DELIMITER);
    case "xml":
      return new XmlScanner();
    case "bson":
      return new BsonScanner();
    case "msgpack":
      return new MsgpackScanner();
    case "protobuf":
      return protobuf?.layout && new ProtobufScanner(protobuf.layout);
    default:
      return undefined;
  }
}

function jsonFinder(steps: readonly Step[]): RecordFinder {
  const path = steps.map((step) => Buffer.from(step.name));
  const findUnpacked = unpackedJsonFinder(steps.map((step) => step.name));
  /** By template id. */
  const places: number[] = [];
  return ({ bytes, bodyStart, bodyEnd, template }) => {
    if (!template) {
      // Only sound JSON fits a template, so only the rest is checked.
      const isSound = bodyEnd - bodyStart <= MAX_SCANNED_BYTES && isSoundJson(bytes, bodyStart, bodyEnd);
      return isSound ? findUnpacked(bytes, bodyStart, bodyEnd) : "unsure";
    }
    const place = (places[template.id] ??= placeInJson(template, path));
    if (place < 0) return place === NOT_THERE ? "absent" : "unsure";
    Template.locate(bytes, bodyStart, place);
    return jsonValue(bytes, located.start, located.end, located.isQuoted);
  };
}

/** What it finds holds only if the body is sound. */
export function unpackedJsonFinder(names: readonly string[]): FieldFinder {
  const path = names.map((name) => Buffer.from(name));
  return (bytes, start, end) => {
    const at = findValue(bytes, start, end, path);
    if (at < 0) return at === NOT_THERE ? "absent" : "unsure";
    if (bytes[at] === 0x22) return jsonValue(bytes, at + 1, stringEnd(bytes, at + 1, end), true);
    return jsonValue(bytes, at, wordEnd(bytes, at, end), false);
  };
}

function jsonValue(bytes: Buffer, start: number, end: number, isQuoted: boolean): ScanResult {
  if (isQuoted) return hasEscape(bytes, start, end) ? "unsure" : foundBytes("string", start, end);
  return bytes[start] === 0x5b || bytes[start] === 0x7b ? "unsure" : foundBytes("word", start, end);
}

/** What was just found in `bytes`, without making its text. NaN unless a double tells it from any other number. */
export function numberFound(finding: ScanResult, bytes: Buffer): number {
  if (finding === "text" || finding === "word") return shortNumberAt(bytes, found.start, found.end, true);
  return finding === "integer" || finding === "float" ? found.number : NaN;
}

const JSON_WORDS: Readonly<Partial<Record<number, Scalar>>> = { 0x74: TRUE, 0x66: FALSE, 0x6e: NULL };

/** What was just found in `bytes`, as the decoder would give it. Undefined where only the decoder can tell. */
export function scalarFound(finding: ScanResult, bytes: Buffer): Scalar | undefined {
  switch (finding) {
    case "text":
    case "string": {
      const text = textFound(bytes);
      return text === undefined ? undefined : { kind: finding, text };
    }
    case "word": {
      if (bytes[found.start] > 0x39) return JSON_WORDS[bytes[found.start]];
      const text = textFound(bytes);
      return text === undefined ? undefined : { kind: "number", text };
    }
    case "integer":
      return { kind: "number", text: String(found.number) };
    case "float":
      return { kind: "number", text: floatText(found.number) };
    case "scalar":
      return found.scalar;
    default:
      return undefined;
  }
}

/** Undefined if the bytes may not be UTF-8, for which each message type has rules of its own. */
export function textFound(bytes: Buffer): string | undefined {
  const { start, end } = found;
  if (end - start <= MAX_JOINED_CHARS) {
    let joined = "";
    let at = start;
    while (at < end && bytes[at] < 0x80) joined += String.fromCharCode(bytes[at++]);
    if (at === end) return joined;
  }
  const text = bytes.toString("utf8", start, end);
  return text.includes("\ufffd") ? undefined : text;
}
