import { tryDecodeUtf8 } from "../../shared/base/bytes.ts";
import { decodeBody, toJson } from "../../shared/message-types/index.ts";
import { terminalText } from "./terminal.ts";

/** A body for a line of JSON. One that is not UTF-8 is given as its fields or as hex, and exactly in `bodyBase64`. */
export function bodyFields(body: Uint8Array, messageType: string): { body: string; bodyBase64?: string } {
  const text = tryDecodeUtf8(body);
  if (text !== undefined) return { body: text };
  const { tree } = decodeBody(messageType, body);
  const bytes = Buffer.from(body);
  return { body: tree ? toJson(tree) : bytes.toString("hex").toUpperCase(), bodyBase64: bytes.toString("base64") };
}

/** Cells for a person, on one line whatever is in them. */
export function oneLine(...cells: readonly string[]): string {
  return terminalText(cells.join("  ")).replaceAll("\n", "\\n");
}
