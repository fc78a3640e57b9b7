import { ChunkReader, HEAD_BYTES, type Chunks } from "./chunks.ts";
import { tooLong, type InputMessage, type MessageBatches } from "./message.ts";

/** Adds the whole messages at the start of `bytes` to `batch`, and gives the number of bytes that it is done with. */
type Cut = (bytes: Buffer, isLast: boolean, batch: InputMessage[]) => number;

/** Shows `cut` the input from the first unfinished message on, each time that there is more of it. */
export async function* cutStream(chunks: Chunks, maxBytes: number, cut: Cut, whenTooLong: () => Error): MessageBatches {
  const reader = new ChunkReader(chunks);
  let rest: Buffer = Buffer.alloc(0);
  try {
    for (let isLast = false; !isLast;) {
      const parts = [rest];
      // A long message is scanned from its start each time, so that waits until there is twice as much of it.
      let wanted = rest.length > HEAD_BYTES ? Math.min(rest.length, maxBytes - rest.length) : 0;
      let next: Buffer | "ended" | "silent" = await reader.next();
      while (typeof next !== "string") {
        parts.push(next);
        wanted -= next.length;
        if (wanted <= 0) break;
        next = await reader.nextIfSoon();
      }
      isLast = next === "ended";
      const bytes = Buffer.concat(parts);
      const batch: InputMessage[] = [];
      rest = bytes.subarray(cut(bytes, isLast, batch));
      if (batch.length > 0) yield batch;
      if (rest.length > maxBytes) throw whenTooLong();
    }
  } finally {
    await reader.close();
  }
}

/** A stretch of text that ends before `next`. It holds a message from `start` to `end`, unless those are equal. */
export interface Piece {
  readonly start: number;
  readonly end: number;
  readonly next: number;
}

/** The input so far, with a character for each byte. */
export interface TextSoFar {
  readonly text: string;
  readonly isLast: boolean;
}

export interface TextCutter {
  /** The piece that starts at `from`, on `line`, or nothing if it takes more input to tell. */
  piece(input: TextSoFar, from: number, line: number): Piece | undefined;
  /** Has the last word on a message's bytes. */
  finish?(body: Buffer): Buffer;
}

/** Blank lines, and the byte order marks that files joined with `cat` keep. */
const GAP = /[ \t\r\n]*\n(?:\xef\xbb\xbf)?|\xef\xbb\xbf|[ \t\r]+$/y;

export function cutText(chunks: Chunks, cutter: TextCutter, maxBytes: number): MessageBatches {
  let line = 1;
  const cut: Cut = (bytes, isLast, batch) => {
    const input = { text: bytes.toString("latin1"), isLast };
    const { text } = input;
    let lineEnd = text.indexOf("\n");
    let from = 0;
    while (from < text.length) {
      const mayBeGap = bytes[from] <= 0x20 || bytes[from] === 0xef;
      const gap = mayBeGap ? matchAt(GAP, text, from)?.[0] : undefined;
      if (gap && !isLast && /^[ \t\r]+$/.test(gap)) break;
      const piece = gap ? { start: from, end: from, next: from + gap.length } : cutter.piece(input, from, line);
      if (!piece) break;
      if (piece.end - piece.start > maxBytes) throw tooLong(line, maxBytes);
      if (piece.end > piece.start) {
        const body = bytes.subarray(piece.start, piece.end);
        batch.push({ body: cutter.finish?.(body) ?? body, line });
      }
      from = piece.next;
      for (; lineEnd >= 0 && lineEnd < from; lineEnd = text.indexOf("\n", lineEnd + 1)) line++;
    }
    return from;
  };
  return cutStream(chunks, maxBytes, cut, () => tooLong(line, maxBytes));
}

/** Runs a sticky or global pattern from `at`. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The piece from `start` to the end of the line that `at` is on, without its line ending. */
export function toLineEnd({ text, isLast }: TextSoFar, start: number, at = start): Piece | undefined {
  const lineFeed = text.indexOf("\n", at);
  if (lineFeed < 0 && !isLast) return undefined;
  let end = lineFeed < 0 ? text.length : lineFeed;
  while (end > start && text[end - 1] === "\r") end--;
  return { start, end, next: lineFeed < 0 ? text.length : lineFeed + 1 };
}
