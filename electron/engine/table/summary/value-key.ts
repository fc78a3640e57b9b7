import { hash } from "node:crypto";
import { formatOf } from "../../../../shared/message-types/index.ts";
import type { FieldValue } from "../schema.ts";
import { plainNumberText } from "./decimal.ts";

/** A longer value is known by its hash, so that keys take little memory. */
const MAX_KEY_CHARS = 100;
/** In the others all is text, and an id of `007` is not one of `7`. */
const TYPED_FORMATS = ["json", "bson", "msgpack", "protobuf"];
const MARKS = { string: "s", number: "n", boolean: "b", null: "0", absent: "-", time: "t", other: "o" };

export type ValueKey = (value: FieldValue) => string;

/** Gives the same key to values that count as one: `1.5` and `1.50` do, and `1` and `"1"` do not. */
export function valueKeyFor(messageType: string): ValueKey {
  const hasNumbers = TYPED_FORMATS.includes(formatOf(messageType) ?? "");
  return ({ kind, text }) => {
    const key = MARKS[kind] + (kind === "number" && hasNumbers ? plainNumberText(text) : text);
    return key.length > MAX_KEY_CHARS ? `#${hash("sha256", Buffer.from(key, "utf16le"), "base64")}` : key;
  };
}

/** The key of a row's group, from a reader for each column that is grouped by. */
export function groupKeyReader(
  readers: readonly ((row: number) => FieldValue)[],
  keyOf: ValueKey,
): (row: number) => string {
  if (readers.length === 1) return (row) => keyOf(readers[0](row));
  return (row) => {
    let key = "";
    for (const read of readers) {
      const part = keyOf(read(row));
      key += `${part.length}:${part}`;
    }
    return key;
  };
}
