import type protobuf from "protobufjs";
import { NULL, isScalar, type FieldNode } from "../tree.ts";

/** A message's field, by its number. */
type Numbered = (id: number) => FieldNode | undefined;

const NANOS_PER_SECOND = 1e9;
/** The years 1 to 9999. */
const TIMESTAMP_SECONDS = { min: -62_135_596_800, max: 253_402_300_799 };
const MAX_DURATION_SECONDS = 315_576_000_000;
const WRAPPERS = ["Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"];

const onlyField = (field: Numbered): FieldNode | undefined => {
  const value = field(1);
  // The message around it was sent, so it is no default.
  return value && { ...value, isDefault: undefined };
};

const FORMS = new Map<string, (field: Numbered) => FieldNode | undefined>([
  ["Timestamp", timestamp],
  ["Duration", duration],
  ["FieldMask", fieldMask],
  ["Struct", onlyField],
  ["ListValue", onlyField],
  ["Value", (field) => (field(1) ? NULL : [2, 3, 4, 5, 6].map(field).find(Boolean))],
  ...WRAPPERS.map((name) => [`${name}Value`, onlyField] as const),
]);

export function hasOwnForm({ fullName, name }: protobuf.Type): boolean {
  return fullName === `.google.protobuf.${name}` && (name === "Any" || FORMS.has(name));
}

/** How one of Google's types is written. Undefined if it has no form of its own, or its values do not fit that. */
export function wellKnownForm(typeName: string, field: Numbered): FieldNode | undefined {
  return FORMS.get(typeName)?.(field);
}

function timestamp(field: Numbered): FieldNode | undefined {
  const [seconds, nanos] = [1, 2].map((id) => numberOf(field(id)));
  const fits = seconds >= TIMESTAMP_SECONDS.min && seconds <= TIMESTAMP_SECONDS.max;
  if (!fits || !(nanos >= 0 && nanos < NANOS_PER_SECOND)) return undefined;
  const clock = new Date(seconds * 1000).toISOString().slice(0, 19);
  return { kind: "string", type: "Timestamp", text: `${clock}${fraction(nanos)}Z` };
}

function duration(field: Numbered): FieldNode | undefined {
  const [seconds, nanos] = [1, 2].map((id) => numberOf(field(id)));
  const fits = Math.abs(seconds) <= MAX_DURATION_SECONDS && Math.abs(nanos) < NANOS_PER_SECOND;
  if (!fits || seconds * nanos < 0) return undefined;
  const sign = seconds < 0 || nanos < 0 ? "-" : "";
  return { kind: "string", type: "Duration", text: `${sign}${Math.abs(seconds)}${fraction(Math.abs(nanos))}s` };
}

function fieldMask(field: Numbered): FieldNode | undefined {
  const paths = field(1);
  if (paths?.kind !== "array") return undefined;
  const names = paths.items.filter(isScalar).map(({ text }) => text);
  return { kind: "string", type: "FieldMask", text: names.join(",") };
}

function numberOf(node: FieldNode | undefined): number {
  return node?.kind === "number" ? Number(node.text) : NaN;
}

/** No digits, or three, six or nine. */
function fraction(nanos: number): string {
  return nanos === 0
    ? ""
    : `.${String(nanos)
        .padStart(9, "0")
        .replace(/(?:000)+$/, "")}`;
}
