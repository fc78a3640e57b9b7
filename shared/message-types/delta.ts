import { decodeBody, encodeBody, type DecodeOptions } from "./codec.ts";
import { equalTrees } from "./diff.ts";
import type { Entry, FieldNode, ObjectNode } from "./tree.ts";

/** As AMPS merges: absent fields stay, objects merge, and arrays and repeated names are replaced whole. */
export function mergeDelta(base: FieldNode, delta: FieldNode): FieldNode {
  if (base.kind !== "object" || delta.kind !== "object") return delta;
  const stored = byName(base);
  const changed = byName(delta);
  const entries: Entry[] = [];
  const placed = new Map<string, number>();
  for (const entry of base.entries) {
    const updates = changed.get(entry.name);
    if (!updates || isEmptyPart(updates[0])) {
      entries.push(entry);
      continue;
    }
    const count = stored.get(entry.name)!.length;
    if (count === 1 && updates.length === 1) {
      entries.push({ ...updates[0], value: mergeDelta(entry.value, updates[0].value) });
      continue;
    }
    // Repeats take the old ones' places in turn, which keeps a FIX repeating group interleaved.
    const index = placed.get(entry.name) ?? 0;
    placed.set(entry.name, index + 1);
    for (const update of updates.slice(index, index + 1 === count ? undefined : index + 1)) entries.push(update);
  }
  return { ...base, entries: entries.concat(delta.entries.filter(({ name }) => !stored.has(name))) };
}

/** The merged body. Where fields cannot be merged (binary, protobuf, a bad body), it is `delta` itself. */
export function mergeBodies(type: string, base: Uint8Array, delta: Uint8Array, options?: DecodeOptions): Uint8Array {
  const stored = decodeBody(type, base, options);
  const update = decodeBody(type, delta, options);
  if (stored.tree?.kind !== "object" || update.tree?.kind !== "object") return delta;
  if (stored.format !== update.format || !isEncodable(stored.tree, stored.format)) return delta;
  return encodeBody(stored.format, mergeDelta(stored.tree, update.tree), options);
}

export interface Delta {
  /** The key fields and whatever is new or changed. */
  readonly tree: FieldNode;
  /** False when it holds only the keys. */
  readonly changed: boolean;
}

/** What a delta subscriber is sent. A key is a path of names, such as `["order", "id"]`. */
export function deltaBetween(before: FieldNode, after: FieldNode, keys: readonly (readonly string[])[] = []): Delta {
  if (before.kind !== "object" || after.kind !== "object") return { tree: after, changed: !equalTrees(before, after) };
  const old = byName(before);
  const kept = new Map<Entry, Entry>();
  let changed = false;
  for (const [name, group] of byName(after)) {
    const was = old.get(name) ?? [];
    const keysBelow = keys.filter(([first]) => first === name).map((path) => path.slice(1));
    // A composite's parts are known by position, so none may be left out.
    const always = keysBelow.length > 0 || group[0].partType !== undefined;
    if (group.length === 1 && was.length === 1) {
      const inner = deltaBetween(was[0].value, group[0].value, keysBelow);
      changed ||= inner.changed;
      if (inner.changed || always) kept.set(group[0], { ...group[0], value: inner.tree });
      continue;
    }
    const differs = group.length !== was.length || group.some(({ value }, at) => !equalTrees(was[at].value, value));
    changed ||= differs;
    if (differs || always) for (const entry of group) kept.set(entry, entry);
  }
  return { tree: { ...after, entries: after.entries.flatMap((entry) => kept.get(entry) ?? []) }, changed };
}

function isEncodable(tree: ObjectNode, format: string): boolean {
  return format !== "protobuf" && !tree.entries.some(({ partType }) => partType === "protobuf");
}

function isEmptyPart({ partType, value }: Entry): boolean {
  return partType !== undefined && value.kind === "bytes" && value.text === "";
}

function byName(node: ObjectNode): Map<string, Entry[]> {
  const groups = new Map<string, Entry[]>();
  for (const entry of node.entries) {
    const group = groups.get(entry.name);
    if (group) group.push(entry);
    else groups.set(entry.name, [entry]);
  }
  return groups;
}
