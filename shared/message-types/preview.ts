import { toHex } from "../base/bytes.ts";
import { fixTagName } from "./fix-tags.ts";
import { toJson } from "./json.ts";
import { isScalar, type FieldNode, type Scalar, type ScalarKind } from "./tree.ts";

/** A value, cut to a size that is safe to send to the window and paint. */
export interface ValuePreview {
  readonly kind: ScalarKind | "object" | "array";
  /** For an object or array in a diff, its JSON; in a tree, empty. */
  readonly text: string;
  readonly type?: string;
  /** Characters left out of `text`. */
  readonly cutChars?: number;
}

export interface TreePreview extends ValuePreview {
  /** A field's name, or an element's index. */
  readonly name: string;
  /** The position among its parent's children. */
  readonly position: number;
  /** What a FIX tag means, or the type of a composite's part. */
  readonly hint?: string;
  readonly children?: readonly TreePreview[];
  /** How many children it really has. */
  readonly childCount?: number;
  /** Children that were left out at a limit. */
  readonly omitted?: number;
}

export interface PreviewOptions {
  /** The body's format, which decides whether numeric names are FIX tags. */
  readonly format?: string;
  /** Keeps only the fields whose name or value has this text, in any case. */
  readonly find?: string;
}

export const MAX_PREVIEW_CHARS = 2000;
const MAX_NAME_CHARS = 500;
const MAX_CHILDREN = 1000;
const MAX_NODES = 5000;
const MAX_DEPTH = 50;

export function previewValue(value: FieldNode, maxChars: number = MAX_PREVIEW_CHARS): ValuePreview {
  const { text, length } = isScalar(value)
    ? startOf(value, maxChars)
    : startOf({ kind: "text", text: toJson(value) }, maxChars);
  return {
    kind: value.kind,
    text,
    ...(isScalar(value) && value.type && { type: value.type }),
    ...(value.isDefault && { type: "default" }),
    ...(length > text.length && { cutChars: length - text.length }),
  };
}

function startOf(scalar: Scalar, maxChars: number): { text: string; length: number } {
  const { source } = scalar;
  // Asking a large blob for its text would turn all of it into hex.
  if (scalar.kind === "bytes" && source?.format === "binary") {
    return { text: toHex(source.bytes.subarray(0, maxChars / 3)), length: source.bytes.length * 3 - 1 };
  }
  return { text: scalar.text.slice(0, maxChars), length: scalar.text.length };
}

export function previewTree(tree: FieldNode, { format, find = "" }: PreviewOptions = {}): TreePreview {
  let nodesLeft = MAX_NODES;
  const has = (text: string | undefined, wanted: string): boolean => text?.toLowerCase().includes(wanted) === true;

  const visit = (
    node: FieldNode,
    label: Label,
    depth: number,
    wanted: string,
    inFix: boolean,
  ): TreePreview | undefined => {
    const sought = wanted && !has(label.name, wanted) && !has(label.hint, wanted) ? wanted : "";
    if (isScalar(node)) {
      if (sought && !has(node.kind === "bytes" ? previewValue(node).text : node.text, sought)) return undefined;
      nodesLeft--;
      return { ...label, ...previewValue(node) };
    }
    const childCount = node.kind === "array" ? node.items.length : node.entries.length;
    const children: TreePreview[] = [];
    let position = 0;
    // The top level is spared the shared budget, so one huge field cannot hide those after it.
    const hasRoom = (): boolean => children.length < MAX_CHILDREN && (nodesLeft > 0 || depth === 0);
    for (; position < childCount && depth < MAX_DEPTH && hasRoom(); position++) {
      const entry =
        node.kind === "array" ? { name: String(position), value: node.items[position] } : node.entries[position];
      const partType = "partType" in entry ? entry.partType : undefined;
      const name = entry.name.length > MAX_NAME_CHARS ? `${entry.name.slice(0, MAX_NAME_CHARS)}…` : entry.name;
      const hint = partType ?? (inFix ? fixTagName(name) : undefined);
      const child = visit(
        entry.value,
        { name, position, ...(hint && { hint }) },
        depth + 1,
        sought,
        partType === "fix",
      );
      if (child) children.push(child);
    }
    const omitted = childCount - position;
    if (sought && depth > 0 && children.length === 0 && omitted === 0) return undefined;
    nodesLeft--;
    return { ...label, kind: node.kind, text: "", children, childCount, ...(omitted > 0 && { omitted }) };
  };
  const root = { name: "", position: 0 };
  return visit(tree, root, 0, isScalar(tree) ? "" : find.toLowerCase(), format === "fix")!;
}

type Label = Pick<TreePreview, "name" | "position" | "hint">;
