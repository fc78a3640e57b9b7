// protobufjs reads the schema. Its own decoders are generated code that drops unknown fields, so we walk the bytes.
import protobuf from "protobufjs";
import { AmmeterError, messageOf } from "../base/errors.ts";
import { ByteReader } from "./byte-reader.ts";
import { Allowance, DecodeError, FALSE, TRUE, bytesScalar, floatText, isScalar, textScalar } from "./tree.ts";
import type { Entry, FieldNode, Scalar } from "./tree.ts";

export interface ProtoFile {
  readonly name: string;
  readonly text: string;
}

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const GROUP_START = 3;
const GROUP_END = 4;
const FIXED32 = 5;

/** The files that this one imports, less Google's well-known ones, which are built in. */
export function protoImports(file: ProtoFile): string[] {
  return parseInto(new protobuf.Root(), file).filter((name) => !protobuf.common.get(name));
}

/** The full names of the message types that the files define. */
export function protoTypeNames(files: readonly ProtoFile[]): string[] {
  const namesIn = (parent: protobuf.NamespaceBase): string[] =>
    parent.nestedArray.flatMap((child) => [
      ...(child instanceof protobuf.Type ? [child.fullName.slice(1)] : []),
      ...(child instanceof protobuf.Namespace ? namesIn(child) : []),
    ]);
  return namesIn(loadSchema(files)).filter((name) => !name.startsWith("google.protobuf."));
}

export function protobufDecoder(
  files: readonly ProtoFile[],
  typeName: string,
): (bytes: Uint8Array, maxNesting: number) => FieldNode {
  const type = loadSchema(files).lookup(typeName, [protobuf.Type]);
  if (!(type instanceof protobuf.Type)) {
    throw new AmmeterError("bad-schema", `${files[0].name} has no message type named "${typeName}".`);
  }
  return (bytes, maxNesting) => new MessageReader(bytes, new Allowance(maxNesting)).message(type, bytes.length, 1);
}

function parseInto(root: protobuf.Root, { name, text }: ProtoFile): string[] {
  try {
    return protobuf.parse(text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n"), root, { keepCase: true }).imports ?? [];
  } catch (cause) {
    throw new AmmeterError("bad-schema", `${name} is not a valid .proto file: ${messageOf(cause)}`, { cause });
  }
}

function loadSchema(files: readonly ProtoFile[]): protobuf.Root {
  const root = new protobuf.Root();
  for (const name of new Set(files.flatMap((file) => parseInto(root, file)))) {
    const builtIn = protobuf.common.get(name);
    if (builtIn?.nested) root.addJSON(builtIn.nested);
  }
  try {
    root.resolveAll();
    return root;
  } catch (cause) {
    throw new AmmeterError("bad-schema", `${files[0].name} is incomplete: ${messageOf(cause)}`, { cause });
  }
}

function wireTypeOf(field: protobuf.Field): number {
  if (field.resolvedType instanceof protobuf.Enum) return VARINT;
  if (field.resolvedType || field.type === "string" || field.type === "bytes") return DELIMITED;
  if (/^(?:double|s?fixed64)$/.test(field.type)) return FIXED64;
  return /^(?:float|s?fixed32)$/.test(field.type) ? FIXED32 : VARINT;
}

/** What the wire alone tells of a field that the schema lacks. */
const UNKNOWN_TYPES: Readonly<Record<number, string>> = {
  [VARINT]: "uint64",
  [FIXED64]: "fixed64",
  [DELIMITED]: "string",
  [FIXED32]: "fixed32",
};

class MessageReader extends ByteReader {
  constructor(
    bytes: Uint8Array,
    private readonly allowance: Allowance,
  ) {
    super(bytes);
  }

  /** Fields that were not sent stay absent. Those that the schema lacks are named by number, as `#7`. */
  message(type: protobuf.Type | undefined, end: number, depth: number): FieldNode {
    this.allowance.nest(depth);
    const entries: Entry[] = [];
    const lists = new Map<protobuf.Field, FieldNode[]>();
    const maps = new Map<protobuf.Field, Entry[]>();
    while (this.at < end) {
      const tag = Number(this.#varint());
      const [number, wireType] = [Math.floor(tag / 8), tag % 8];
      if (wireType === GROUP_END) break;
      if (number === 0) throw new DecodeError(`the field before byte ${this.at} has the number 0`);
      const field = type?.fieldsById[number];
      if (!field) entries.push({ name: `#${number}`, value: this.#unknown(wireType, end, depth) });
      else if (field instanceof protobuf.MapField) {
        if (!maps.has(field)) {
          maps.set(field, []);
          entries.push({ name: field.name, value: { kind: "object", entries: maps.get(field)! } });
        }
        maps.get(field)!.push(this.#mapEntry(field, depth));
      } else if (field.repeated) {
        if (!lists.has(field)) {
          lists.set(field, []);
          entries.push({ name: field.name, value: { kind: "array", items: lists.get(field)! } });
        }
        this.#repeated(field, wireType, lists.get(field)!, end, depth);
      } else entries.push({ name: field.name, value: this.#value(field, wireType, end, depth) });
    }
    if (this.at > end) throw new DecodeError(`a field runs past the end of its message, at byte ${end}`);
    return { kind: "object", entries };
  }

  #repeated(field: protobuf.Field, wireType: number, items: FieldNode[], end: number, depth: number): void {
    const expected = wireTypeOf(field);
    if (wireType !== DELIMITED || expected === DELIMITED) items.push(this.#value(field, wireType, end, depth));
    else for (const packedEnd = this.#end(); this.at < packedEnd;) items.push(this.#value(field, expected, end, depth));
  }

  #mapEntry(map: protobuf.MapField, depth: number): Entry {
    this.allowance.addValue();
    // A pair leaves out a key or a value that has its type's default.
    let key: FieldNode = defaultOf(map.keyType);
    const field = map as unknown as protobuf.Field;
    let value: FieldNode =
      field.resolvedType instanceof protobuf.Type ? { kind: "object", entries: [] } : defaultOf(map.type);
    for (const end = this.#end(); this.at < end;) {
      const tag = Number(this.#varint());
      if (tag >> 3 === 1) key = this.#scalar(map.keyType);
      else value = this.#value(field, tag & 7, end, depth + 1);
    }
    return { name: isScalar(key) ? key.text : "", value };
  }

  #value(field: protobuf.Field, wireType: number, end: number, depth: number): FieldNode {
    this.allowance.addValue();
    const type = field.resolvedType;
    if (type instanceof protobuf.Type && wireType === GROUP_START) return this.message(type, end, depth + 1);
    if (wireType !== wireTypeOf(field)) {
      throw new DecodeError(`the value at byte ${this.at} does not fit "${field.type} ${field.name}"`);
    }
    if (type instanceof protobuf.Type) return this.message(type, this.#end(), depth + 1);
    if (!type) return this.#scalar(field.type);
    const { text } = this.#scalar("int32");
    const name = type.valuesById[Number(text)];
    return name
      ? { kind: "string", type: `${type.name} ${text}`, text: name }
      : { kind: "number", type: type.name, text };
  }

  #unknown(wireType: number, end: number, depth: number): FieldNode {
    this.allowance.addValue();
    if (wireType === GROUP_START) return this.message(undefined, end, depth + 1);
    if (!UNKNOWN_TYPES[wireType]) throw new DecodeError(`the field before byte ${this.at} has no known wire type`);
    return this.#scalar(UNKNOWN_TYPES[wireType]);
  }

  #scalar(type: string): Scalar {
    if (type === "bool") return this.#varint() ? TRUE : FALSE;
    if (type === "string") return textScalar(this.take(this.#end() - this.at), "string");
    if (type === "bytes") return bytesScalar(this.take(this.#end() - this.at));
    return { kind: "number", type, text: String(this.#number(type)) };
  }

  #number(type: string): string | number | bigint {
    const { view } = this;
    switch (type) {
      case "double":
        return floatText(view.getFloat64(this.skip(8), true));
      case "float":
        return floatText(view.getFloat32(this.skip(4), true), 32);
      case "fixed64":
        return view.getBigUint64(this.skip(8), true);
      case "sfixed64":
        return view.getBigInt64(this.skip(8), true);
      case "fixed32":
        return view.getUint32(this.skip(4), true);
      case "sfixed32":
        return view.getInt32(this.skip(4), true);
      case "int32":
        return BigInt.asIntN(32, this.#varint());
      case "int64":
        return BigInt.asIntN(64, this.#varint());
      case "sint32":
      case "sint64": {
        const zigzag = this.#varint();
        return (zigzag >> 1n) ^ -(zigzag & 1n);
      }
      default:
        return this.#varint();
    }
  }

  /** Reads a length and gives the offset at which it ends. */
  #end(): number {
    const length = Number(this.#varint());
    const start = this.skip(length);
    this.at = start;
    return start + length;
  }

  #varint(): bigint {
    if (this.bytes[this.at] < 0x80) return BigInt(this.byte());
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return BigInt.asUintN(64, value);
    }
    throw new DecodeError(`the number before byte ${this.at} is longer than ten bytes`);
  }
}

function defaultOf(type: string): Scalar {
  if (type === "bool") return FALSE;
  return type === "string" || type === "bytes" ? { kind: type, text: "" } : { kind: "number", text: "0" };
}
