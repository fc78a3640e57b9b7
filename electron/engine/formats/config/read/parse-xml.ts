import { SaxesParser } from "saxes";
import { DEFAULT_LIMITS } from "../../../../../shared/base/limits.ts";
import { inSlices } from "../../../base/slices.ts";
import type { XmlElement } from "../element.ts";
import { expandEntities } from "./entities.ts";
import { lineAt, XmlError } from "./xml-error.ts";

const CHUNK_CHARACTERS = 16 * 1024;

/** Gives a nameless element that holds the file's top level, since an included file may be a fragment. */
export async function parseXml(xml: string, file: string): Promise<XmlElement> {
  const source = expandEntities(xml);
  const top: XmlElement = { name: "", text: "", children: [], attributes: [], file, line: 1 };
  const open = [top];
  const parser = new SaxesParser({ fragment: true });
  let startLine = 1;
  let lastClosed = top;
  let lastGoodOffset = 0;

  const addText = (text: string): void => {
    open[open.length - 1].text += text;
    lastGoodOffset = parser.position;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("comment", () => (lastGoodOffset = parser.position));
  // The parser has read one character past the name, which may be a line break.
  parser.on("opentagstart", () => (startLine = parser.line - (parser.column === 0 ? 1 : 0)));
  parser.on("opentag", ({ name, attributes }) => {
    if (open.length > DEFAULT_LIMITS.maxNesting) {
      const reason = `Elements nest more than ${DEFAULT_LIMITS.maxNesting} deep.`;
      throw new XmlError("too-deep", startLine, reason, "Check that this is a server configuration.");
    }
    const element = { name, text: "", children: [], attributes: Object.keys(attributes), file, line: startLine };
    open[open.length - 1].children.push(element);
    open.push(element);
    lastGoodOffset = parser.position;
  });
  parser.on("closetag", () => {
    lastClosed = open.pop() ?? top;
    lastClosed.text = lastClosed.text.trim();
    lastGoodOffset = parser.position;
  });
  parser.on("error", ({ message }) => {
    const problem = message.replace(/^\d+:\d+: |\.$/g, "");
    // After a bare "&" the parser reads on to the next ";", often many lines later.
    const ampersand = source.slice(lastGoodOffset, parser.position).search(/&(?!#?\w+;)/);
    if (ampersand >= 0)
      throw malformed(lineAt(source, lastGoodOffset + ampersand), 'a bare "&"', 'Write it as "&amp;".');
    if (problem === "unexpected close tag") {
      const { name, line } = lastClosed;
      throw malformed(parser.line, `<${name}>, opened on line ${line}, is not closed`, `Close it with </${name}>.`);
    }
    const hint = /character/.test(problem)
      ? 'In a value, write "<" as "&lt;".'
      : "Correct the XML on or before this line.";
    throw malformed(parser.line, problem, hint);
  });
  await inSlices(Math.ceil(source.length / CHUNK_CHARACTERS), (chunk) => {
    parser.write(source.slice(chunk * CHUNK_CHARACTERS, (chunk + 1) * CHUNK_CHARACTERS));
  });
  parser.close();
  top.text = top.text.trim();
  return top;
}

function malformed(line: number, problem: string, fix: string): XmlError {
  return new XmlError("malformed-xml", line, `Malformed XML on line ${line}: ${problem}.`, fix);
}
