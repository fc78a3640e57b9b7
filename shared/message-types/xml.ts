import { SaxesParser } from "saxes";
import { toLatin1, tryDecodeUtf8 } from "../base/bytes.ts";
import { Allowance, DecodeError, XML_TEXT, isScalar, latin1Scalar } from "./tree.ts";
import type { Entry, FieldNode, ObjectNode, Scalar } from "./tree.ts";

const DECLARED_ENCODING = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)["']/;
const DECLARATION_BYTES = 200;
const LATIN_1 = /^(?:iso[-_]?8859-1|latin-?1)$/i;
const ESCAPES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

interface OpenElement {
  readonly entries: Entry[];
  text: string;
  hasChildren: boolean;
}

/** UTF-8 if the bytes are that, and otherwise the encoding that a byte order mark or the declaration names. */
export function parseXmlBytes(bytes: Uint8Array, maxNesting: number): ObjectNode {
  const utf8 = tryDecodeUtf8(bytes);
  if (utf8 !== undefined) return parseXml(utf8, maxNesting);
  const encoding = encodingOf(toLatin1(bytes.subarray(0, DECLARATION_BYTES)));
  if (!encoding) throw new DecodeError("it is not UTF-8 text, and declares no other encoding");
  if (LATIN_1.test(encoding)) return parseXml(toLatin1(bytes), maxNesting, latin1Scalar);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new DecodeError(`it is not ${encoding} text`);
  }
  return parseXml(text, maxNesting);
}

function encodingOf(head: string): string | undefined {
  if (head.startsWith("\xff\xfe")) return "UTF-16LE";
  if (head.startsWith("\xfe\xff")) return "UTF-16BE";
  return DECLARED_ENCODING.exec(head)?.[1];
}

function plainText(text: string): Scalar {
  return { kind: "text", text };
}

/** Elements are entries, attributes are `@name` entries, and an element with neither is just its text. */
export function parseXml(text: string, maxNesting: number, scalarOf = plainText): ObjectNode {
  const root: OpenElement = { entries: [], text: "", hasChildren: false };
  const open = [root];
  const allowance = new Allowance(maxNesting);
  const parser = new SaxesParser();
  const addText = (more: string): void => void (open[open.length - 1].text += more);

  parser.on("error", (error) => {
    throw new DecodeError(error.message.replace(/^(\d+):(\d+): (.*?)\.?$/s, "$3 (line $1, column $2)"));
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", ({ attributes }) => {
    allowance.nest(open.length);
    allowance.addValue();
    const parent = open[open.length - 1];
    parent.hasChildren = true;
    keepText(parent, scalarOf);
    const entries = Object.entries(attributes).map(([name, value]): Entry => ({
      name: `@${name}`,
      value: scalarOf(value),
    }));
    open.push({ entries, text: "", hasChildren: false });
  });
  parser.on("closetag", ({ name }) => {
    const element = open.pop()!;
    const plain = element.entries.length === 0;
    if (!plain) keepText(element, scalarOf);
    const value: FieldNode = plain
      ? scalarOf(element.text)
      : { kind: "object", entries: element.entries, repeats: true };
    open[open.length - 1].entries.push({ name, value });
  });
  parser.write(text).close();
  return { kind: "object", entries: root.entries, repeats: true };
}

/** White space between elements is layout, not data. */
function keepText(element: OpenElement, scalarOf: (text: string) => Scalar): void {
  const { text, hasChildren } = element;
  if (hasChildren ? /[^ \t\r\n]/.test(text) : text) element.entries.push({ name: XML_TEXT, value: scalarOf(text) });
  element.text = "";
}

export function toXml(node: FieldNode): string {
  if (isScalar(node)) return node.kind === "null" ? "" : escape(node.text, /[&<>\r]/g);
  if (node.kind === "array") return node.items.map(toXml).join("");
  return node.entries.map(({ name, value }) => (name.startsWith("@") ? "" : element(name, value))).join("");
}

function element(name: string, value: FieldNode): string {
  if (name === XML_TEXT) return toXml(value);
  if (value.kind === "array") return value.items.map((item) => element(name, item)).join("");
  let attributes = "";
  for (const entry of value.kind === "object" ? value.entries : []) {
    if (!entry.name.startsWith("@") || !isScalar(entry.value)) continue;
    attributes += ` ${entry.name.slice(1)}="${escape(entry.value.text, /[&<"\t\r\n]/g)}"`;
  }
  const content = toXml(value);
  return content ? `<${name}${attributes}>${content}</${name}>` : `<${name}${attributes}/>`;
}

function escape(text: string, special: RegExp): string {
  return text.replace(special, (char) => ESCAPES[char] ?? `&#${char.charCodeAt(0)};`);
}
