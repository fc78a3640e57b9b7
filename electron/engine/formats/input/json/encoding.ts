import { isUtf8 } from "node:buffer";
import { decodeText } from "../../../base/files/text.ts";
import type { InputMessage } from "../message.ts";
import type { Remarks } from "../remarks.ts";

/** A character of UTF-8 beyond ASCII, which Windows-1252 text hardly ever spells by chance. */
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;
/** Control characters, and the bytes that Windows-1252 leaves unused. */
const NOT_TEXT = /[\0-\x08\x0e-\x1f\x81\x8d\x8f\x90\x9d]/;

/** JSON is UTF-8, but Windows saves it as Windows-1252. */
export function inUtf8(message: InputMessage, remarks: Remarks): InputMessage {
  const { body, line } = message;
  if (isUtf8(body)) return message;
  const text = body.toString("latin1");
  if (!/^\s*[{["]/.test(text) || UTF8_CHARACTER.test(text) || NOT_TEXT.test(text)) {
    remarks.warn(`Line ${line} is neither UTF-8 nor Windows-1252. It is taken as it is, like any others.`, "not-text");
    return message;
  }
  remarks.note(`Line ${line} is not UTF-8. It is read as Windows-1252 and turned into UTF-8, like any others.`, "1252");
  return { body: Buffer.from(decodeText(body)), line };
}
