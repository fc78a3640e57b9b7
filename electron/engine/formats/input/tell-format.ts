import type { InputFormat } from "../../../../shared/contract/input-format.ts";
import { formatOf } from "../../../../shared/message-types/index.ts";
import { protobufReading } from "./binary/protobuf.ts";
import { HEAD_BYTES, peek, peekWhile, type Chunks, type Need, type Peeked } from "./chunks.ts";
import { CARRIAGE_RETURN, LINE_FEED } from "./delimited.ts";
import { formatOfLayout, layoutOf } from "./json/layout.ts";
import { textTypeOf, type ReadRequest } from "./options.ts";

const MAY_BE_HEADER = /^[^{]*[,;\t|]/;

export interface Told extends Peeked {
  /** `unmarked` is lines for want of anything better, in a type that cannot mark its own end. */
  readonly format: Exclude<InputFormat, "zip"> | "unmarked";
}

/** Tells the format from the type, the name and as little of the input as will do, so that no message is kept waiting. */
export async function tellFormat(name: string, input: Chunks, request: ReadRequest): Promise<Told> {
  const { messageType, delimiter, keepsArrayLines, remarks, isLive } = request;
  const textType = textTypeOf(messageType);
  const told = async (format: Told["format"]): Promise<Told> => ({
    format,
    ...(await peek(input, (head) => head.length > 0)),
  });
  const upToHead = (needOf: (head: Buffer) => Need): Promise<Peeked> =>
    peekWhile(input, (head) => {
      const need = head.length >= HEAD_BYTES ? "nothing" : needOf(head);
      return need === "more-if-soon" && !isLive ? "more" : need;
    });

  if (request.format !== undefined && request.format !== "zip") return told(request.format);
  if (request.csv) return told("csv");
  if (delimiter !== undefined || textType === "nvfix") return told("lines");
  if (textType === "json") {
    if (/\.[ct]sv$/i.test(name)) return told("csv");
    const peeked = await upToHead((head) => layoutOf(head, keepsArrayLines).need);
    const layout = layoutOf(peeked.head, keepsArrayLines);
    const waitsBehindLine = peeked.fellSilent && peeked.head.at(-1) === LINE_FEED;
    if (!waitsBehindLine) return { ...peeked, format: formatOfLayout(layout, request) };
    if (MAY_BE_HEADER.test(peeked.head.toString("latin1"))) {
      remarks.warn(
        `The input paused after a whole line, so each line is taken as a message. If it is CSV, choose ${remarks.choice("csv")}.`,
      );
    }
    return { ...peeked, format: "lines" };
  }
  if (textType) {
    const peeked = await told(textType);
    return endsMessagesWithReturn(peeked.head) ? { ...peeked, chunks: withLineFeeds(peeked.chunks) } : peeked;
  }
  const bodyFormat = formatOf(messageType);
  if (bodyFormat === "bson" || bodyFormat === "msgpack") return told(bodyFormat);
  if (bodyFormat !== "protobuf") return told("unmarked");
  const peeked = await upToHead((head) => (head.length === 0 ? "more" : "more-if-soon"));
  return { ...peeked, format: protobufReading(peeked, remarks) ?? "unmarked" };
}

export function endsLinesWithReturn(head: Buffer): boolean {
  return !head.includes(LINE_FEED) && head.subarray(0, -1).includes(CARRIAGE_RETURN);
}

/** In a stream with no line breaks, a carriage return may be data. */
function endsMessagesWithReturn(head: Buffer): boolean {
  if (!endsLinesWithReturn(head)) return false;
  const text = head.toString("latin1");
  const hasTrailers = /\D10=\d{3}/.test(text) && text.includes("8=FIX");
  return (hasTrailers ? /10=\d{3}[^\r]{0,6}\r/ : /\r\s*(?:\d+=|<)/).test(text);
}

async function* withLineFeeds(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield Buffer.from(chunk.toString("latin1").replaceAll("\r", "\n"), "latin1");
}
