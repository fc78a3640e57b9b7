import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { decodeText, detectEncoding } from "../../../base/files/text.ts";

/** A byte order mark outranks the declaration, and so do bytes that are plainly not the UTF-16 that it claims. */
export function decodeXml(bytes: Uint8Array): string {
  const { name, markBytes } = detectEncoding(bytes);
  const head = Buffer.from(bytes.subarray(0, 300)).toString("latin1");
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
  const obeyed =
    declared && name === "utf-8" && markBytes === 0 && !/^(utf-?(8|16)|unicode|(us-)?ascii)/i.test(declared);
  return (obeyed ? decodeAs(declared, bytes) : decodeText(bytes)).replace(/\r\n?/g, "\n");
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  try {
    // Outside stream mode, some Node versions take Windows-1252 for Latin-1.
    return new TextDecoder(encoding.replace(/^latin[-_]/i, "latin")).decode(bytes, { stream: true });
  } catch {
    throw new AmmeterError("bad-encoding", `The declared encoding "${encoding}" is not one that Ammeter knows.`);
  }
}
