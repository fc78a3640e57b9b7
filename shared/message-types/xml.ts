import { SaxesParser } from "saxes";
import { Allowance, DecodeError, XML_TEXT, isScalar, type Entry, type FieldNode, type ObjectNode } from "./tree.ts";

const ESCAPES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

interface OpenElement {
  readonly entries: Entry[];
  text: string;
  hasChildren: boolean;
}

/** Elements are entries, attributes are `@name` entries, and an element with neither is just its text. */
export function parseXml(text: string, maxNesting: number): ObjectNode {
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
    keepText(parent);
    const entries = Object.entries(attributes).map(([name, value]): Entry => ({
      name: `@${name}`,
      value: { kind: "text", text: value },
    }));
    open.push({ entries, text: "", hasChildren: false });
  });
  parser.on("closetag", ({ name }) => {
    const element = open.pop()!;
    const plain = element.entries.length === 0;
    if (!plain) keepText(element);
    const value: FieldNode = plain
      ? { kind: "text", text: element.text }
      : { kind: "object", entries: element.entries, repeats: true };
    open[open.length - 1].entries.push({ name, value });
  });
  parser.write(text).close();
  return { kind: "object", entries: root.entries, repeats: true };
}

/** White space between elements is layout, not data. */
function keepText(element: OpenElement): void {
  const { text, hasChildren } = element;
  if (hasChildren ? /[^ \t\r\n]/.test(text) : text)
    element.entries.push({ name: XML_TEXT, value: { kind: "text", text } });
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
