import { encodeUtf8 } from "../base/bytes.ts";
import { DEFAULT_LIMITS } from "../base/limits.ts";
import { Allowance, DecodeError, FALSE, NULL, TRUE, type Entry, type FieldNode, type Scalar } from "./tree.ts";

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WHOLE_NUMBER = new RegExp(`^${NUMBER.source}$`);
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** Unlike `JSON.parse`, this keeps each number's digits, duplicate keys and the order of keys. */
export function parseJson(text: string, maxNesting: number = DEFAULT_LIMITS.maxNesting): FieldNode {
  return new JsonParser(text, new Allowance(maxNesting)).document();
}

export function isJsonNumber(text: string): boolean {
  return WHOLE_NUMBER.test(text);
}

/** Any tree as JSON; compact unless `indent` is given. Bytes become a string of hex. */
export function toJson(node: FieldNode, indent = "", margin = ""): string {
  if (node.sentAs) return toJson(node.sentAs, indent, margin);
  if (node.kind !== "object" && node.kind !== "array") return scalarJson(node);
  const inner = margin + indent;
  const members: string[] = [];
  if (node.kind === "array") for (const item of node.items) members.push(toJson(item, indent, inner));
  else {
    for (const { name, value } of node.entries) {
      if (value.isDefault) continue;
      members.push(`${JSON.stringify(name)}:${indent && " "}${toJson(value, indent, inner)}`);
    }
  }
  const body = indent && members.length > 0 ? `\n${inner}${members.join(`,\n${inner}`)}\n${margin}` : members.join(",");
  return node.kind === "array" ? `[${body}]` : `{${body}}`;
}

function scalarJson({ kind, text, source }: Scalar): string {
  if (source?.format === "json") return source.text;
  const bare = kind === "null" || kind === "boolean" || (kind === "number" && isJsonNumber(text));
  return bare ? text : JSON.stringify(text);
}

class JsonParser {
  #at: number;

  constructor(
    private readonly text: string,
    private readonly allowance: Allowance,
  ) {
    this.#at = text.charCodeAt(0) === 0xfeff ? 1 : 0;
  }

  document(): FieldNode {
    const value = this.#value(0);
    this.#peek();
    if (this.#at < this.text.length) throw this.#unexpected("the end");
    return value;
  }

  /** Skips white space and gives the next character. */
  #peek(): string | undefined {
    const { text } = this;
    let code = text.charCodeAt(this.#at);
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) code = text.charCodeAt(++this.#at);
    return text[this.#at];
  }

  #take(char: string): boolean {
    if (this.#peek() !== char) return false;
    this.#at++;
    return true;
  }

  #value(depth: number): FieldNode {
    this.allowance.addValue();
    switch (this.#peek()) {
      case '"':
        return this.#string();
      case "{":
        return this.#object(depth + 1);
      case "[":
        return this.#array(depth + 1);
      case "t":
        return this.#word(TRUE);
      case "f":
        return this.#word(FALSE);
      case "n":
        return this.#word(NULL);
      default:
        return this.#number();
    }
  }

  #object(depth: number): FieldNode {
    this.allowance.nest(depth);
    this.#at++;
    const entries: Entry[] = [];
    if (this.#take("}")) return { kind: "object", entries };
    do {
      if (this.#peek() !== '"') throw this.#unexpected("a quoted field name");
      const name = this.#string().text;
      if (!this.#take(":")) throw this.#unexpected("a colon");
      entries.push({ name, value: this.#value(depth) });
    } while (this.#take(","));
    if (!this.#take("}")) throw this.#unexpected("a comma or }");
    return { kind: "object", entries };
  }

  #array(depth: number): FieldNode {
    this.allowance.nest(depth);
    this.#at++;
    const items: FieldNode[] = [];
    if (this.#take("]")) return { kind: "array", items };
    do items.push(this.#value(depth));
    while (this.#take(","));
    if (!this.#take("]")) throw this.#unexpected("a comma or ]");
    return { kind: "array", items };
  }

  #string(): Scalar {
    const { text } = this;
    const start = this.#at;
    let end = start + 1;
    let escaped = false;
    for (let code = text.charCodeAt(end); code !== QUOTE; code = text.charCodeAt(++end)) {
      if (code === BACKSLASH) {
        escaped = true;
        end++;
      } else if (!(code >= 0x20)) {
        this.#at = Math.min(end, text.length);
        throw this.#unexpected("a closing quote");
      }
    }
    if (!escaped) {
      this.#at = end + 1;
      return { kind: "string", text: text.slice(start + 1, end) };
    }
    const literal = text.slice(start, end + 1);
    try {
      const value = JSON.parse(literal) as string;
      this.#at = end + 1;
      return { kind: "string", text: value, source: { format: "json", text: literal } };
    } catch {
      throw new DecodeError(`the string at byte ${this.#byteOffset()} has a bad escape`);
    }
  }

  #word(scalar: Scalar): Scalar {
    if (!this.text.startsWith(scalar.text, this.#at)) throw this.#unexpected("a value");
    this.#at += scalar.text.length;
    return scalar;
  }

  #number(): Scalar {
    const start = (NUMBER.lastIndex = this.#at);
    if (!NUMBER.test(this.text)) throw this.#unexpected("a value");
    this.#at = NUMBER.lastIndex;
    return { kind: "number", text: this.text.slice(start, this.#at) };
  }

  #byteOffset(): number {
    return encodeUtf8(this.text.slice(0, this.#at)).length;
  }

  #unexpected(wanted: string): DecodeError {
    const code = this.text.codePointAt(this.#at);
    const found = code === undefined ? "the body ends" : `found ${JSON.stringify(String.fromCodePoint(code))}`;
    return new DecodeError(`expected ${wanted} at byte ${this.#byteOffset()}, but ${found}`);
  }
}
