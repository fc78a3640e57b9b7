import { z } from "zod";
import type { Workspace } from "../../../../shared/contract/workspace.ts";
import {
  conditionSchema,
  describeCondition,
  watchedQuerySchema,
  type Condition,
  type Watch,
} from "../../../../shared/contract/watches.ts";

const SET_IT_AGAIN = "Open the topic and set the watch again.";

/** What names a watch, read as leniently as possible so that even a damaged one can be listed. */
const labelSchema = z.object({ server: z.string().catch("Unknown server") }).catch({ server: "Unknown server" });
const idSchema = z.object({ id: z.string() });
const versionOneSchema = z.object({
  version: z.literal(1),
  condition: z.looseObject({ kind: z.enum(["row", "silence", "row-count", "figure"]) }),
});
const onViewSchema = z.object({ viewId: z.string(), topic: z.string() });

/**
 * Version 1 watches were a list among the preferences, and those on rows named a view's tab. The saved workspace has
 * that tab's query and profile. None is dropped: one that cannot be migrated becomes `unusable`, and says why.
 */
export function migrateWatches(stored: unknown, workspace: Workspace | undefined): Watch[] {
  if (!Array.isArray(stored)) return [];
  return stored.map((each: unknown, index) => ({
    id: idSchema.safeParse(each).data?.id ?? `unreadable-${index}`,
    server: labelSchema.parse(each).server,
    condition: migrateCondition(each, workspace),
  }));
}

function migrateCondition(stored: unknown, workspace: Workspace | undefined): Condition {
  const unreadable: Condition = {
    kind: "unusable",
    description: "A saved watch",
    why: "It is damaged, or was saved in a form that this release does not know.",
    stored,
  };
  const old = versionOneSchema.safeParse(stored).data?.condition;
  if (!old) return unreadable;
  if (old.kind === "figure") return conditionSchema.safeParse(old).data ?? unreadable;

  const view = onViewSchema.safeParse(old).data;
  if (!view) return unreadable;
  // The topic alone is enough to check the rest of the condition, and to describe it.
  const onTopic = conditionSchema.safeParse({ ...old, profileId: "", query: { topic: view.topic } }).data;
  if (!onTopic || !("query" in onTopic)) return unreadable;
  const lost = (why: string): Condition => ({
    kind: "unusable",
    description: describeCondition(onTopic),
    why: `${why} ${SET_IT_AGAIN}`,
    stored,
  });

  const tab = workspace?.tabs.find(({ id, kind }) => id === view.viewId && kind === "view");
  if (!tab) return lost("Its view had been closed, so its query is not known.");
  const query = watchedQuerySchema.safeParse(tab.params).data;
  if (!query) return lost("Its view's saved query cannot be read.");
  if (query.topic !== view.topic) return lost("Its view had moved to another topic, so its query is not known.");
  const connection = workspace?.connections.find(({ id }) => id === tab.connectionId);
  if (!connection) return lost("Its view's connection had been closed, so its server is not known.");
  return { ...onTopic, profileId: connection.profileId, query };
}
