import { recentTypeOf, type Profile } from "../../../shared/contract/profile.ts";
import type { TopicEntry, TopicKind } from "../../../shared/amps/statistics.ts";

/** More than this in one group is reached by searching. */
export const MAX_ROWS_PER_GROUP = 200;

const GROUPS: readonly (readonly [TopicKind, string])[] = [
  ["queue", "Queues"],
  ["sow", "SOW topics"],
  ["view", "Views"],
  ["conflated", "Conflated"],
  ["unknown", "Kind unknown"],
  ["plain", "Recent"],
];

export type TreeRow = { readonly id: string } & (
  | {
      readonly type: "group";
      readonly kind: TopicKind;
      readonly title: string;
      readonly count: number;
      readonly isOpen: boolean;
    }
  | { readonly type: "topic"; readonly entry: TopicEntry }
  | { readonly type: "more"; readonly count: number }
);

/** What the server lists, plus what the profile knows: its queues, and the names used lately. */
export function withProfileTopics(listed: readonly TopicEntry[], profile: Profile): TopicEntry[] {
  const { queueTopics, recentTopics } = profile;
  const names = new Set(listed.map(({ name }) => name));
  const known = (entry: TopicEntry): TopicEntry =>
    entry.kind === "unknown" && queueTopics.includes(entry.name) ? { ...entry, kind: "queue" } : entry;
  const extra = [...new Set([...queueTopics, ...recentTopics])].filter((name) => !names.has(name));
  return [
    ...listed.map(known),
    ...extra.map((name): TopicEntry => ({
      name,
      messageType: recentTypeOf(profile, name),
      kind: queueTopics.includes(name) ? "queue" : "plain",
    })),
  ];
}

/** A search shows its matches even in a closed group. */
export function treeRows(topics: readonly TopicEntry[], search: string, closed: readonly string[]): TreeRow[] {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  const matching = topics.filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)));
  return GROUPS.flatMap(([kind, title]): TreeRow[] => {
    const members = matching.filter((entry) => entry.kind === kind);
    if (members.length === 0) return [];
    const isOpen = words.length > 0 || !closed.includes(title);
    const shown = isOpen ? members.slice(0, MAX_ROWS_PER_GROUP) : [];
    const hidden = isOpen ? members.length - shown.length : 0;
    return [
      { id: title, type: "group", kind, title, count: members.length, isOpen },
      ...shown.map((entry): TreeRow => ({ id: JSON.stringify([entry.name, entry.messageType]), type: "topic", entry })),
      ...(hidden > 0 ? [{ id: `${title} more`, type: "more", count: hidden } as const] : []),
    ];
  });
}
