import type { ActionResult } from "../../../../shared/contract/queues.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import { settleAction, type SettleRequest } from "../../server/writer/settle.ts";
import type { Writer } from "../../server/writer/writer.ts";
import { afterSaving, requireBodies, withBodies } from "./bodies.ts";
import { settingsOf, type Queue } from "./queue.ts";
import { settlementJob, settlingStep } from "./settle-jobs.ts";
import { QueueWitness } from "./witness.ts";

export interface CommandSetting {
  readonly writer: Writer;
  /** Opens a connection for reading. It is called at most once, and only if there is something to read. */
  readonly connect: () => Promise<Connection>;
  readonly hasAdmin: boolean;
  /** Saves the messages there first, and sends nothing unless all of them are saved. */
  readonly saveTo?: CopyPlace;
}

/** Settles bookmarks as a command does, with no question. */
export function settleAtOnceJob(request: SettleRequest, setting: CommandSetting): JobSpec<ActionResult> {
  const { topic, action, bookmarks } = request;
  const { writer, hasAdmin, saveTo } = setting;
  let reaching: Promise<Queue> | undefined;
  const reach = (): Promise<Queue> =>
    (reaching ??= setting.connect().then((connection) => ({ connection, topic, messageType: connection.messageType })));

  return settlementJob(action, bookmarks.length, `of ${topic}`, async (context) => {
    await writer.requireAllowed(settleAction(request));
    const settings = hasAdmin ? await settingsOf(await reach()) : undefined;
    const witness = new QueueWitness({ reach, hasAdmin, settings });
    const settle = (file?: string): Promise<ActionResult> =>
      writer.settle({ ...request, file }, { ...settlingStep(context, action, bookmarks.length), witness });
    if (!saveTo) return settle();

    const queue = await reach();
    const named = bookmarks.map((bookmark) => ({ bookmark }));
    return afterSaving(saveTo, queue, requireBodies(await withBodies(queue, named, context)), context, settle);
  });
}
