import protobuf from "protobufjs";
import descriptor, { type IDescriptorProto, type IFileDescriptorProto } from "protobufjs/ext/descriptor.js";
import { AmmeterError, messageOf } from "../../base/errors.ts";
import type { ProtoFile } from "../decoding.ts";
import { addBuiltIns } from "./built-in.ts";

const GOOGLE = "google.protobuf";
/** The tag of a set's first file. */
const FILE_TAG = 0x0a;

/** What `protoc --descriptor_set_out` or `buf build` wrote, as it is kept. Undefined if the bytes are not that. */
export function descriptorSetFile(name: string, bytes: Uint8Array): ProtoFile | undefined {
  if (bytes[0] !== FILE_TAG) return undefined;
  try {
    if (!filesOf(bytes).every((file) => file.name?.endsWith(".proto"))) return undefined;
  } catch {
    // A .proto file that starts with a blank line has the same first byte.
    return undefined;
  }
  return { name, text: protobuf.util.base64.encode(bytes, 0, bytes.length), isDescriptorSet: true };
}

export function loadDescriptorSet({ name, text }: ProtoFile): protobuf.Root {
  try {
    const bytes = new Uint8Array(protobuf.util.base64.length(text));
    protobuf.util.base64.decode(text, bytes, 0);
    // A set lists a file after those that it imports, and the operator is after the types of the last.
    const files = filesOf(bytes).reverse();
    files.forEach(dropOptions);
    return protobuf.Root.fromDescriptor({ file: [...files, lackingBuiltIns(files)] }, { keepCase: true });
  } catch (cause) {
    const advice = "Compile it with --include_imports.";
    throw new AmmeterError("bad-schema", `${name} is incomplete: ${messageOf(cause)}. ${advice}`, { cause });
  }
}

function filesOf(bytes: Uint8Array): IFileDescriptorProto[] {
  return (descriptor.FileDescriptorSet.decode(bytes) as unknown as { file: IFileDescriptorProto[] }).file;
}

/** Services and the declarations of custom options do not affect decoding, and what they name may be absent. */
function dropOptions(scope: IFileDescriptorProto & IDescriptorProto): void {
  scope.service = [];
  scope.extension = scope.extension?.filter(({ extendee }) => !extendee?.startsWith(`.${GOOGLE}.`));
  (scope.messageType ?? scope.nestedType)?.forEach(dropOptions);
}

function lackingBuiltIns(files: readonly IFileDescriptorProto[]): IFileDescriptorProto {
  const own = files.filter((file) => file.package === GOOGLE);
  const defined = new Set(own.flatMap((file) => [...file.messageType!, ...file.enumType!]).map(({ name }) => name));
  const root = addBuiltIns(new protobuf.Root());
  root.resolveAll();
  const [builtIns] = root.toDescriptor("proto3").file;
  builtIns.messageType = builtIns.messageType!.filter(({ name }) => !defined.has(name));
  builtIns.enumType = builtIns.enumType!.filter(({ name }) => !defined.has(name));
  return builtIns;
}
