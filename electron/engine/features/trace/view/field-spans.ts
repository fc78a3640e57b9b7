import { scalarBytes, XML_TEXT, type FieldNode, type Scalar } from "../../../../../shared/message-types/index.ts";

export type ByteSpan = readonly [start: number, end: number];

/**
 * Where each node of a decoded body lies in its bytes, by child positions joined with dots. A tree keeps the order
 * and spelling of what was sent, so each name and value is the next occurrence of its own bytes. A node that cannot
 * be found, such as a protobuf number, gets no span.
 */
export function fieldSpans(
  tree: FieldNode,
  bytes: Buffer,
  [start, end]: ByteSpan,
  path: string,
): Map<string, ByteSpan> {
  const spans = new Map<string, ByteSpan>();
  const body = bytes.subarray(0, end);
  let position = start;

  const find = (needle: Uint8Array): ByteSpan | undefined => {
    const at = body.indexOf(needle, position);
    return at < 0 ? undefined : [at, (position = at + needle.length)];
  };
  // The closing tag of an XML element repeats its name, and must not be taken for the next element.
  const findName = (name: string): ByteSpan | undefined => {
    let span = find(Buffer.from(name));
    while (span && body.toString("latin1", span[0] - 2, span[0]) === "</") span = find(Buffer.from(name));
    return span;
  };
  const visit = (node: FieldNode, at: string, name?: string): ByteSpan | undefined => {
    const parts = [name ? findName(name) : undefined];
    if (node.kind === "array") {
      node.items.forEach((item, index) => parts.push(visit(item, `${at}.${index}`)));
    } else if (node.kind === "object") {
      node.entries.forEach((entry, index) => {
        const isSpelled = entry.partType === undefined && entry.key === undefined && entry.name !== XML_TEXT;
        parts.push(visit(entry.value, `${at}.${index}`, isSpelled ? spelledName(entry.name, node.repeats) : undefined));
      });
    } else {
      return note(at, find(spelledValue(node)) ?? parts[0]);
    }
    const found = parts.filter((part) => part !== undefined);
    return note(at, found[0] && [found[0][0], found.at(-1)![1]]);
  };
  const note = (at: string, span: ByteSpan | undefined): ByteSpan | undefined => {
    if (span) spans.set(at, span);
    return span;
  };
  visit(tree, path);
  return spans.set(path, [start, end]);
}

function spelledName(name: string, isXmlOrFix: boolean | undefined): string {
  return isXmlOrFix ? name.replace(/^@/, "") : name;
}

function spelledValue(scalar: Scalar): Uint8Array {
  const { source, kind, text } = scalar;
  if (source) return source.format === "json" ? Buffer.from(source.text) : source.bytes;
  if (kind === "bytes") return scalarBytes(scalar);
  return Buffer.from(kind === "string" ? JSON.stringify(text) : text);
}
