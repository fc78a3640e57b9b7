import protobuf from "protobufjs";
import { AmmeterError } from "../base/errors.ts";
import type { ProtobufDecoder } from "./codec.ts";
import type { ProtoFile } from "./decoding.ts";
import { layoutOf } from "./protobuf/layout.ts";
import { loadSchema, typesIn } from "./protobuf/schema.ts";
import { showBody } from "./protobuf/show.ts";
import { Allowance } from "./tree.ts";

export { descriptorSetFile } from "./protobuf/descriptor-set.ts";
export { protoImports } from "./protobuf/schema.ts";

/** The full names of the message types that the files define. */
export function protoTypeNames(files: readonly ProtoFile[]): string[] {
  const names = typesIn(loadSchema(files)).map(({ fullName }) => fullName.slice(1));
  return names.filter((name) => !name.startsWith("google.protobuf."));
}

export function protobufDecoder(files: readonly ProtoFile[], typeName: string): ProtobufDecoder {
  const type = loadSchema(files).lookup(typeName, [protobuf.Type]);
  if (!(type instanceof protobuf.Type)) {
    throw new AmmeterError("bad-schema", `${files[0].name} has no message type named "${typeName}".`);
  }
  const decode: ProtobufDecoder = (bytes, maxNesting) => showBody(type, bytes, new Allowance(maxNesting));
  return Object.assign(decode, { layout: layoutOf(type) });
}
