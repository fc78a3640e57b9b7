import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { HeldLease } from "../../../../shared/contract/queues.ts";
import type { JobContext } from "../../base/jobs/job.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import { afterSaving, hasBody, withBodies } from "./bodies.ts";
import { settingsOf, type Queue } from "./queue.ts";

/**
 * Calls `write` once the leases on other queues that their end can expire are saved, one copy for each queue.
 * The operator may have no right to read those queues, so what cannot be read is told and holds nothing up.
 */
export async function afterSavingOthers<Result extends object>(
  place: CopyPlace,
  from: Queue,
  leases: readonly HeldLease[],
  context: JobContext,
  write: (remarks: readonly string[]) => Promise<Result>,
): Promise<Result> {
  if (leases.length === 0) return write([]);
  const [{ topic, messageType }] = leases;
  const isHere = (lease: HeldLease): boolean => lease.topic === topic && lease.messageType === messageType;
  const queue = { ...from, topic, messageType: messageType ?? from.messageType };
  const named = leases.filter(isHere).map(({ bookmark }) => ({ bookmark }));
  const atRisk = returnCanExpire(await settingsOf(queue)) ? named : [];
  const messages = await withBodies(queue, atRisk, context).then(
    (read) => read.filter(hasBody),
    () => [],
  );
  context.signal.throwIfAborted();

  const elsewhere = leases.filter((lease) => !isHere(lease));
  return afterSaving(place, queue, messages, context, (file) => {
    const unread = atRisk.length - messages.length;
    const remarks: string[] = [];
    if (file) remarks.push(`Saved ${plural(messages.length, "message")} of ${topic} in ${file}.`);
    if (unread > 0) remarks.push(`Of its messages of ${topic}, ${formatCount(unread)} could not be read and saved.`);
    return afterSavingOthers(place, from, elsewhere, context, (more) => write([...remarks, ...more]));
  });
}
