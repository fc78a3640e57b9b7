import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { TopicEntry } from "../../../shared/amps/statistics.ts";
import { openTab } from "../../platform/workspace.ts";
import { requests } from "../../platform/requests.ts";

/** A queue opens on its desk, which takes nothing. Anything else opens as a view, which decides whether it may go live. */
export function openEntry(
  connection: ConnectionInfo,
  { name: topic, kind, messageType = connection.messageType }: Pick<TopicEntry, "name" | "kind" | "messageType">,
  { atHead = false } = {},
): void {
  if (kind === "queue") {
    openTab({
      kind: "queue",
      connectionId: connection.id,
      params: { topic, messageType, list: atHead ? "head" : undefined },
    });
  } else {
    requests.openTopic(connection.id, {
      topic,
      messageType: messageType === connection.messageType ? "" : messageType,
    });
  }
}
