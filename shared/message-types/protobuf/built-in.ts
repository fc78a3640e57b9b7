import protobuf from "protobufjs";
import api from "protobufjs/google/protobuf/api.json";
import descriptor from "protobufjs/google/protobuf/descriptor.json";
import sourceContext from "protobufjs/google/protobuf/source_context.json";
import type from "protobufjs/google/protobuf/type.json";

const WELL_KNOWN = ["any", "duration", "empty", "field_mask", "struct", "timestamp", "wrappers"].map(
  (name) => `google/protobuf/${name}.proto`,
);

/** These are large and seldom used, so they are added only where they are imported. */
const ON_DEMAND = new Map<string, readonly unknown[]>([
  ["google/protobuf/api.proto", [api, type, sourceContext]],
  ["google/protobuf/descriptor.proto", [descriptor]],
  ["google/protobuf/source_context.proto", [sourceContext]],
  ["google/protobuf/type.proto", [type, sourceContext]],
]);

/** Whether the file comes with protoc, so that no project keeps a copy. Those of features hold only options. */
export function isBuiltIn(name: string): boolean {
  return WELL_KNOWN.includes(name) || ON_DEMAND.has(name) || /^google\/protobuf\/\w+_features\.proto$/.test(name);
}

/** Adds those of Google's types that `root` lacks. The well-known ones always come, since an `Any` may hold one. */
export function addBuiltIns(root: protobuf.Root, imports: readonly string[] = []): protobuf.Root {
  const files = [
    ...WELL_KNOWN.map((name) => protobuf.common.get(name)),
    ...[...new Set(imports)].flatMap((name) => ON_DEMAND.get(name) ?? []),
  ] as protobuf.INamespace[];
  const target = root.define("google.protobuf");
  for (const file of files) {
    const google = file.nested!.google as protobuf.INamespace;
    for (const [name, definition] of Object.entries((google.nested!.protobuf as protobuf.INamespace).nested!)) {
      if (!target.get(name)) target.addJSON({ [name]: definition });
    }
  }
  return root;
}
