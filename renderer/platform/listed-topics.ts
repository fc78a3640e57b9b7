import { useEffect } from "react";
import { create } from "zustand";
import type { TopicTree } from "../../shared/contract/topics.ts";

/** By connection, what the sidebar shows. Reading it asks the server nothing, unlike another `topics.watch`. */
const useTrees = create<Readonly<Record<string, TopicTree | undefined>>>(() => ({}));

export function useSharedTopics(connectionId: string, tree: TopicTree | undefined): void {
  useEffect(() => {
    useTrees.setState({ [connectionId]: tree });
    return () => useTrees.setState({ [connectionId]: undefined });
  }, [connectionId, tree]);
}

/** Undefined unless the sidebar has a current count for exactly one topic of that name. */
export function useListedRecords(connectionId: string, topic: string | undefined): number | undefined {
  return useTrees((trees) => {
    const tree = trees[connectionId];
    if (topic === undefined || !tree || tree.stale) return undefined;
    const entries = tree.topics.filter(({ name }) => name === topic);
    return entries.length === 1 ? entries[0].records : undefined;
  });
}
