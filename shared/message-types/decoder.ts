import { decodeBody, formatOf, type DecodeOptions, type Decoded } from "./codec.ts";
import type { Decoding } from "./decoding.ts";
import { protobufDecoder } from "./protobuf.ts";

export type BodyDecoder = (bytes: Uint8Array) => Decoded;

/** The arguments for `decodeBody` that carry out the operator's choice. Throws if the .proto text is bad. */
export function resolveDecoding(
  messageType: string,
  { format, partTypes, delimiter, protobuf }: Decoding = {},
  maxNesting?: number,
): { type: string; options: DecodeOptions } {
  const implied = partTypes?.length || formatOf(messageType) === "composite" ? "composite" : protobuf && "protobuf";
  return {
    type: format ?? implied ?? messageType,
    options: {
      maxNesting,
      partTypes,
      delimiter,
      protobuf: protobuf && protobufDecoder(protobuf.files, protobuf.typeName),
    },
  };
}

export function createDecoder(messageType: string, decoding?: Decoding, maxNesting?: number): BodyDecoder {
  const { type, options } = resolveDecoding(messageType, decoding, maxNesting);
  return (bytes) => decodeBody(type, bytes, options);
}
