import type { Chunks } from "../chunks.ts";
import { CARRIAGE_RETURN, isSpace, LINE_FEED } from "../delimited.ts";
import { InputError, tooLong, type InputMessage, type MessageBatches } from "../message.ts";

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * Cuts a JSON array into its elements, or a run of indented documents into those. It follows only strings and
 * brackets, so numbers keep their text. A value that spans lines loses its layout, so that it prints as one line.
 */
export async function* splitJsonValues(chunks: Chunks, maxMessageBytes: number): MessageBatches {
  const splitter = new JsonSplitter(maxMessageBytes);
  for await (const chunk of chunks) {
    const batch = splitter.push(chunk);
    if (batch.length > 0) yield batch;
  }
  splitter.end();
}

type Place = "start" | "documents" | "before-element" | "after-element" | "after-array";

export class JsonSplitter {
  #place: Place = "start";
  #line: number;
  #inValue = false;
  #valueLine = 1;
  #depth = 0;
  #inString = false;
  #escaped = false;
  #parts: Buffer[] = [];
  #partBytes = 0;

  constructor(
    private readonly maxMessageBytes: number,
    firstLine = 1,
  ) {
    this.#line = firstLine;
  }

  get isInValue(): boolean {
    return this.#inValue;
  }

  push(chunk: Buffer): InputMessage[] {
    const batch: InputMessage[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      const inBareValue = this.#inValue && this.#depth === 0 && !this.#inString;
      if (inBareValue && (byte === COMMA || byte === CLOSE_ARRAY || isSpace(byte))) {
        batch.push(this.#finish(chunk.subarray(start, at)));
      }
      if (!this.#inValue && this.#startsValue(byte)) start = at;
      if (this.#inValue && this.#endsValue(byte)) batch.push(this.#finish(chunk.subarray(start, at + 1)));
      if (byte === LINE_FEED) this.#line++;
    }
    if (this.#inValue) {
      this.#parts.push(chunk.subarray(start));
      this.#partBytes += chunk.length - start;
      if (this.#partBytes > this.maxMessageBytes) throw tooLong(this.#valueLine, this.maxMessageBytes);
    }
    return batch;
  }

  end(): void {
    if (this.#inValue) throw new InputError(this.#valueLine, "the input ends inside the value that starts here.");
    if (this.#place === "before-element" || this.#place === "after-element") {
      throw new InputError(this.#line, 'the input ends before the array\'s closing "]".');
    }
  }

  #startsValue(byte: number): boolean {
    if (isSpace(byte)) return false;
    const place = this.#place;
    if (place === "after-array") throw new InputError(this.#line, "there is more text after the array.");
    if (byte === OPEN_ARRAY && place === "start") this.#place = "before-element";
    else if (byte === COMMA && place === "after-element") this.#place = "before-element";
    else if (byte === CLOSE_ARRAY && (place === "before-element" || place === "after-element")) {
      this.#place = "after-array";
    } else if (place === "after-element") throw new InputError(this.#line, 'a "," is missing between two elements.');
    else if (place === "before-element" ? byte === COMMA || byte === CLOSE_OBJECT : byte !== OPEN_OBJECT) {
      throw new InputError(
        this.#line,
        `a JSON message cannot start with ${JSON.stringify(String.fromCharCode(byte))}.`,
      );
    } else {
      this.#place = place === "before-element" ? "after-element" : "documents";
      this.#inValue = true;
      this.#valueLine = this.#line;
    }
    return this.#inValue;
  }

  #endsValue(byte: number): boolean {
    if (this.#escaped) this.#escaped = false;
    else if (this.#inString) {
      if (byte === LINE_FEED) throw new InputError(this.#line, "a string is not closed.");
      this.#escaped = byte === BACKSLASH;
      this.#inString = byte !== QUOTE;
      return !this.#inString && this.#depth === 0;
    } else if (byte === QUOTE) this.#inString = true;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#depth++;
    else if (this.#depth > 0 && (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY)) return --this.#depth === 0;
    return false;
  }

  #finish(last: Buffer): InputMessage {
    const body = this.#parts.length === 0 ? last : Buffer.concat([...this.#parts, last]);
    if (body.length > this.maxMessageBytes) throw tooLong(this.#valueLine, this.maxMessageBytes);
    this.#parts = [];
    this.#partBytes = 0;
    this.#inValue = false;
    const spansLines = this.#line > this.#valueLine || body.includes(CARRIAGE_RETURN);
    return { body: spansLines ? withoutLayout(body) : body, line: this.#valueLine };
  }
}

/** Keeps one space between two bare words, so that a fault such as `1 2` is not mended into `12`. */
function withoutLayout(json: Buffer): Buffer {
  const compact = Buffer.allocUnsafe(json.length);
  let length = 0;
  let inString = false;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (!inString && isSpace(byte)) continue;
    if (!inString && isSpace(json[at - 1]) && isWordByte(byte) && isWordByte(compact[length - 1]))
      compact[length++] = 32;
    compact[length++] = byte;
    if (byte === QUOTE) inString = !inString;
    else if (inString && byte === BACKSLASH) compact[length++] = json[++at];
  }
  return compact.subarray(0, length);
}

function isWordByte(byte: number): boolean {
  return /[\w.+-]/.test(String.fromCharCode(byte));
}
