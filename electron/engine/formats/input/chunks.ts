import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { detectEncoding, fileError } from "../../base/files/text.ts";

export type Chunks = AsyncIterable<Buffer>;

/** How much of an input's start is looked at to tell its format. */
export const HEAD_BYTES = 256 * 1024;
/** How long a start that is probably no more than it seems waits for what follows it. */
const PATIENCE_MS = 200;

/** Reads chunks one by one, and can stop waiting for one without losing it. */
export class ChunkReader {
  readonly #iterator: AsyncIterator<Buffer>;
  #awaited: Promise<IteratorResult<Buffer>> | undefined;

  constructor(chunks: Chunks) {
    this.#iterator = chunks[Symbol.asyncIterator]();
  }

  async next(): Promise<Buffer | "ended"> {
    const result = await (this.#awaited ?? this.#iterator.next());
    this.#awaited = undefined;
    return result.done ? "ended" : result.value;
  }

  async nextIfSoon(): Promise<Buffer | "ended" | "silent"> {
    this.#awaited ??= this.#iterator.next();
    let timer: NodeJS.Timeout | undefined;
    // The extra turn lets input that came while the thread was busy go first.
    const silence = new Promise((resolve) => (timer = setTimeout(() => setImmediate(resolve, "silent"), PATIENCE_MS)));
    const first = await Promise.race([this.#awaited, silence]).finally(() => clearTimeout(timer));
    return first === "silent" ? first : this.next();
  }

  async close(): Promise<void> {
    const closed = this.#iterator.return?.();
    // Closing waits its turn behind a read, which on a pipe may never end.
    if (this.#awaited) closed?.catch(() => {});
    else await closed;
  }
}

/** What a look at the start of an input still needs. */
export type Need = "nothing" | "more" | "more-if-soon";

export interface Peeked {
  readonly head: Buffer;
  /** Whether the input ended, or fell silent, after the head. */
  readonly isAll: boolean;
  /** Whether it only fell silent, so that more may follow. */
  readonly fellSilent: boolean;
  /** The whole input again, head included. */
  readonly chunks: Chunks;
}

/** Reads until `enough` is content or the input ends. */
export function peek(input: Chunks, enough: (head: Buffer) => boolean): Promise<Peeked> {
  return peekWhile(input, (head) => (enough(head) ? "nothing" : "more"));
}

export async function peekWhile(input: Chunks, needOf: (head: Buffer) => Need): Promise<Peeked> {
  const reader = new ChunkReader(input);
  let head: Buffer = Buffer.alloc(0);
  let need = needOf(head);
  let fellSilent = false;
  while (need !== "nothing") {
    const next = await (need === "more" ? reader.next() : reader.nextIfSoon());
    fellSilent = next === "silent";
    if (typeof next === "string") break;
    head = head.length === 0 ? next : Buffer.concat([head, next]);
    need = needOf(head);
  }
  async function* all(): Chunks {
    try {
      if (head.length > 0) yield head;
      for (let next = await reader.next(); next !== "ended"; next = await reader.next()) yield next;
    } finally {
      await reader.close();
    }
  }
  return { head, isAll: need !== "nothing", fellSilent, chunks: all() };
}

/** False for a pipe or a device, which can be read only once, and for a path that reading will find fault with. */
export async function isStoredFile(path: string): Promise<boolean> {
  const facts = await stat(path).catch(() => undefined);
  return facts?.isFile() ?? false;
}

export async function* fileChunks(path: string): Chunks {
  try {
    yield* createReadStream(path, { highWaterMark: HEAD_BYTES });
  } catch (error) {
    throw fileError("read", path, error);
  }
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
