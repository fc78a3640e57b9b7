import type { topicsCalls } from "../../../../shared/contract/topics.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { monitorOf } from "../../server/admin/monitor.ts";
import type { Engine } from "../../engine.ts";
import { followTopics } from "./topic-tree.ts";

export function topicsService({ connections }: Engine): Handlers<typeof topicsCalls> {
  return {
    "topics.watch": ({ connectionId }, { signal, update }) => {
      followTopics(connections.get(connectionId), update, signal);
      return untilAborted(signal);
    },
    "topics.refresh": ({ connectionId }) => monitorOf(connections.get(connectionId)).refresh(),
  };
}
