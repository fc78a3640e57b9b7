import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { inGroups } from "../../base/groups.ts";
import type { JobContext } from "../../base/jobs/job.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import { SafetyCopy, type CopyPlace } from "../../server/copies/safety-copy.ts";
import { isLinkLoss } from "../../server/reader/link-loss.ts";
import { asStep } from "../../server/writer/control.ts";
import type { ChosenMessage } from "./chosen.ts";
import type { Queue } from "./queue.ts";

const REPLAYS_AT_ONCE = 8;

export function hasBody(message: ChosenMessage): message is ChosenMessage & SavedMessage {
  return message.body !== undefined;
}

/** Fills in the bodies that only the transaction log has. A message whose body it will not give says why. */
export async function withBodies(
  { connection, topic, messageType }: Queue,
  messages: readonly ChosenMessage[],
  context: JobContext,
): Promise<readonly ChosenMessage[]> {
  const isUnread = (message: ChosenMessage): boolean => !hasBody(message) && message.whyNoBody === undefined;
  const total = messages.filter(isUnread).length;
  if (total === 0) return messages;
  const { signal, onProgress } = asStep(context, { step: "Reading the transaction log", unit: "messages", total });
  let done = 0;
  return connection.reader.onOneLink({ messageType }, context, (reader) =>
    mapPipelined(messages, REPLAYS_AT_ONCE, async (message) => {
      if (!isUnread(message)) return message;
      try {
        const logged = await reader.logged({ topic }, message.bookmark!, { signal: context.signal });
        return { ...message, body: logged.body, correlationId: logged.correlationId, timestamp: logged.timestamp };
      } catch (error) {
        if (signal?.aborted || isLinkLoss(error)) throw error;
        return { ...message, whyNoBody: messageOf(error) };
      } finally {
        onProgress?.(++done);
      }
    }),
  );
}

export function requireBodies(messages: readonly ChosenMessage[]): (ChosenMessage & SavedMessage)[] {
  const lacking = messages.filter((message) => !hasBody(message));
  if (lacking.length === 0) return messages.filter(hasBody);
  const which = `${formatCount(lacking.length)} of ${plural(messages.length, "message")}`;
  throw new AmmeterError("no-copy", `The body of ${which} cannot be had, so nothing was done. ${lacking[0].whyNoBody}`);
}

/** Appends in groups, and lets the engine's other work and Stop in between them. */
export async function appendAll(
  messages: readonly SavedMessage[],
  append: (group: readonly SavedMessage[]) => void,
  context: JobContext,
): Promise<void> {
  const { onProgress } = asStep(context, { step: "Saving a copy", unit: "messages", total: messages.length });
  let done = 0;
  for (const group of inGroups(messages)) {
    append(group);
    onProgress?.((done += group.length));
    await new Promise(setImmediate);
    context.signal.throwIfAborted();
  }
}

/** Calls `write` with the copy's path once the copy is whole on the disk. With no messages there is no copy. */
export async function afterSaving<Result extends object>(
  place: CopyPlace,
  { connection, topic, messageType }: Queue,
  messages: readonly SavedMessage[],
  context: JobContext,
  write: (file: string | undefined) => Promise<Result>,
): Promise<Result & { readonly copyPath?: string }> {
  if (messages.length === 0) return write(undefined);
  const copy = new SafetyCopy(place, { purpose: "saved", topic, messageType, count: messages.length });
  await copy.save(connection.server, (append) => appendAll(messages, append, context));
  try {
    return { ...(await write(copy.path)), copyPath: copy.path };
  } catch (error) {
    // A write throws only if it never began.
    copy.discard();
    throw error;
  }
}
