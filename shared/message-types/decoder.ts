import { formatOf, type DecodeOptions } from "./codec.ts";
import type { Decoding } from "./decoding.ts";
import { protobufDecoder } from "./protobuf.ts";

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
