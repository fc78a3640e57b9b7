import { tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import { decodeBody, formatOf, toJson } from "../../../../shared/message-types/index.ts";

/** A body as text. One that is not text is given as its fields or as hex, and exactly in `bodyBase64`. */
export function bodyFields(body: Uint8Array, messageType: string): { body: string; bodyBase64?: string } {
  const isPacked = ["bson", "msgpack", "composite"].includes(formatOf(messageType) ?? "");
  const text = isPacked ? undefined : tryDecodeUtf8(body);
  if (text !== undefined) return { body: text };
  const { tree } = decodeBody(messageType, body);
  const bytes = Buffer.from(body);
  return { body: tree ? toJson(tree) : bytes.toString("hex").toUpperCase(), bodyBase64: bytes.toString("base64") };
}
