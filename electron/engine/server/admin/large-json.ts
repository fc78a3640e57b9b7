import { setImmediate as nextTurn } from "node:timers/promises";
import { inSlices, throwIfCancelled } from "../../base/slices.ts";

/** `JSON.parse` reads this much in a few milliseconds. */
const PIECE_BYTES = 256 * 1024;
/** Up to here one call takes about a slice, and cutting the reply into pieces would cost several times as much. */
const WHOLE_BYTES = 2.5 * 1024 * 1024;
/** Statistics have their long lists near the top. Each level costs one more pass over the bytes. */
const MAX_SPLIT_DEPTH = 8;
const SCAN_BYTES = 16 * 1024;

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

let lastParse: Promise<unknown> = Promise.resolve();

/** Long replies are parsed one after another. Side by side, fifty would make every turn of the thread fifty slices long. */
export function parseReply(bytes: Buffer, signal?: AbortSignal): Promise<unknown> {
  if (bytes.length <= PIECE_BYTES) return parseLargeJson(bytes, signal);
  const parsing = lastParse.then(async () => {
    await nextTurn();
    return parseLargeJson(bytes, signal, bytes.length <= WHOLE_BYTES ? WHOLE_BYTES : PIECE_BYTES);
  });
  lastParse = parsing.then(
    () => undefined,
    () => undefined,
  );
  return parsing;
}

/** `JSON.parse` that gives the thread back, by parsing a long array or object a few members at a time. */
export async function parseLargeJson(
  bytes: Buffer,
  signal?: AbortSignal,
  pieceBytes: number = PIECE_BYTES,
): Promise<unknown> {
  async function parseValue(padded: Buffer, depth: number): Promise<unknown> {
    const value = trim(padded);
    const isArray = value[0] === OPEN_ARRAY && value.at(-1) === CLOSE_ARRAY;
    const isObject = value[0] === OPEN_OBJECT && value.at(-1) === CLOSE_OBJECT;
    if (value.length <= pieceBytes || depth === MAX_SPLIT_DEPTH || !(isArray || isObject)) {
      return JSON.parse(value.toString());
    }
    const pieces = await splitMembers(value.subarray(1, -1), pieceBytes, signal);
    if (pieces.length > 1 && pieces.some((piece) => trim(piece).length === 0)) throw new SyntaxError("A stray comma.");
    const parts: unknown[][] = [];
    for (const piece of pieces) {
      parts.push(await (isArray ? parseItems(piece, depth) : parseEntries(piece, depth)));
      await nextTurn();
      throwIfCancelled(signal);
    }
    const members = parts.flat();
    return isArray ? members : Object.fromEntries(members as [string, unknown][]);
  }

  async function parseItems(piece: Buffer, depth: number): Promise<unknown[]> {
    if (trim(piece).length > pieceBytes) return [await parseValue(piece, depth + 1)];
    return JSON.parse(`[${piece}]`) as unknown[];
  }

  async function parseEntries(piece: Buffer, depth: number): Promise<unknown[]> {
    const name = piece.length > pieceBytes && /^\s*("(?:[^"\\]|\\.)*")\s*:/.exec(piece.toString("latin1", 0, 4096));
    if (!name) return Object.entries(JSON.parse(`{${piece}}`) as object);
    const value = await parseValue(piece.subarray(name[0].length), depth + 1);
    return [[JSON.parse(Buffer.from(name[1], "latin1").toString()), value]];
  }

  const hasByteOrderMark = bytes.toString("utf8", 0, 3) === "\ufeff";
  return parseValue(bytes.subarray(hasByteOrderMark ? 3 : 0), 0);
}

/** Cuts at commas between members. A piece that is longer than `pieceBytes` holds one member alone. */
async function splitMembers(members: Buffer, pieceBytes: number, signal?: AbortSignal): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  let pieceStart = 0;
  let memberStart = 0;
  let nesting = 0;
  let isInString = false;
  let at = 0;
  const endMember = (end: number): void => {
    if (end - pieceStart > pieceBytes && memberStart > pieceStart) {
      pieces.push(members.subarray(pieceStart, memberStart - 1));
      pieceStart = memberStart;
    }
    memberStart = end + 1;
  };
  const scan = (step: number): void => {
    for (const end = Math.min((step + 1) * SCAN_BYTES, members.length); at < end; at++) {
      const byte = members[at];
      if (byte === QUOTE) isInString = !isInString;
      else if (isInString) at += byte === BACKSLASH ? 1 : 0;
      else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) nesting++;
      else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) nesting--;
      else if (byte === COMMA && nesting === 0) endMember(at);
    }
  };
  await inSlices(Math.ceil(members.length / SCAN_BYTES), scan, { signal });
  endMember(members.length);
  return [...pieces, members.subarray(pieceStart)];
}

function trim(bytes: Buffer): Buffer {
  const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
  let [start, end] = [0, bytes.length];
  while (start < end && isSpace(bytes[start])) start++;
  while (end > start && isSpace(bytes[end - 1])) end--;
  return bytes.subarray(start, end);
}
