import protobuf from "protobufjs";
import type { Scalar } from "../tree.ts";
import { missingTypeOf } from "./schema.ts";
import { implicitFieldsOf } from "./show.ts";
import { defaultOf, readScalar, wireTypeOf } from "./wire.ts";

/** A message type as plain facts, for code that walks the bytes without the schema's library. */
export interface MessageLayout {
  /** How it is shown: as its fields, as a time, or in another well-known form. */
  readonly form: "fields" | "time" | "other";
  readonly byNumber: (FieldLayout | undefined)[];
  readonly byName: Map<string, FieldLayout>;
}

export interface FieldLayout {
  readonly number: number;
  readonly type: string;
  readonly wireType: number;
  readonly isRepeated: boolean;
  /** A map, or a field whose type was not found. */
  readonly isOpaque: boolean;
  /** The members of a oneof share a bit. Other fields have none. */
  readonly oneofBit: number;
  readonly message: MessageLayout | undefined;
  /** The value that is shown when it is not sent. */
  readonly unsent: Scalar | undefined;
  /** Decodes a value that is not a message. */
  read(bytes: Uint8Array): Scalar;
}

export function layoutOf(type: protobuf.Type, made = new Map<protobuf.Type, MessageLayout>()): MessageLayout {
  const known = made.get(type);
  if (known) return known;
  const layout: MessageLayout = { form: formOf(type), byNumber: [], byName: new Map() };
  made.set(type, layout);
  const implicit = new Set(implicitFieldsOf(type));
  const oneofs = type.oneofsArray.filter((oneof) => oneof.fieldsArray.length > 1);
  for (const field of type.fieldsArray) {
    const oneof = field.partOf ? oneofs.indexOf(field.partOf) : -1;
    const fieldLayout: FieldLayout = {
      number: field.id,
      type: field.type,
      wireType: wireTypeOf(field),
      isRepeated: field.repeated,
      isOpaque: field.map || missingTypeOf(field) !== undefined || (field.repeated && !implicit.has(field)),
      oneofBit: oneof < 0 ? 0 : 1 << (oneof % 30),
      message: field.resolvedType instanceof protobuf.Type ? layoutOf(field.resolvedType, made) : undefined,
      unsent: implicit.has(field) && !field.repeated && !field.map ? (defaultOf(field) as Scalar) : undefined,
      read: (bytes) => readScalar(field, bytes),
    };
    layout.byNumber[field.id] = fieldLayout;
    layout.byName.set(field.name, fieldLayout);
  }
  return layout;
}

function formOf({ fullName }: protobuf.Type): MessageLayout["form"] {
  if (fullName === ".google.protobuf.Timestamp") return "time";
  return fullName.startsWith(".google.protobuf.") ? "other" : "fields";
}
