import type { Chunks } from "../chunks.ts";
import { cutStream } from "../cut.ts";
import { InputError, tooLong, type InputMessage, type MessageBatches } from "../message.ts";
import type { ReadRequest } from "../options.ts";
import type { Framing } from "./framings.ts";
import { waysToCut } from "./unmarked.ts";

/** Cuts binary messages where they say that they end. */
export function framedMessages(
  chunks: Chunks,
  frameAt: Framing,
  { maxMessageBytes, remarks }: ReadRequest,
): MessageBatches {
  let position = 1;
  let offset = 0;
  const place = (): string => `Message ${position}, at byte ${offset}`;
  const refusal = (why: string): InputError => new InputError(position, `${why}. ${waysToCut(remarks)}`, place());

  const cut = (bytes: Buffer, isLast: boolean, batch: InputMessage[]): number => {
    let at = 0;
    while (at < bytes.length) {
      const frame = frameAt(bytes, at, isLast);
      if (frame.kind === "wrong") throw refusal(frame.why);
      if (frame.kind === "message" && frame.end - frame.start > maxMessageBytes) {
        throw refusal(`it claims to be longer than the limit of ${maxMessageBytes} bytes`);
      }
      if (frame.kind === "unfinished" || frame.end > bytes.length) break;
      if (frame.kind === "message") batch.push({ body: bytes.subarray(frame.start, frame.end), line: position++ });
      offset += frame.end - at;
      at = frame.end;
    }
    if (isLast && at < bytes.length) throw refusal("the input ends inside it");
    return at;
  };
  return cutStream(chunks, maxMessageBytes, cut, () => tooLong(position, maxMessageBytes, place()));
}
