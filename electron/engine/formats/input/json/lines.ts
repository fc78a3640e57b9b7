import { isUtf8 } from "node:buffer";
import type { Chunks } from "../chunks.ts";
import { splitDelimited } from "../delimited.ts";
import { InputError, type InputMessage, type MessageBatches } from "../message.ts";
import type { ReadRequest } from "../options.ts";
import { inUtf8 } from "./encoding.ts";
import { JsonSplitter } from "./values.ts";

const [OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from("{}");
const JOINT = Buffer.from("}{");
const LINE_BREAK = Buffer.from("\n");

/**
 * A message on each line. Unless lines were asked for, an indented object among them is one message, and objects that
 * share a line, as where files were joined, are one each.
 */
export async function* jsonLines(input: Chunks, delimiter: number, request: ReadRequest): MessageBatches {
  const { maxMessageBytes, remarks } = request;
  const followsStructure = request.format === undefined;
  // Looking at a whole chunk costs far less than looking at each of its lines.
  let isPlainChunk = true;
  async function* watched(): Chunks {
    for await (const chunk of input) {
      isPlainChunk = isUtf8(chunk) && !hasJoint(chunk);
      yield chunk;
    }
  }

  let indented: JsonSplitter | undefined;
  const messagesOn = (message: InputMessage): InputMessage[] => {
    const { body, line } = message;
    if (!followsStructure) return [message];
    if (!indented && body.length <= 2 && body.toString().trim() === "{") {
      remarks.note(`Line ${line}: an object that spans lines is taken as one message.`, "indented");
      indented = new JsonSplitter(maxMessageBytes, line);
    }
    if (!indented) return hasJoint(body) ? objectsOn(message, request) : [message];
    const finished = indented.push(Buffer.concat([body, LINE_BREAK]));
    if (finished.length > 0 && !indented.isInValue) indented = undefined;
    return finished;
  };
  const mend = (batch: InputMessage[]): InputMessage[] =>
    batch.flatMap(messagesOn).map((each) => inUtf8(each, remarks));

  for await (const batch of splitDelimited(watched(), { text: true, delimiter, maxMessageBytes })) {
    // Only the first line of a batch can have begun in an earlier chunk.
    const first = batch[0].body;
    const isPlain = isPlainChunk && !indented && isUtf8(first) && !hasJoint(first) && !batch.some(opensObject);
    const messages = isPlain ? batch : mend(batch);
    if (messages.length > 0) yield messages;
  }
  indented?.end();
}

function hasJoint(bytes: Buffer): boolean {
  return bytes.includes(JOINT);
}

function opensObject({ body }: InputMessage): boolean {
  return body.length <= 2 && body[1] !== CLOSE_OBJECT && body.includes(OPEN_OBJECT);
}

/** A line that is anything but a run of whole objects stays as it is. */
function objectsOn(message: InputMessage, { maxMessageBytes, remarks }: ReadRequest): InputMessage[] {
  if (message.body[0] !== OPEN_OBJECT) return [message];
  try {
    const splitter = new JsonSplitter(maxMessageBytes, message.line);
    const objects = splitter.push(message.body);
    splitter.end();
    if (objects.length === 1) return [message];
    remarks.note(`Line ${message.line} holds several JSON objects. Each is taken as a message.`, "several");
    return objects;
  } catch (error) {
    if (error instanceof InputError) return [message];
    throw error;
  }
}
