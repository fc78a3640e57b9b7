/** How a file holds messages. `json` is an array or indented documents, `whole` one message, `saved` our own format. */
export const INPUT_FORMATS = [
  "lines",
  "json",
  "csv",
  "xml",
  "fix",
  "msgpack",
  "bson",
  "length-prefixed",
  "zip",
  "whole",
  "saved",
] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];

export const INPUT_FORMAT_NAMES: Readonly<Record<InputFormat, string>> = {
  lines: "Message per line",
  json: "JSON array",
  csv: "CSV",
  xml: "XML documents",
  fix: "FIX messages",
  msgpack: "MessagePack values",
  bson: "BSON documents",
  "length-prefixed": "Length before each",
  zip: "ZIP",
  whole: "One message",
  saved: "Saved by Ammeter",
};

/** What becomes of a `|` or `^A` that a log prints between FIX fields. `warn` keeps it too. */
export const PRINTED_SEPARATORS = ["warn", "keep", "convert"] as const;

export type PrintedSeparators = (typeof PRINTED_SEPARATORS)[number];
