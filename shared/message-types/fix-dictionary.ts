import { STANDARD_GROUPS, STANDARD_VALUES } from "./fix-standard.ts";
import { STANDARD_TAG_NAMES } from "./fix-tags.ts";

/** By the tag that counts a repeating group, the tags that an entry may hold. */
export type FixGroups = ReadonlyMap<string, ReadonlySet<string>>;

/** What FIX's numbers and codes stand for. It is for display only: a body is decoded the same without it. */
export interface FixDictionary {
  readonly tagNames: ReadonlyMap<string, string>;
  /** By tag, then by value. */
  readonly valueNames: ReadonlyMap<string, ReadonlyMap<string, string>>;
  /** For a message whose type has no groups of its own. */
  readonly groups: FixGroups;
  readonly groupsByMsgType: ReadonlyMap<string, FixGroups>;
  /** Why this stands in for the dictionary that was asked for. */
  readonly problem?: string;
}

export const STANDARD_FIX: FixDictionary = {
  tagNames: STANDARD_TAG_NAMES,
  valueNames: STANDARD_VALUES,
  groups: STANDARD_GROUPS,
  groupsByMsgType: new Map(),
};

/** One entry of a repeating group. */
export interface GroupEntry<Field> {
  readonly countTag: string;
  /** From 1. */
  readonly ordinal: number;
  readonly members: Grouped<Field>[];
}

export type Grouped<Field> = { readonly field: Field } | GroupEntry<Field>;

const MSG_TYPE = "35";
const MAX_GROUP_DEPTH = 16;

/** A message's fields in their order, with each entry of a repeating group gathered after the field that counts them. */
export function groupFields<Field extends { readonly name: string; readonly text: string }>(
  fields: readonly Field[],
  dictionary: FixDictionary,
): Grouped<Field>[] {
  const msgType = fields.find(({ name }) => name === MSG_TYPE)?.text ?? "";
  const groups = dictionary.groupsByMsgType.get(msgType) ?? dictionary.groups;
  let next = 0;

  const takeField = (into: Grouped<Field>[], depth: number): void => {
    const field = fields[next++];
    into.push({ field });
    const tags = groups.get(field.name);
    if (!tags || depth === MAX_GROUP_DEPTH) return;
    // Every entry begins with the same tag, and has no tag twice.
    const firstTag = fields[next]?.name;
    for (
      let ordinal = 1;
      ordinal <= Number(field.text) && tags.has(firstTag) && fields[next]?.name === firstTag;
      ordinal++
    ) {
      const members: Grouped<Field>[] = [];
      const seen = new Set<string>();
      while (next < fields.length && tags.has(fields[next].name) && !seen.has(fields[next].name)) {
        seen.add(fields[next].name);
        takeField(members, depth + 1);
      }
      into.push({ countTag: field.name, ordinal, members });
    }
  };

  const grouped: Grouped<Field>[] = [];
  while (next < fields.length) takeField(grouped, 0);
  return grouped;
}
