import { plural } from "../../../../shared/base/format.ts";
import type { Filter } from "../../../../shared/filter/index.ts";
import { decodeBody, formatOf, type FieldNode } from "../../../../shared/message-types/index.ts";
import { inGroups } from "../../base/groups.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { filterGuarded } from "../../base/pattern-guard.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { withSoh } from "../../formats/input/fix/separators.ts";
import type { InputMessage, MessageBatches } from "../../formats/input/message.ts";

const MESSAGES_PER_GUARD = 1000;

export interface FilterRequest {
  readonly messages: MessageBatches;
  readonly messageType: string;
  readonly filter: Filter;
  readonly maxMatches: number;
}

export interface MatchSink {
  readonly take: (body: Buffer, tree: FieldNode) => void;
  /** A message that cannot be decoded is neither a match nor a miss. */
  readonly skip: (message: InputMessage, why: string | undefined) => void;
  /** Awaited after each batch, so that a slow sink slows the reading. */
  readonly ready: () => Promise<void> | undefined;
}

interface Decoded {
  readonly body: Buffer;
  readonly tree: FieldNode;
}

/** Passes on the messages that match a filter, with no server. Gives their number. */
export function filterJob(request: FilterRequest, sink: MatchSink): JobSpec<number> {
  const { messages, messageType, filter, maxMatches } = request;
  const format = formatOf(messageType);
  const hasPairs = format === "fix" || format === "nvfix";
  const decode = (message: InputMessage): Decoded[] => {
    const { body } = message;
    const { tree, error } = decodeBody(messageType, hasPairs ? withSoh(body, format) : body);
    if (tree) return [{ body, tree }];
    sink.skip(message, error);
    return [];
  };
  const test = ({ body, tree }: Decoded): boolean => filter.matches(tree, { messageBytes: body.length });
  const matchesOf = (batch: readonly InputMessage[]): Decoded[] => {
    // Trees that are let go soon cost the collector nothing.
    if (!filter.hasPatterns) return batch.flatMap((message) => decode(message).filter(test));
    return [...inGroups(batch, MESSAGES_PER_GUARD)].flatMap((group) => filterGuarded(group.flatMap(decode), test));
  };

  return {
    kind: "search",
    title: "Search of messages",
    async run({ signal, report }) {
      let matches = 0;
      let done = 0;
      for await (const batch of messages) {
        throwIfCancelled(signal);
        for (const { body, tree } of matchesOf(batch).slice(0, maxMatches - matches)) {
          sink.take(body, tree);
          matches++;
        }
        if (matches >= maxMatches) break;
        done += batch.length;
        report({ done, unit: "messages" });
        await sink.ready();
      }
      return matches;
    },
    ending: (matches) => ({ state: "done", summary: `${plural(matches, "message")} matched.` }),
  };
}
