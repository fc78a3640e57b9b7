import { tabTitle } from "../../platform/feature.ts";
import type { Tab } from "../../platform/workspace.ts";

/** What a tab's title leaves out: its own title if it was renamed, and its filter. */
export function tabDetail(tab: Tab): string {
  const { filter } = (tab.params ?? {}) as { filter?: unknown };
  const ownTitle = tab.name && tabTitle({ ...tab, name: undefined });
  return [ownTitle, typeof filter === "string" && filter.trim()].filter(Boolean).join(" · ");
}
