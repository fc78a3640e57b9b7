import type { Chunks } from "./chunks.ts";
import { CARRIAGE_RETURN, LINE_FEED } from "./delimited.ts";
import { tooLong, type MessageBatches } from "./message.ts";

/** All of the input as one message. An editor ends a text file with a line break that is no part of it. */
export async function* wholeMessage(chunks: Chunks, isText: boolean, maxBytes: number): MessageBatches {
  const parts: Buffer[] = [];
  let end = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    end += chunk.length;
    if (end > maxBytes) throw tooLong(1, maxBytes);
  }
  const bytes = Buffer.concat(parts);
  while (isText && (bytes[end - 1] === LINE_FEED || bytes[end - 1] === CARRIAGE_RETURN)) end--;
  yield [{ body: bytes.subarray(0, end), line: 1 }];
}
