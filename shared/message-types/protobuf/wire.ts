// protobufjs's own decoders are generated code that drops unknown fields, so we walk the bytes.
import protobuf from "protobufjs";
import { ByteReader } from "../byte-reader.ts";
import { Allowance, DecodeError, FALSE, TRUE, bytesScalar, floatText, textScalar, type Scalar } from "../tree.ts";
import { missingTypeOf } from "./schema.ts";

/** A message as it was sent, with the rules for a field that is sent twice applied. */
export interface WireMessage {
  readonly kind: "message";
  /** Absent for a group that the schema lacks. */
  readonly type: protobuf.Type | undefined;
  /** In the order sent. Each field that the schema lacks has a key of its own. */
  readonly fields: Map<protobuf.Field | UnknownField, WireValue | List | Pairs>;
}

export type WireValue = Scalar | WireMessage;

export interface UnknownField {
  readonly id: number;
  readonly name: string;
}

export interface List {
  readonly kind: "list";
  readonly items: WireValue[];
}

export interface Pairs {
  readonly kind: "pairs";
  readonly values: Map<string, WireValue>;
}

interface Tag {
  readonly number: number;
  readonly wireType: number;
}

/** Where the message that is being read ends at the latest, and how deep it lies. */
interface Scope {
  readonly end: number;
  readonly depth: number;
}

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const GROUP_START = 3;
const GROUP_END = 4;
const FIXED32 = 5;

export function readMessage(type: protobuf.Type, bytes: Uint8Array, allowance: Allowance, depth: number): WireMessage {
  return new MessageReader(bytes, allowance).readInto(emptyMessage(type), { end: bytes.length, depth });
}

/** One value of a field that is not a message, from the bytes after its tag. */
export function readScalar(field: protobuf.FieldBase, bytes: Uint8Array): Scalar {
  return new MessageReader(bytes, new Allowance(1)).scalarOf(field);
}

/** What a field means when it is not sent. */
export function defaultOf({ type, resolvedType }: Pick<protobuf.FieldBase, "type" | "resolvedType">): WireValue {
  if (resolvedType instanceof protobuf.Type) return emptyMessage(resolvedType);
  if (resolvedType) return enumValue(resolvedType, "0");
  if (type === "bool") return FALSE;
  if (type === "string" || type === "bytes") return { kind: type, text: "" };
  return { kind: "number", type, text: type === "float" || type === "double" ? "0.0" : "0" };
}

function emptyMessage(type: protobuf.Type | undefined): WireMessage {
  return { kind: "message", type, fields: new Map() };
}

function enumValue(type: protobuf.Enum, number: string): Scalar {
  const name = type.valuesById[Number(number)];
  if (name) return { kind: "string", type: `${type.name} ${number}`, text: name };
  return { kind: "number", type: type.name, text: number };
}

export function wireTypeOf(field: protobuf.FieldBase): number {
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

  /** A group has no length: it ends at the tag that closes its number. */
  readInto(message: WireMessage, scope: Scope, groupNumber?: number): WireMessage {
    this.allowance.nest(scope.depth);
    while (this.at < scope.end) {
      const tag = this.#tag();
      if (tag.wireType !== GROUP_END) this.#field(message, tag, scope);
      else if (tag.number === groupNumber) return message;
      else throw new DecodeError(`the tag before byte ${this.at} ends a group that was not begun`);
    }
    if (this.at > scope.end || groupNumber !== undefined) {
      throw new DecodeError(`a field runs past the end of its message, at byte ${scope.end}`);
    }
    return message;
  }

  #tag(): Tag {
    const tag = Number(this.#varint());
    if (tag < 8) throw new DecodeError(`the field before byte ${this.at} has the number 0`);
    return { number: Math.floor(tag / 8), wireType: tag % 8 };
  }

  #field({ type, fields }: WireMessage, tag: Tag, scope: Scope): void {
    const field = type?.fieldsById[tag.number];
    if (!field) {
      fields.set({ id: tag.number, name: `#${tag.number}` }, this.#unknown(tag, scope));
      return;
    }
    const earlier = fields.get(field);
    if (field.map) {
      const pairs: Pairs = earlier?.kind === "pairs" ? earlier : { kind: "pairs", values: new Map() };
      this.#pair(field as protobuf.FieldBase as protobuf.MapField, pairs, scope.depth);
      fields.set(field, pairs);
    } else if (field.repeated) {
      const list: List = earlier?.kind === "list" ? earlier : { kind: "list", items: [] };
      this.#items(field, tag, list, scope);
      fields.set(field, list);
    } else {
      // The last member of a oneof wins, as does the last value of a field. A message sent twice is merged.
      for (const rival of field.partOf?.fieldsArray ?? []) if (rival !== field) fields.delete(rival);
      fields.set(field, this.#value(field, tag, scope, earlier?.kind === "message" ? earlier : undefined));
    }
  }

  #items(field: protobuf.Field, tag: Tag, { items }: List, scope: Scope): void {
    const wireType = wireTypeOf(field);
    if (tag.wireType !== DELIMITED || wireType === DELIMITED) {
      items.push(this.#value(field, tag, scope));
      return;
    }
    const packed = { number: tag.number, wireType };
    const end = this.#end();
    while (this.at < end) items.push(this.#value(field, packed, scope));
    if (this.at > end) throw new DecodeError(`a value runs past the end of its list, at byte ${end}`);
  }

  /** A pair may leave out a key or a value that has its type's default. */
  #pair(map: protobuf.MapField, { values }: Pairs, depth: number): void {
    this.allowance.addValue();
    const scope = { end: this.#end(), depth: depth + 1 };
    let key = defaultOf({ type: map.keyType, resolvedType: null }) as Scalar;
    let value = defaultOf(map);
    while (this.at < scope.end) {
      const tag = this.#tag();
      if (tag.number === 1) key = this.#scalar(map.keyType);
      else value = this.#value(map, tag, scope);
    }
    values.set(key.text, value);
  }

  #value(field: protobuf.FieldBase, tag: Tag, scope: Scope, earlier?: WireMessage): WireValue {
    const missingType = missingTypeOf(field);
    if (missingType) {
      const value = this.#unknown(tag, scope);
      return value.kind === "message" ? value : { ...value, type: `${missingType}, not found` };
    }
    this.allowance.addValue();
    const type = field.resolvedType;
    const depth = scope.depth + 1;
    if (type instanceof protobuf.Type && tag.wireType === GROUP_START) {
      return this.readInto(earlier ?? emptyMessage(type), { end: scope.end, depth }, tag.number);
    }
    if (tag.wireType !== wireTypeOf(field)) {
      throw new DecodeError(`the value at byte ${this.at} does not fit "${field.type} ${field.name}"`);
    }
    if (type instanceof protobuf.Type) return this.readInto(earlier ?? emptyMessage(type), { end: this.#end(), depth });
    return this.scalarOf(field);
  }

  scalarOf({ type, resolvedType }: protobuf.FieldBase): Scalar {
    return resolvedType instanceof protobuf.Enum
      ? enumValue(resolvedType, this.#scalar("int32").text)
      : this.#scalar(type);
  }

  #unknown({ number, wireType }: Tag, { end, depth }: Scope): WireValue {
    this.allowance.addValue();
    if (wireType === GROUP_START) return this.readInto(emptyMessage(undefined), { end, depth: depth + 1 }, number);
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
