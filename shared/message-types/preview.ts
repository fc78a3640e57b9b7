import { toHex } from "../base/bytes.ts";
import { groupFields, STANDARD_FIX, type FixDictionary, type Grouped } from "./fix-dictionary.ts";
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
  /** What a FIX code stands for. */
  readonly meaning?: string;
  /** An entry of a FIX repeating group. It is not a field, so its children's positions count in the message. */
  readonly isGroupEntry?: true;
  readonly children?: readonly TreePreview[];
  /** How many children it really has. */
  readonly childCount?: number;
  /** Children that were left out at a limit. */
  readonly omitted?: number;
}

export interface PreviewOptions {
  /** The body's format, which decides whether numeric names are FIX tags. */
  readonly format?: string;
  readonly fixDictionary?: FixDictionary;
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

export function previewTree(tree: FieldNode, options: PreviewOptions = {}): TreePreview {
  const { format, find = "", fixDictionary = STANDARD_FIX } = options;
  let nodesLeft = MAX_NODES;
  const has = (text: string | undefined, wanted: string): boolean => text?.toLowerCase().includes(wanted) === true;

  const visit = (
    node: FieldNode,
    label: Label,
    depth: number,
    wanted: string,
    inFix: boolean,
  ): TreePreview | undefined => {
    const sought = wanted && ![label.name, label.hint, label.meaning].some((text) => has(text, wanted)) ? wanted : "";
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
      const hint = partType ?? (inFix ? fixDictionary.tagNames.get(name) : undefined);
      const meaning = inFix && entry.value.kind === "text" && fixDictionary.valueNames.get(name)?.get(entry.value.text);
      const child = visit(
        entry.value,
        { name, position, ...(hint && { hint }), ...(meaning && { meaning }) },
        depth + 1,
        sought,
        partType === "fix",
      );
      if (child) children.push(child);
    }
    const omitted = childCount - position;
    if (sought && depth > 0 && children.length === 0 && omitted === 0) return undefined;
    nodesLeft--;
    // A search leaves fields out, and the rest would fall into the wrong entries.
    const shown = inFix && !sought ? nest(groupFields(children, fixDictionary), fixDictionary) : children;
    return { ...label, kind: node.kind, text: "", children: shown, childCount, ...(omitted > 0 && { omitted }) };
  };
  const root = { name: "", position: 0 };
  return visit(tree, root, 0, isScalar(tree) ? "" : find.toLowerCase(), format === "fix")!;
}

type Label = Pick<TreePreview, "name" | "position" | "hint" | "meaning">;

function nest(fields: readonly Grouped<TreePreview>[], dictionary: FixDictionary): TreePreview[] {
  return fields.map((each) => {
    if ("field" in each) return each.field;
    const children = nest(each.members, dictionary);
    const group = dictionary.tagNames.get(each.countTag)?.replace(/^No(?=[A-Z])/, "") ?? "Entry";
    const label = { name: `${group} ${each.ordinal}`, position: children[0].position };
    return { ...label, kind: "object", text: "", isGroupEntry: true, children, childCount: children.length };
  });
}
