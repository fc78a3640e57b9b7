import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";

export interface TextEncoding {
  readonly name: "utf-8" | "utf-16le" | "utf-16be";
  /** The length of the byte order mark, or 0. */
  readonly markBytes: number;
}

/** Tells the encoding from a file's first four bytes. UTF-16 without a mark is known by its zero bytes. */
export function detectEncoding(head: Uint8Array): TextEncoding {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new AmmeterError("bad-encoding", "The text is UTF-32. Save it as UTF-8 or UTF-16.");
  }
  if (a === 0xef && b === 0xbb && c === 0xbf) return { name: "utf-8", markBytes: 3 };
  if (a === 0xff && b === 0xfe) return { name: "utf-16le", markBytes: 2 };
  if (a === 0xfe && b === 0xff) return { name: "utf-16be", markBytes: 2 };
  if (a && b === 0 && c && d === 0) return { name: "utf-16le", markBytes: 0 };
  if (a === 0 && b && c === 0 && d) return { name: "utf-16be", markBytes: 0 };
  return { name: "utf-8", markBytes: 0 };
}

/** Decodes UTF-8 or UTF-16 and drops a byte order mark. Other bytes are read as Windows-1252, as Excel saves them. */
export function decodeText(bytes: Uint8Array): string {
  const { name } = detectEncoding(bytes);
  if (name !== "utf-8" || isUtf8(bytes)) return new TextDecoder(name).decode(bytes);
  // Outside stream mode, some Node versions take Windows-1252 for Latin-1 and lose the euro sign.
  return new TextDecoder("windows-1252").decode(bytes, { stream: true });
}

export async function readTextFile(path: string): Promise<string> {
  try {
    return decodeText(await readFile(path));
  } catch (error) {
    throw fileError("read", path, error);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "your disk quota is used up",
};

/** A file system error in plain words, with the path. */
export function fileError(verb: "read" | "write", path: string, error: unknown): AmmeterError {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error).replace(/\.$/, "");
  return new AmmeterError(`cannot-${verb}`, `Cannot ${verb} ${path}: ${cause}.`, { cause: error });
}
