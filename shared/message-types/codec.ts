import { concatBytes, decodeUtf8, encodeUtf8, tryDecodeUtf8 } from "../base/bytes.ts";
import { AmmeterError } from "../base/errors.ts";
import { DEFAULT_LIMITS } from "../base/limits.ts";
import { parseBson, toBson } from "./bson.ts";
import { CompositeBuilder, parseComposite } from "./composite.ts";
import { encodePairs, parsePairs } from "./fix-tree.ts";
import { parseJson, toJson } from "./json.ts";
import { parseMsgpack, toMsgpack } from "./msgpack.ts";
import type { MessageLayout } from "./protobuf/layout.ts";
import { DecodeError, NESTING_CEILING, bytesScalar, isScalar, scalarBytes } from "./tree.ts";
import type { Entry, FieldNode } from "./tree.ts";
import { parseXmlBytes, toXml } from "./xml.ts";

export const FORMAT_NAMES = {
  json: "JSON",
  xml: "XML",
  fix: "FIX",
  nvfix: "NVFIX",
  bson: "BSON",
  msgpack: "MessagePack",
  composite: "composite",
  protobuf: "protobuf",
  binary: "binary",
  bflat: "BFlat",
  struct: "struct",
} as const;

export type BodyFormat = keyof typeof FORMAT_NAMES;

export interface DecodeOptions {
  readonly maxNesting?: number;
  /** The byte that ends a FIX or NVFIX field. Default 1. */
  readonly delimiter?: number;
  /** The message types of a composite's parts. Guessed from the bytes when left out. */
  readonly partTypes?: readonly string[];
  /** From `protobufDecoder`. It is passed in so that only those who need the schema parser bundle it. */
  readonly protobuf?: ProtobufDecoder;
}

export interface ProtobufDecoder {
  (bytes: Uint8Array, maxNesting: number): FieldNode;
  readonly layout?: MessageLayout;
}

export type Decoded =
  | { readonly tree: FieldNode; readonly format: BodyFormat; readonly error?: undefined }
  | { readonly tree?: undefined; readonly format: BodyFormat; readonly error: string };

/** The entry for what follows a composite's last part. */
const COMPOSITE_REST = "rest";
const MAX_PARTS = 1000;

/** A server may give its types any name. `undefined` means that the name tells nothing. */
export function formatOf(messageType: string): BodyFormat | undefined {
  if (Object.hasOwn(FORMAT_NAMES, messageType)) return messageType as BodyFormat;
  const name = messageType.toLowerCase();
  if (name.includes("composite")) return "composite";
  if (name.includes("proto")) return "protobuf";
  const named = name.split(/[^a-z]+/).filter((word) => Object.hasOwn(FORMAT_NAMES, word));
  return named.length === 1 ? (named[0] as BodyFormat) : undefined;
}

/** Never throws for a bad body, and the tree keeps no view of `bytes`. */
export function decodeBody(messageType: string, bytes: Uint8Array, options: DecodeOptions = {}): Decoded {
  const format = formatOf(messageType) ?? guessFormat(bytes, options, true);
  const error = whyUnreadable(format, options);
  if (error) return { format, error };
  try {
    return { format, tree: parse(format, bytes, options) };
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    const reason = bytes.length === 0 ? "the body is empty" : cause.message;
    return { format, error: `Cannot be read as ${FORMAT_NAMES[format]}: ${reason}.` };
  }
}

/** The inverse of `decodeBody`. Values keep their exact form; white space and XML comments are not kept. */
export function encodeBody(messageType: string, tree: FieldNode, options: DecodeOptions = {}): Uint8Array {
  const format = formatOf(messageType);
  switch (format) {
    case "json":
      return encodeUtf8(toJson(tree));
    case "xml":
      return encodeUtf8(toXml(tree));
    case "fix":
    case "nvfix":
      return encodePairs(tree, format, options.delimiter);
    case "bson":
      return toBson(tree);
    case "msgpack":
      return toMsgpack(tree);
    case "composite":
      return encodeComposite(tree, options);
    default:
      if (isScalar(tree)) return scalarBytes(tree);
      throw new AmmeterError("unencodable", `Fields cannot be encoded as the message type "${messageType}".`);
  }
}

function whyUnreadable(format: BodyFormat, options: DecodeOptions): string | undefined {
  if (format === "bflat") return "Ammeter does not decode BFlat.";
  if (format === "struct") return "Ammeter does not decode struct bodies: their layout is known only to the server.";
  if (format === "protobuf" && !options.protobuf) return "Protobuf needs a schema: choose a .proto file and a type.";
  return undefined;
}

function parse(format: BodyFormat, bytes: Uint8Array, options: DecodeOptions): FieldNode {
  const maxNesting = Math.min(options.maxNesting ?? DEFAULT_LIMITS.maxNesting, NESTING_CEILING);
  switch (format) {
    case "json":
      return parseJson(utf8(bytes), maxNesting);
    case "xml":
      return parseXmlBytes(bytes, maxNesting);
    case "fix":
    case "nvfix":
      return parsePairs(bytes, format, options.delimiter);
    case "bson":
      return parseBson(bytes, maxNesting);
    case "msgpack":
      return parseMsgpack(bytes, maxNesting);
    case "composite":
      return parseParts(bytes, options);
    case "protobuf":
      return options.protobuf!(bytes, maxNesting);
    default:
      return bytesScalar(bytes);
  }
}

function utf8(bytes: Uint8Array): string {
  const text = tryDecodeUtf8(bytes);
  if (text === undefined) throw new DecodeError("it is not UTF-8 text");
  return text;
}

function parseParts(bytes: Uint8Array, options: DecodeOptions): FieldNode {
  const { parts, rest } = parseComposite(bytes, options.partTypes?.length || MAX_PARTS);
  if (parts.length === 0) throw new DecodeError("the length of its first part runs past the end");
  const entries = parts.map((part, index): Entry => {
    const name = String(index);
    const partType = options.partTypes?.[index] ?? guessFormat(part, options, false);
    if (part.length === 0 || formatOf(partType) === "composite") {
      return { name, value: bytesScalar(part), partType: "binary" };
    }
    // One bad part must not hide the others, so it stays as bytes and carries the reason.
    const { tree, format, error } = decodeBody(partType, part, { ...options, partTypes: undefined });
    return tree
      ? { name, value: tree, partType: format }
      : { name, value: bytesScalar(part, error), partType: "binary" };
  });
  if (rest.length > 0) entries.push({ name: COMPOSITE_REST, value: bytesScalar(rest) });
  return { kind: "object", entries };
}

function encodeComposite(tree: FieldNode, options: DecodeOptions): Uint8Array {
  const builder = new CompositeBuilder();
  let rest: Uint8Array = new Uint8Array();
  for (const { name, value, partType } of tree.kind === "object" ? tree.entries : []) {
    if (name === COMPOSITE_REST && isScalar(value)) rest = scalarBytes(value);
    else builder.append(encodeBody(partType ?? options.partTypes?.[Number(name)] ?? "json", value, options));
  }
  return concatBytes([builder.toBytes(), rest]);
}

/** For a type whose name tells nothing: the first format that fits the whole body. */
function guessFormat(bytes: Uint8Array, options: DecodeOptions, mayBeComposite: boolean): BodyFormat {
  const head = decodeUtf8(bytes.subarray(0, 64)).trimStart();
  const delimited = bytes.includes(options.delimiter ?? 1);
  const looksLike: [BodyFormat, boolean][] = [
    ["json", /^[{[]/.test(head)],
    ["xml", head.startsWith("<")],
    ["fix", delimited && /^\d+=/.test(head)],
    ["nvfix", delimited && /^[\w.-]+=/.test(head)],
    ["bson", bytes.length > 5 && bytes.at(-1) === 0],
    ["composite", mayBeComposite && bytes.length > 4 && parseComposite(bytes, MAX_PARTS).rest.length === 0],
    ["msgpack", (bytes[0] > 0x80 && bytes[0] <= 0x8f) || bytes[0] === 0xde],
  ];
  const fit = looksLike.find(([format, likely]) => likely && decodeBody(format, bytes, options).tree);
  return fit?.[0] ?? (options.protobuf ? "protobuf" : "binary");
}
