import { FIX_DATA_TAGS } from "../../../../shared/message-types/fix-data-tags.ts";
import { FIX_DELIMITER } from "../../../../shared/message-types/fix.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { compileSelectList, parseFieldList, quoteString, scalarsAt } from "../../../../shared/filter/index.ts";
import {
  bytesScalar,
  decodeBody,
  equalTrees,
  formatOf,
  identifierOf,
  type FieldNode,
} from "../../../../shared/message-types/index.ts";
import { findValue, hasEscape, NOT_THERE, stringEnd, UNSURE, wordEnd } from "../../table/json-scan.ts";
import { sameBytes } from "../../table/arrays.ts";
import { bodyOf, emptyView, type BorrowedRecord } from "./record-log.ts";

const QUOTE = 0x22;
const EQUALS = 0x3d;
const OPENERS = [0x5b, 0x7b];
/** Ends each part of a key. It is never part of UTF-8 text. */
const KEY_SEPARATOR = 0xff;

interface Field {
  readonly identifier: string;
  readonly path: readonly string[];
  readonly pathBytes: readonly Uint8Array[];
}

/** Takes `/a, /b/c`, and also names as the grid shows them: `a, b/c`. */
function parseFields(text: string, what: string): Field[] {
  const names = text.split(/[,;]/).map((name) => name.trim());
  return names.filter(Boolean).map((name) => {
    try {
      const [{ path }] = parseFieldList(name.startsWith("[") ? name : `[[/${name.replace(/^\//, "")}]]`);
      return { identifier: identifierOf(path) ?? name, path, pathBytes: path.map((step) => Buffer.from(step)) };
    } catch (error) {
      throw new AmmeterError("misuse", `"${name}" cannot be ${what}: ${messageOf(error)}`);
    }
  });
}

/**
 * What makes two records the same record, and what makes them equal. JSON and FIX are first read as bytes, which
 * is several times quicker; whatever that cannot settle goes to the real decoder.
 */
export class Rules {
  readonly #keys: readonly Field[];
  readonly #ignored: readonly Field[];
  readonly #withoutIgnored: (tree: FieldNode) => FieldNode;
  readonly #locate?: (view: BorrowedRecord, field: Field) => number;
  readonly #key = { ...emptyView(), bytes: Buffer.allocUnsafeSlow(256) as Buffer };
  /** Where the value that `#locate` last found ends. */
  #valueEnd = 0;

  constructor(
    readonly messageType: string,
    keyFields: string,
    ignoredFields: string,
  ) {
    this.#keys = parseFields(keyFields, "a key field");
    this.#ignored = parseFields(ignoredFields, "a field to ignore");
    const dropped = this.#ignored.map(({ path }) => `-[/${path.join("/")}]`);
    this.#withoutIgnored = dropped.length > 0 ? compileSelectList(dropped.join(",")) : (tree) => tree;
    const format = formatOf(messageType);
    if (format === "json") this.#locate = this.#locateInJson;
    else if (format === "fix" || format === "nvfix") this.#locate = this.#locateInPairs;
  }

  /** Empty when records are matched by SOW key. */
  get keyFields(): string[] {
    return this.#keys.map((field) => field.identifier);
  }

  /** The key, as the body of a reused view. Undefined when the record has none. */
  keyOf(record: BorrowedRecord): BorrowedRecord | undefined {
    this.#key.bodyEnd = 0;
    if (this.#keys.length === 0) this.#appendToKey(record.bytes, record.keyStart, record.keyEnd);
    for (const field of this.#keys) {
      const start = this.#locate ? this.#locate(record, field) : UNSURE;
      if (start >= 0) this.#appendToKey(record.bytes, start, this.#valueEnd);
      else {
        const text = Buffer.from(scalarsAt(this.#decode(record), field.path)[0]?.text ?? "");
        this.#appendToKey(text, 0, text.length);
      }
    }
    return this.#key.bodyEnd > Math.max(1, this.#keys.length) ? this.#key : undefined;
  }

  keyParts(key: BorrowedRecord): string[] {
    const parts = bodyOf(key).toString("latin1").split(String.fromCharCode(KEY_SEPARATOR)).slice(0, -1);
    return parts.map((part) => Buffer.from(part, "latin1").toString());
  }

  /** A filter that lets through at least the records with these keys, or undefined if none can be written. */
  filterFor(keys: readonly (readonly string[])[]): string | undefined {
    if (keys.some((parts) => parts.some((part) => /^(true|false|null|)$/.test(part)))) return undefined;
    const valuesAt = (index: number): string[] => [...new Set(keys.map((parts) => quoteString(parts[index])))];
    return this.#keys.map(({ identifier }, index) => `${identifier} IN (${valuesAt(index).join(",")})`).join(" AND ");
  }

  /** True when the bytes alone show them to be equal. False decides nothing. */
  plainlyEqual(a: BorrowedRecord, b: BorrowedRecord): boolean {
    if (sameRange(a, a.bodyStart, a.bodyEnd, b, b.bodyStart, b.bodyEnd)) return true;
    if (this.#ignored.length === 0 || !this.#locate) return false;
    const gaps: (readonly [number, number, number, number])[] = [];
    for (const field of this.#ignored) {
      const [startA, endA] = [this.#locate(a, field), this.#valueEnd];
      const startB = this.#locate(b, field);
      if (startA >= 0 && startB >= 0) gaps.push([startA, endA, startB, this.#valueEnd]);
    }
    let [atA, atB] = [a.bodyStart, b.bodyStart];
    for (const [startA, endA, startB, endB] of gaps.length > 1 ? gaps.sort((x, y) => x[0] - y[0]) : gaps) {
      if (startA < atA || !sameRange(a, atA, startA, b, atB, startB)) return false;
      [atA, atB] = [endA, endB];
    }
    return sameRange(a, atA, a.bodyEnd, b, atB, b.bodyEnd);
  }

  /** Values are exact, so `1.10` is not `1.1`. The order of names and white space do not count. */
  equal(a: BorrowedRecord, b: BorrowedRecord): boolean {
    return this.plainlyEqual(a, b) || equalTrees(this.treeOf(a), this.treeOf(b));
  }

  /** What is compared: the fields that are not ignored, or the bytes of a body that cannot be decoded. */
  treeOf(record: BorrowedRecord): FieldNode {
    const tree = this.#decode(record);
    return tree ? this.#withoutIgnored(tree) : bytesScalar(bodyOf(record));
  }

  #decode(record: BorrowedRecord): FieldNode | undefined {
    return decodeBody(this.messageType, bodyOf(record)).tree;
  }

  #appendToKey(bytes: Buffer, start: number, end: number): void {
    const key = this.#key;
    const needed = key.bodyEnd + end - start + 1;
    if (needed > key.bytes.length) key.bytes = Buffer.concat([key.bytes], needed * 2);
    for (let at = start; at < end; at++) key.bytes[key.bodyEnd++] = bytes[at];
    key.bytes[key.bodyEnd++] = KEY_SEPARATOR;
  }

  /** The start of a plain scalar's text, inside any quotes. */
  readonly #locateInJson = ({ bytes, bodyStart, bodyEnd }: BorrowedRecord, field: Field): number => {
    const start = findValue(bytes, bodyStart, bodyEnd, field.pathBytes);
    if (start < 0 || OPENERS.includes(bytes[start])) return UNSURE;
    if (bytes[start] !== QUOTE) {
      this.#valueEnd = wordEnd(bytes, start, bodyEnd);
      return start;
    }
    this.#valueEnd = stringEnd(bytes, start + 1, bodyEnd);
    return hasEscape(bytes, start + 1, this.#valueEnd) ? UNSURE : start + 1;
  };

  readonly #locateInPairs = ({ bytes, bodyStart, bodyEnd }: BorrowedRecord, { pathBytes }: Field): number => {
    const [tag] = pathBytes;
    for (let at = bodyStart; at < bodyEnd && pathBytes.length === 1; at = this.#valueEnd + 1) {
      let end = at;
      while (end < bodyEnd && bytes[end] !== FIX_DELIMITER) end++;
      this.#valueEnd = end;
      // The data that follows a length field may hold delimiters, which only the decoder steps over.
      if (FIX_DATA_TAGS.has(leadingNumber(bytes, at))) return UNSURE;
      const equals = at + tag.length;
      if (equals < end && bytes[equals] === EQUALS && sameBytes(bytes, at, tag, 0, tag.length)) return equals + 1;
    }
    return NOT_THERE;
  };
}

function leadingNumber(bytes: Buffer, start: number): number {
  let number = 0;
  for (let at = start; bytes[at] >= 0x30 && bytes[at] <= 0x39; at++) number = number * 10 + bytes[at] - 0x30;
  return number;
}

export function sameRange(
  a: BorrowedRecord,
  startA: number,
  endA: number,
  b: BorrowedRecord,
  startB: number,
  endB: number,
): boolean {
  return endA - startA === endB - startB && sameBytes(a.bytes, startA, b.bytes, startB, endA - startA);
}
