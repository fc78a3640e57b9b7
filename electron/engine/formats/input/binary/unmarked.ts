import { isUtf8 } from "node:buffer";
import { formatOf } from "../../../../../shared/message-types/index.ts";
import type { Chunks } from "../chunks.ts";
import { splitDelimited } from "../delimited.ts";
import { InputError, type InputMessage, type MessageBatches } from "../message.ts";
import { textTypeOf, type ReadRequest } from "../options.ts";
import type { Remarks } from "../remarks.ts";

/** SOH is left out, since a server's own type may be FIX by another name. */
const CONTROL_CHARACTER = /[\0\x02-\x08\x0e-\x1f]/;

export function waysToCut(remarks: Remarks): string {
  const delimiter = remarks.wayOut({ flag: "-delimiter 10", window: remarks.choice("lines") });
  return (
    `Choose ${delimiter} to cut at each line feed, ${remarks.choice("whole")} for one message, ` +
    `or ${remarks.choice("length-prefixed")} for a varint length before each.`
  );
}

/** A type that cannot mark its own end. Text is cut into lines, but in other bytes a line feed may be data. */
export async function* unmarkedMessages(chunks: Chunks, request: ReadRequest): MessageBatches {
  const { messageType, maxMessageBytes, remarks } = request;
  const cause = `A ${messageType} message cannot mark its own end`;
  const isNamedAsText = textTypeOf(formatOf(messageType) ?? "") !== undefined;
  let bytesRead = 0;
  async function* counted(): Chunks {
    for await (const chunk of chunks) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }

  let count = 0;
  let binary: InputMessage | undefined;
  for await (const batch of splitDelimited(counted(), { text: false, maxMessageBytes })) {
    count += batch.length;
    if (!isNamedAsText) binary ??= batch.find(({ body }) => !isText(body));
    // A lone message may have a line feed after it, as `sow` prints it.
    if (binary && (count > 1 || binary.line > 1)) {
      const problem = `${cause}, and a line feed in these bytes may be data. ${waysToCut(remarks)}`;
      throw new InputError(binary.line, problem, `Message ${binary.line}`);
    }
    if (binary) continue;
    if (!isNamedAsText && bytesRead > batch[0].body.length) warnOfCut();
    yield batch;
  }
  if (!binary) return;
  if (bytesRead > binary.body.length) warnOfCut();
  yield [binary];

  function warnOfCut(): void {
    remarks.warn(`${cause}, so a line feed is taken for it. ${waysToCut(remarks)}`);
  }
}

function isText(body: Buffer): boolean {
  return isUtf8(body) && !CONTROL_CHARACTER.test(body.toString("latin1"));
}
