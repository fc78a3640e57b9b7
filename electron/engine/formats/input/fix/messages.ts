import { FIX_DATA_TAGS } from "../../../../../shared/message-types/fix-data-tags.ts";
import { HEAD_BYTES, peekWhile, type Chunks, type Need } from "../chunks.ts";
import { cutText, matchAt, toLineEnd, type Piece, type TextCutter, type TextSoFar } from "../cut.ts";
import type { MessageBatches } from "../message.ts";
import type { ReadRequest } from "../options.ts";
import type { Remarks } from "../remarks.ts";
import { endOfData, landmarksFor, lineBreakRole, type Opening } from "./fields.ts";
import { BEGIN_STRING, separatorOf, SOH } from "./separators.ts";

const HEADER = new RegExp(`${BEGIN_STRING}(?:9=(\\d{1,9})\\1)?`, "y");
const HEADER_OR_LINE_END = new RegExp(`${BEGIN_STRING}|\\n`, "g");
const PREFIXED_LINE = new RegExp(`(?:^|\\n)[ \\t]*(?!\\d+=)\\S[^\\n]*?${BEGIN_STRING}`);
const SHOWS_FIX = new RegExp(`${BEGIN_STRING}|^\\s*\\d+=`);
const FIELD = /[ \t]*\d+=/y;
const UNFINISHED_FIELD = /[ \t]*\d*(?:=F?I?)?$/y;
const NEXT_HEADER = /[ \t]*8=FIX/y;
const PLAIN_FIELD = `(?!(?:8|10|${[...FIX_DATA_TAGS.keys()].join("|")})=)\\d{1,9}=[^\\x01\\n]*\\x01`;
/** A whole message on its line, with no data field. The count is bounded, since each repeat takes a place on a stack. */
const PLAIN_LINE = new RegExp(`8=FIXT?\\.\\d\\.\\d\\x01(?:${PLAIN_FIELD}){1,1000}10=\\d{3}\\x01\\r?\\n`, "y");

/** Cuts FIX by its own tags, out of a file of messages, an engine's log or a stream with no line breaks. */
export async function* fixMessages(input: Chunks, { maxMessageBytes, remarks }: ReadRequest): MessageBatches {
  const { head, chunks } = await peekWhile(input, needOf);
  const isLog = PREFIXED_LINE.test(head.toString("latin1", 0, HEAD_BYTES));
  yield* cutText(chunks, new FixCutter(remarks, isLog, maxMessageBytes), maxMessageBytes);
}

/** A log may start with lines of its own, which only its first message shows to be that. */
function needOf(head: Buffer): Need {
  if (head.length === 0) return "more";
  return head.length >= HEAD_BYTES || SHOWS_FIX.test(head.toString("latin1")) ? "nothing" : "more-if-soon";
}

class FixCutter implements TextCutter {
  /** The line of the last message. Any other text on it is a log's. */
  #messageLine = 0;
  /** Whether messages have followed each other directly, so that none need wait for what comes after it. */
  #isStream = false;
  #landmarks = landmarksFor(SOH);

  constructor(
    private readonly remarks: Remarks,
    private isLog: boolean,
    private readonly maxBytes: number,
  ) {}

  piece(input: TextSoFar, from: number, line: number): Piece | undefined {
    const { text } = input;
    // Most lines need not be followed from landmark to landmark.
    PLAIN_LINE.lastIndex = from;
    if (PLAIN_LINE.test(text)) {
      const next = PLAIN_LINE.lastIndex;
      this.#messageLine = line;
      return { start: from, end: text[next - 2] === "\r" ? next - 2 : next - 1, next };
    }

    const header = matchAt(HEADER, text, from);
    if (header) return this.#message(input, openingOf(header), line);

    const found = matchAt(HEADER_OR_LINE_END, text, from);
    const isBare = matchAt(FIELD, text, from) !== null;
    if (found && found[0] !== "\n" && (!isBare || text.slice(from, found.index).trim() === "")) {
      const piece = this.#message(input, openingOf(matchAt(HEADER, text, found.index)!), line);
      if (piece) this.#leaveOut(text.slice(from, found.index), line);
      return piece;
    }

    const whole = toLineEnd(input, from);
    if (!whole) return undefined;
    const content = text.slice(from, whole.end);
    if (isBare)
      return this.#message(input, { start: from, separator: separatorOf(content, "fix"), hasHeader: false }, line);
    if (this.isLog || line === this.#messageLine) {
      this.#leaveOut(content, line);
      return { ...whole, end: from };
    }
    this.remarks.warn(`Line ${line} is not FIX. It is taken as a message, like any others.`, "stray");
    return whole;
  }

  #leaveOut(text: string, line: number): void {
    if (text.trim() === "" || (this.isLog && this.remarks.hasSaid("log"))) return;
    this.isLog = true;
    const example = JSON.stringify(Buffer.from(text.slice(0, 40), "latin1").toString());
    this.remarks.note(
      `The input is read as a FIX log. What is not a message is left out, such as ${example} on line ${line}.`,
      "log",
    );
  }

  #message(input: TextSoFar, opening: Opening, line: number): Piece | undefined {
    const { text } = input;
    const { start, separator, hasHeader } = opening;
    this.#messageLine = line;
    if (this.#landmarks.separator !== separator) this.#landmarks = landmarksFor(separator);
    const { first, next } = this.#landmarks;
    let found = matchAt(first, text, start) ?? matchAt(next, text, start);
    while (found) {
      // Each landmark ends the message, or says where to look on from, or needs more input.
      let step: Piece | number | undefined;
      if (found[0] === "\n") step = afterLineBreak(input, opening, found.index);
      else if (found[1]) step = this.#afterData(input, opening, found, line);
      else if (!hasHeader) step = found.index + 1;
      else if (found[0].endsWith("FIX")) step = this.#inStream(start, found.index + separator.length, line);
      else step = this.#afterChecksum(input, opening, found.index + found[0].length, line);
      if (typeof step !== "number") return step;
      found = matchAt(next, text, step);
    }
    return toLineEnd(input, start, text.length);
  }

  #afterData(input: TextSoFar, opening: Opening, found: RegExpExecArray, line: number): number | undefined {
    const [fields, lengthTag, length, dataTag] = found;
    if (FIX_DATA_TAGS.get(Number(lengthTag)) !== Number(dataTag)) return found.index + 1;
    const end =
      Number(length) > this.maxBytes ? "wrong" : endOfData(input, opening, found.index + fields.length, Number(length));
    if (end === "unknown") return undefined;
    if (end !== "wrong") return end;
    this.remarks.warn(
      `Line ${line}: tag ${dataTag} does not have the ${length} bytes that tag ${lengthTag} announces.`,
      "data-length",
    );
    return found.index + 1;
  }

  #afterChecksum(
    { text, isLast }: TextSoFar,
    { start, separator }: Opening,
    at: number,
    line: number,
  ): Piece | number | undefined {
    const rest = text.slice(at, at + separator.length);
    if (!isLast && rest !== separator && separator.startsWith(rest)) return undefined;
    const closer = [separator, separator.trimEnd()].find((each) => rest.startsWith(each)) ?? "";
    const end = at + closer.length;
    if (this.#isStream && closer) return { start, end, next: end };
    if (!isLast && matchAt(UNFINISHED_FIELD, text, end)) return undefined;
    if (matchAt(NEXT_HEADER, text, end)) return this.#inStream(start, end, line);
    // A merged or enriched record has fields after its checksum, and a value may only start like a checksum.
    const goesOn = closer ? matchAt(FIELD, text, end) !== null : /\w/.test(text[end] ?? "");
    return goesOn ? at : { start, end, next: end };
  }

  #inStream(start: number, end: number, line: number): Piece {
    this.#isStream = true;
    this.remarks.note(`Line ${line} holds several FIX messages. They are cut by their tags 8, 9 and 10.`, "stream");
    return { start, end, next: end };
  }
}

function openingOf(header: RegExpExecArray): Opening {
  const [fields, separator, bodyLength] = header;
  const isMeasurable = bodyLength !== undefined && separator.length === 1;
  const bodyEnd = isMeasurable ? header.index + fields.length + Number(bodyLength) : undefined;
  return { start: header.index, separator, hasHeader: true, bodyEnd };
}

function afterLineBreak(input: TextSoFar, opening: Opening, at: number): Piece | number | undefined {
  const role = lineBreakRole(input, opening, at);
  if (role === "unknown") return undefined;
  return role === "end" ? toLineEnd(input, opening.start, at) : opening.bodyEnd! - 1;
}
