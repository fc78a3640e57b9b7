import { Readable } from "node:stream";
import type { InputFormat } from "../../../../shared/contract/input-format.ts";
import type { OpenedMessages } from "../../../../shared/contract/publish.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { withSoh } from "../../formats/input/fix/separators.ts";
import { InputError } from "../../formats/input/message.ts";
import { textTypeOf } from "../../formats/input/options.ts";
import { readMessages } from "../../formats/input/read-messages.ts";

const MAX_OPENED_MESSAGES = 100;
/** For each message, and about as much for all of them. An editor is no place for more. */
const MAX_OPENED_BYTES = 4 * 1024 * 1024;

/** The first messages of a file or of pasted text, for the composer. */
export async function openMessages(
  source: string | Uint8Array,
  options: { readonly messageType: string; readonly format?: InputFormat },
  signal: AbortSignal,
): Promise<OpenedMessages> {
  const found: { format?: InputFormat; reading?: string; remarks: string[] } = { remarks: [] };
  const batches = readMessages(typeof source === "string" ? source : Readable.from([Buffer.from(source)]), {
    ...options,
    maxMessageBytes: MAX_OPENED_BYTES,
    audience: "window",
    onFormat: (format) => (found.format = format),
    onReading: (reading) => (found.reading = reading),
    onNote: (note) => found.remarks.push(note),
    onNotice: (notice) => found.remarks.push(notice),
  });

  const bodies: Buffer[] = [];
  let bytes = 0;
  let hasMore = false;
  try {
    for await (const batch of batches) {
      throwIfCancelled(signal);
      for (const { body } of batch) {
        hasMore = bodies.length === MAX_OPENED_MESSAGES || bytes >= MAX_OPENED_BYTES;
        if (hasMore) break;
        bodies.push(body);
        bytes += body.length;
      }
      if (hasMore) break;
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { bodies: [], hasMore: false, remarks: [], refusal: error.message };
  }

  const type = textTypeOf(options.messageType);
  const converted = type === "fix" || type === "nvfix" ? bodies.map((body) => withSoh(body, type)) : bodies;
  const isPrinted = converted.some((body, index) => body !== bodies[index]);
  return { ...found, hasMore, bodies: copies(bodies), withSoh: isPrinted ? copies(converted) : undefined };
}

/** A view would take its whole chunk along to the window. */
function copies(bodies: readonly Buffer[]): Uint8Array[] {
  return bodies.map((body) => new Uint8Array(body));
}
