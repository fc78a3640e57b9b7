import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import type { Chunks } from "./chunks.ts";
import { tooLong, type InputMessage, type MessageBatches } from "./message.ts";

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

export interface DelimitedOptions {
  /** Text loses its line ending, and blank lines are skipped. Other bytes are only cut. */
  readonly text: boolean;
  readonly delimiter?: number;
  readonly maxMessageBytes?: number;
}

export function isSpace(byte: number): boolean {
  return byte === 32 || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === 9;
}

export async function* splitDelimited(chunks: Chunks, options: DelimitedOptions): MessageBatches {
  const { text, delimiter = LINE_FEED, maxMessageBytes = DEFAULT_LIMITS.maxFrameBytes } = options;
  let batch: InputMessage[] = [];
  let line = 1;
  let unfinished: Buffer[] = [];
  let unfinishedBytes = 0;

  const add = (bytes: Buffer, start: number, end: number, endsLine: boolean): void => {
    if (end - start > maxMessageBytes) throw tooLong(line, maxMessageBytes);
    // Files joined with `cat` keep their byte order marks.
    if (text && bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
    let first = start;
    if (text) {
      while (endsLine && end > start && (bytes[end - 1] === CARRIAGE_RETURN || bytes[end - 1] === LINE_FEED)) end--;
      while (first < end && isSpace(bytes[first])) first++;
    }
    if (first < end) batch.push({ body: bytes.subarray(start, end), line });
    line++;
  };

  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf(delimiter); end >= 0; end = chunk.indexOf(delimiter, start)) {
      if (unfinishedBytes === 0) add(chunk, start, end, delimiter === LINE_FEED);
      else {
        add(Buffer.concat([...unfinished, chunk.subarray(0, end)]), 0, unfinishedBytes + end, delimiter === LINE_FEED);
        unfinished = [];
        unfinishedBytes = 0;
      }
      start = end + 1;
    }
    if (start < chunk.length) unfinished.push(chunk.subarray(start));
    unfinishedBytes += chunk.length - start;
    if (batch.length > 0) yield batch;
    batch = [];
    if (unfinishedBytes > maxMessageBytes) throw tooLong(line, maxMessageBytes);
  }
  add(Buffer.concat(unfinished), 0, unfinishedBytes, true);
  if (batch.length > 0) yield batch;
}
