// Shows a message as protobuf's own tools do when they are asked to print defaults and keep the fields' names.
import protobuf from "protobufjs";
import { DecodeError, isScalar, scalarBytes, type Allowance, type Entry, type FieldNode } from "../tree.ts";
import { missingTypeOf } from "./schema.ts";
import { hasOwnForm, wellKnownForm } from "./well-known.ts";
import { defaultOf, readMessage, type List, type WireMessage, type Pairs, type WireValue } from "./wire.ts";

/** Each `Any` holds a copy of all those inside it. */
const MAX_NESTED_ANYS = 16;

interface Place {
  readonly allowance: Allowance;
  readonly depth: number;
  readonly anysAround: number;
}

const implicitFields = new WeakMap<protobuf.Type, protobuf.Field[]>();

export function showBody(type: protobuf.Type, bytes: Uint8Array, allowance: Allowance): FieldNode {
  return showMessage(readMessage(type, bytes, allowance, 1), { allowance, depth: 1, anysAround: 0 });
}

function show(value: WireValue | List | Pairs, place: Place): FieldNode {
  switch (value.kind) {
    case "message":
      return showMessage(value, { ...place, depth: place.depth + 1 });
    case "list":
      return { kind: "array", items: value.items.map((item) => show(item, place)) };
    case "pairs":
      return { kind: "object", entries: [...value.values].map(([name, each]) => ({ name, value: show(each, place) })) };
    default:
      return value;
  }
}

function showMessage({ type, fields }: WireMessage, place: Place): FieldNode {
  const unsent = type ? implicitFieldsOf(type).filter((field) => !fields.has(field)) : [];
  const entries: Entry[] = [];
  const addDefaultsBefore = (number: number): void => {
    while (unsent.length > 0 && unsent[0].id < number) {
      place.allowance.addValue();
      entries.push(defaultEntry(unsent.shift()!));
    }
  };
  for (const [{ id, name }, value] of fields) {
    addDefaultsBefore(id);
    entries.push({ name, value: show(value, place) });
  }
  addDefaultsBefore(Infinity);

  const sentAs = { kind: "object", entries } as const;
  // A form of its own would hide a field that the schema lacks.
  if (!type?.fullName.startsWith(".google.protobuf.") || entries.some(({ name }) => name[0] === "#")) return sentAs;
  const values = entries.map(({ value }) => value);
  const numbered = (id: number): FieldNode | undefined =>
    values[entries.findIndex(({ name }) => name === type.fieldsById[id]?.name)];
  const form = type.name === "Any" ? unpack(type, numbered(1), numbered(2), place) : wellKnownForm(type.name, numbered);
  return form ? { ...form, sentAs } : sentAs;
}

/** The fields for which not being sent is the same as having the default, by number. */
export function implicitFieldsOf(type: protobuf.Type): protobuf.Field[] {
  let fields = implicitFields.get(type);
  if (!fields) {
    const isImplicit = (field: protobuf.Field): boolean => {
      if (field.repeated || field.map) return !field.declaringField;
      return !field.hasPresence && !(field.resolvedType instanceof protobuf.Type) && !missingTypeOf(field);
    };
    fields = type.fieldsArray.filter(isImplicit).sort((a, b) => a.id - b.id);
    implicitFields.set(type, fields);
  }
  return fields;
}

function defaultEntry(field: protobuf.Field): Entry {
  const { name } = field;
  if (field.map) return { name, value: { kind: "object", entries: [], isDefault: true } };
  if (field.repeated) return { name, value: { kind: "array", items: [], isDefault: true } };
  return { name, value: { ...(defaultOf(field) as FieldNode), isDefault: true } };
}

/** Undefined if the schema lacks the type, or the bytes are not of it. They are then shown as they are. */
function unpack(
  any: protobuf.Type,
  url: FieldNode | undefined,
  payload: FieldNode | undefined,
  { allowance, depth, anysAround }: Place,
): FieldNode | undefined {
  if (url?.kind !== "string" || !payload || !isScalar(payload) || anysAround >= MAX_NESTED_ANYS) return undefined;
  const type = typeNamed(any.root, url.text.slice(url.text.lastIndexOf("/") + 1));
  if (!type) return undefined;
  try {
    const message = readMessage(type, scalarBytes(payload), allowance, depth + 1);
    const held = show(message, { allowance, depth, anysAround: anysAround + 1 });
    const entries = held.kind === "object" && !hasOwnForm(type) ? held.entries : [{ name: "value", value: held }];
    return { kind: "object", entries: [{ name: "@type", value: url }, ...entries] };
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** Not `lookup`, which guesses at partial names and remembers every name that a message asks for. */
function typeNamed(root: protobuf.Root, fullName: string): protobuf.Type | undefined {
  let found: protobuf.ReflectionObject | undefined = root;
  for (const name of fullName.split(".")) {
    found = found instanceof protobuf.Namespace ? found.nested?.[name] : undefined;
  }
  return found instanceof protobuf.Type ? found : undefined;
}
