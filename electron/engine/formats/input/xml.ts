import type { Chunks } from "./chunks.ts";
import { cutText, matchAt, toLineEnd, type Piece, type TextCutter, type TextSoFar } from "./cut.ts";
import { InputError, type MessageBatches } from "./message.ts";
import type { ReadRequest } from "./options.ts";
import type { Remarks } from "./remarks.ts";

const STARTS_MARKUP = /[ \t]*</y;
const NAME = /[^ \t\r\n<>/]*/y;
/** The count is bounded, since each repeat takes a place on the pattern's stack. */
const PLAIN_LINE = /(<([\w:.-]+)[ >](?:[^<\n]*<(?![!?]|\/?\2[\s>/])){0,1000}[^<\n]*<\/\2>)\r?\n/y;
const IN_TAG = /[<>]|"[^"<]*"?|'[^'<]*'?/g;
const MARKUP_OR_LINE_END = /[<\n]/g;
/** Markup inside which a tag means nothing. A DOCTYPE's own declarations each end at their `>`. */
const ENCLOSURES = [
  ["<!--", "-->"],
  ["<![CDATA[", "]]>"],
  ["<?", "?>"],
];

interface Markup {
  readonly kind: "open" | "close" | "empty" | "declaration" | "other";
  readonly name: string;
  readonly end: number;
}

/** Cuts where a root element closes. A document on a line of its own is that line, byte for byte. */
export function xmlDocuments(chunks: Chunks, { maxMessageBytes, remarks }: ReadRequest): MessageBatches {
  return cutText(chunks, new XmlCutter(remarks), maxMessageBytes);
}

class XmlCutter implements TextCutter {
  #layout: "unknown" | "lines" | "spanning" = "unknown";

  constructor(private readonly remarks: Remarks) {}

  piece(input: TextSoFar, from: number, line: number): Piece | undefined {
    const plain = this.#layout === "lines" ? plainLine(input, from) : undefined;
    if (plain) return plain;
    if (!matchAt(STARTS_MARKUP, input.text, from)) {
      const stray = toLineEnd(input, from);
      if (stray) this.remarks.warn(`Line ${line} is not XML. It is taken as a message, like any others.`, "stray");
      return stray;
    }
    const piece = this.#document(input, from, line);
    if (!piece || piece.end === piece.start) return piece;
    if (input.text.slice(from, piece.end).includes("\n")) {
      this.#layout = "spanning";
      this.remarks.note(`Line ${line}: an XML document that spans lines is taken as one message.`, "spanning");
    } else if (this.#layout === "unknown") this.#layout = "lines";
    return piece;
  }

  /** XML reads CRLF as a line feed, so a file from Windows gives the same bytes as any other. */
  finish(body: Buffer): Buffer {
    if (this.#layout !== "spanning" || !body.includes("\r\n")) return body;
    return Buffer.from(body.toString("latin1").replaceAll("\r\n", "\n"), "latin1");
  }

  /** Only tags with the root's name are counted, so that a fault further in stays within its message. */
  #document(input: TextSoFar, from: number, line: number): Piece | undefined {
    const { text } = input;
    let root: string | undefined;
    let depth = 0;
    let at = text.indexOf("<", from);
    for (let markup; at >= 0 && (markup = markupAt(text, at)); at = text.indexOf("<", markup.end)) {
      if (root !== undefined && startsAnother(markup, root) && this.#followsBrokenLine(text, from, at)) {
        return this.#brokenLine(input, from, line);
      }
      if (markup.kind === "other" || markup.kind === "declaration") continue;
      root ??= markup.name;
      if (markup.name !== root) continue;
      if (markup.kind === "open") depth++;
      if (markup.kind === "close") depth--;
      if (depth <= 0) return this.#afterRoot(input, from, markup.end, root, line);
    }
    if (!input.isLast) return undefined;
    if (root === undefined && at < 0) {
      this.remarks.note(`Line ${line}: what follows the last XML document holds no element, and is left out.`);
      return { start: from, end: from, next: text.length };
    }
    if (!text.slice(from).trimEnd().includes("\n")) return this.#brokenLine(input, from, line);
    const wayOut = `To take each line as a message, choose ${this.remarks.choice("lines")}.`;
    throw new InputError(line, `the XML document that starts here is never closed. ${wayOut}`);
  }

  /** Among documents of one line each, a new one on the next line means that this one was cut short. */
  #followsBrokenLine(text: string, from: number, at: number): boolean {
    return this.#layout === "lines" && text[at - 1] === "\n" && text.indexOf("\n", from) === at - 1;
  }

  #brokenLine(input: TextSoFar, from: number, line: number): Piece | undefined {
    this.remarks.warn(`Line ${line}: the XML is not closed. It is taken as a message, like any others.`, "broken");
    return toLineEnd(input, from);
  }

  /** The rest of the line belongs to the document, unless another of its kind starts there. */
  #afterRoot(input: TextSoFar, from: number, rootEnd: number, root: string, line: number): Piece | undefined {
    const { text } = input;
    const found = matchAt(MARKUP_OR_LINE_END, text, rootEnd);
    const markup = found?.[0] === "<" ? markupAt(text, found.index) : undefined;
    if (!found || !markup || !startsAnother(markup, root)) return toLineEnd(input, from, rootEnd);
    if (text.slice(rootEnd, found.index).trim() !== "") return toLineEnd(input, from, rootEnd);
    this.remarks.note(`Line ${line} holds several XML documents. Each is taken as a message.`, "several");
    return { start: from, end: rootEnd, next: found.index };
  }
}

/** Most lines are one element with none of its name inside, and need not be followed tag by tag. */
function plainLine({ text }: TextSoFar, from: number): Piece | undefined {
  const found = matchAt(PLAIN_LINE, text, from);
  return found ? { start: from, end: from + found[1].length, next: from + found[0].length } : undefined;
}

function startsAnother({ kind, name }: Markup, root: string): boolean {
  return kind === "declaration" || (name === root && kind !== "close");
}

/** The markup that starts at the `<`, or nothing if its end has not come yet. */
function markupAt(text: string, at: number): Markup | undefined {
  const second = text[at + 1];
  const enclosure = (second === "!" || second === "?") && ENCLOSURES.find(([opener]) => text.startsWith(opener, at));
  if (enclosure) {
    const [opener, closer] = enclosure;
    const close = text.indexOf(closer, at + opener.length);
    const kind = text.startsWith("<?xml ", at) ? "declaration" : "other";
    return close < 0 ? undefined : { kind, name: "", end: close + closer.length };
  }
  let found = matchAt(IN_TAG, text, at + 1);
  while (found && found[0] !== ">" && found[0] !== "<") found = IN_TAG.exec(text);
  if (!found) return undefined;
  if (found[0] === "<" || second === "!") return { kind: "other", name: "", end: found.index };
  const end = found.index + 1;
  if (second === "/") return { kind: "close", name: matchAt(NAME, text, at + 2)![0], end };
  return { kind: text[end - 2] === "/" ? "empty" : "open", name: matchAt(NAME, text, at + 1)![0], end };
}
