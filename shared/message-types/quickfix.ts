import { STANDARD_FIX, type FixDictionary } from "./fix-dictionary.ts";
import { DecodeError, isScalar, type Entry, type FieldNode } from "./tree.ts";
import { parseXml } from "./xml.ts";

/** For elements, and for components and groups within each other. */
const MAX_DEPTH = 64;
/** A component is expanded wherever it is used, so a small file can stand for a huge one. */
const MAX_EXPANDED_MEMBERS = 5_000_000;

type Groups = Map<string, Set<string>>;

/** Reads a data dictionary in QuickFIX's XML format. What it leaves out keeps its standard name. */
export function parseQuickFixDictionary(xml: string): FixDictionary {
  const [root] = childrenOf(parseXml(xml.trimStart(), MAX_DEPTH), "fix");
  const section = (outer: string, inner: string): FieldNode[] =>
    root ? childrenOf(root, outer).flatMap((each) => childrenOf(each, inner)) : [];
  const fields = section("fields", "field");
  if (fields.length === 0) throw new DecodeError("it has no <field> in <fix><fields>");

  const tagNames = new Map(STANDARD_FIX.tagNames);
  const valueNames = new Map(STANDARD_FIX.valueNames);
  for (const field of fields) {
    const tag = attributeOf(field, "number");
    const name = attributeOf(field, "name");
    if (!/^\d+$/.test(tag) || !name) throw new DecodeError(`the field "${name || tag}" needs a number and a name`);
    tagNames.set(tag, name);
    const values = childrenOf(field, "value").map(
      (value) => [attributeOf(value, "enum"), attributeOf(value, "description")] as const,
    );
    // A venue's own list replaces the standard one, since it may give a code another meaning.
    if (values.length > 0) valueNames.set(tag, new Map(values));
  }

  const reader = new GroupReader(tagNames, section("components", "component"));
  const groups: Groups = new Map(Array.from(STANDARD_FIX.groups, ([tag, members]) => [tag, new Set(members)]));
  for (const part of [...childrenOf(root, "header"), ...childrenOf(root, "trailer")]) reader.read(part, groups);
  const groupsByMsgType = new Map<string, Groups>();
  const anyMessage = new Map(groups);
  for (const message of section("messages", "message")) {
    const own: Groups = new Map();
    reader.read(message, own);
    groupsByMsgType.set(attributeOf(message, "msgtype"), new Map([...groups, ...own]));
    // Many AMPS messages have no MsgType, so there a group may hold what it does in any message.
    for (const [tag, members] of own) anyMessage.set(tag, new Set([...(anyMessage.get(tag) ?? []), ...members]));
  }
  return { tagNames, valueNames, groups: anyMessage, groupsByMsgType };
}

class GroupReader {
  readonly #tagsByName: Map<string, string>;
  readonly #components: Map<string, FieldNode>;
  #expanded = 0;

  constructor(tagNames: ReadonlyMap<string, string>, components: readonly FieldNode[]) {
    this.#tagsByName = new Map(Array.from(tagNames, ([tag, name]) => [name, tag]));
    this.#components = new Map(components.map((component) => [attributeOf(component, "name"), component]));
  }

  /** Adds an element's groups to `groups`, and the tags that lie directly in it to `tags`. */
  read(element: FieldNode, groups: Groups, tags = new Set<string>(), depth = 0): void {
    if (depth > MAX_DEPTH) throw new DecodeError(`"${attributeOf(element, "name")}" holds itself, or nests too deep`);
    for (const { name: kind, value: member } of entriesOf(element)) {
      if (++this.#expanded > MAX_EXPANDED_MEMBERS) throw new DecodeError("its components expand to too many fields");
      const name = attributeOf(member, "name");
      const component = kind === "component" ? this.#components.get(name) : undefined;
      if (component) this.read(component, groups, tags, depth + 1);
      const tag = kind === "field" || kind === "group" ? this.#tagsByName.get(name) : undefined;
      if (tag === undefined) continue;
      tags.add(tag);
      if (kind !== "group") continue;
      const members = new Set<string>();
      groups.set(tag, members);
      this.read(member, groups, members, depth + 1);
    }
  }
}

function entriesOf(element: FieldNode): readonly Entry[] {
  return element.kind === "object" ? element.entries : [];
}

function childrenOf(element: FieldNode, name: string): FieldNode[] {
  return entriesOf(element).flatMap((entry) => (entry.name === name ? [entry.value] : []));
}

function attributeOf(element: FieldNode, name: string): string {
  const [value] = childrenOf(element, `@${name}`);
  return value && isScalar(value) ? value.text.trim() : "";
}
