import protobuf from "protobufjs";
import { AmmeterError, messageOf } from "../../base/errors.ts";
import type { ProtoFile } from "../decoding.ts";
import { addBuiltIns, isBuiltIn } from "./built-in.ts";
import { loadDescriptorSet } from "./descriptor-set.ts";

const MISSING_TYPE = "(missing type)";

/** The files that this one imports, less those that are built in. */
export function protoImports(file: ProtoFile): string[] {
  return parseInto(new protobuf.Root(), file).filter((name) => !isBuiltIn(name));
}

export function loadSchema(files: readonly ProtoFile[]): protobuf.Root {
  if (files[0].isDescriptorSet) return loadDescriptorSet(files[0]);
  const root = new protobuf.Root();
  const imports = files.flatMap((file) => parseInto(root, file));
  try {
    addBuiltIns(root, imports);
    dropWhatDecodingIgnores(root);
    if (files.some(({ missingImports }) => missingImports?.length)) markMissingTypes(root);
    root.resolveAll();
    return root;
  } catch (cause) {
    throw new AmmeterError("bad-schema", `${files[0].name} is incomplete: ${messageOf(cause)}`, { cause });
  }
}

export function typesIn(root: protobuf.Root): protobuf.Type[] {
  return declarationsIn(root).filter((each) => each instanceof protobuf.Type);
}

/** The name of the field's type, if the file that defines it was not found. */
export function missingTypeOf(field: protobuf.FieldBase): string | undefined {
  return field.options?.[MISSING_TYPE] as string | undefined;
}

function declarationsIn(parent: protobuf.NamespaceBase): protobuf.ReflectionObject[] {
  return parent.nestedArray.flatMap((child) => [
    child,
    ...(child instanceof protobuf.Namespace ? declarationsIn(child) : []),
  ]);
}

/** Gives the file's imports. */
function parseInto(root: protobuf.Root, { name, text }: ProtoFile): string[] {
  const source = text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  try {
    const { imports = [], weakImports = [] } = withGroupsInOneofs(() =>
      protobuf.parse(source, root, { keepCase: true }),
    );
    return [...imports, ...weakImports];
  } catch (cause) {
    throw new AmmeterError("bad-schema", `${name} is not a valid .proto file: ${messageOf(cause)}`, { cause });
  }
}

/** The parser adds a group's type to the oneof that it stands in, which refuses it. It belongs to the message. */
function withGroupsInOneofs<Result>(parse: () => Result): Result {
  const { prototype } = protobuf.OneOf;
  const original = Object.getOwnPropertyDescriptor(prototype, "add")!;
  const groups: [protobuf.OneOf, protobuf.Type][] = [];
  prototype.add = function (this: protobuf.OneOf, member: protobuf.Field | protobuf.Type): protobuf.OneOf {
    if (member instanceof protobuf.Type) groups.push([this, member]);
    else (original.value as protobuf.OneOf["add"]).call(this, member);
    return this;
  };
  try {
    const result = parse();
    for (const [oneof, group] of groups) oneof.parent!.add(group);
    return result;
  } finally {
    Object.defineProperty(prototype, "add", original);
  }
}

/** Services, custom options, and extensions of types that are not here. What they name is often in absent files. */
function dropWhatDecodingIgnores(root: protobuf.Root): void {
  for (const each of declarationsIn(root)) {
    const extended = each instanceof protobuf.Field ? each.extensionField?.parent : undefined;
    const isIgnoredExtension =
      each instanceof protobuf.Field && (!extended || extended.fullName.startsWith(".google.protobuf."));
    if (each instanceof protobuf.Service || isIgnoredExtension) each.parent!.remove(each);
  }
}

/** A project's dependencies are often known only to its build. One absent type must not hide all the others. */
function markMissingTypes(root: protobuf.Root): void {
  for (const field of declarationsIn(root).flatMap(fieldsOf)) {
    const scope = (field.declaringField ?? field).parent!;
    if (Object.hasOwn(protobuf.types.basic, field.type)) continue;
    if (scope.lookup(field.type, [protobuf.Type, protobuf.Enum])) continue;
    field.options = { [MISSING_TYPE]: field.type };
    field.type = "bytes";
  }
}

function fieldsOf(declaration: protobuf.ReflectionObject): protobuf.Field[] {
  if (declaration instanceof protobuf.Type) return declaration.fieldsArray;
  return declaration instanceof protobuf.Field ? [declaration] : [];
}
