import { AmmeterError } from "../../../../shared/base/errors.ts";
import { detectEncoding } from "../../base/files/text.ts";

export type Chunks = AsyncIterable<Buffer>;

/** Reads until `enough` is content or the input ends. `chunks` is the whole input again, head included. */
export async function peek(
  input: Chunks,
  enough: (head: Buffer) => boolean,
): Promise<{ head: Buffer; chunks: Chunks }> {
  const iterator = input[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (!enough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head = head.length === 0 ? next.value : Buffer.concat([head, next.value]);
  }
  async function* all(): Chunks {
    try {
      if (head.length > 0) yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: all() };
}

/** Four bytes tell the encoding, but someone typing a shorter line must not be kept waiting. */
export function hasSignature(head: Buffer): boolean {
  return head.length >= 4 || (head.length >= 2 && head.at(-1) === 10 && head.every((byte) => byte > 0 && byte < 128));
}

/** Drops a byte order mark and turns UTF-16 into UTF-8. Any other bytes pass unchanged. */
export async function* utf8Chunks(input: Chunks): Chunks {
  const { head, chunks } = await peek(input, hasSignature);
  const { name, markBytes } = detectEncoding(head);
  if (name === "utf-8") {
    for await (const chunk of chunks) yield chunk === head ? chunk.subarray(markBytes) : chunk;
    return;
  }
  const decoder = new TextDecoder(name, { fatal: true });
  const convert = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new AmmeterError("bad-encoding", "The input starts as UTF-16, but is damaged or cut short.");
    }
  };
  for await (const chunk of chunks) yield convert(chunk);
  yield convert();
}
