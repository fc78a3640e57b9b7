import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import type { InstanceStatistics, QueueDetails } from "../../../../shared/amps/statistics.ts";
import type { Admin } from "./admin.ts";
import { noteOnOldSample } from "./freshness.ts";
import { flag, isFields, list, number, text, type Fields } from "./reply.ts";
import { readInstance } from "./statistics.ts";

/** The messages at the head of a queue, leased ones included. The URL is built from the server's id, not the name. */
export async function readQueueDetails(
  admin: Admin,
  topic: string,
  messageType: string | undefined,
  signal?: AbortSignal,
): Promise<QueueDetails> {
  return readDetailsIn(admin, await readInstance(admin, signal), topic, messageType, signal);
}

/** For one who can do without them. Nothing, if there is no admin interface or it does not give them. */
export async function tryQueueDetails(
  admin: Admin | undefined,
  topic: string,
  messageType: string | undefined,
  signal?: AbortSignal,
): Promise<QueueDetails | undefined> {
  return admin && readQueueDetails(admin, topic, messageType, signal).catch(() => undefined);
}

/** As `readQueueDetails`, for one who has just read the instance. */
export async function readDetailsIn(
  admin: Admin,
  instance: InstanceStatistics,
  topic: string,
  messageType: string | undefined,
  signal?: AbortSignal,
): Promise<QueueDetails> {
  const { queues, clients } = instance;
  const { id, inactive } =
    queues?.find(
      (queue) => queue.topic === topic && (!messageType || !queue.messageType || queue.messageType === messageType),
    ) ?? {};
  if (id === undefined) throw new AmmeterError("admin-not-found", `${admin.url} lists no queue named "${topic}".`);
  // The documented path has no suffix, but without one other resources answer with a page.
  const reply = await admin.json({ kind: "queue-details", id, suffix: "" }, signal).catch((error: unknown) => {
    if (!["admin-not-found", "admin-not-amps"].includes(toFailure(error).code)) throw error;
    return admin.json({ kind: "queue-details", id, suffix: ".json" }, signal);
  });
  const details = findDetails(reply);
  if (!details) throw new AmmeterError("admin-not-amps", `${admin.url} gave no details for the queue "${topic}".`);
  const holderName = (holder?: string): string | undefined =>
    holder && (clients?.find((client) => client.id === holder)?.name ?? holder);
  const messages = list(details.messages, (message) => ({
    bookmark: text(message.bookmark),
    ageSeconds: number(message.age),
    deliverable: flag(message.deliverable),
    priority: text(message.priority),
    leasedTo: holderName(text(message.leased_to)),
    leasedSeconds: number(message.leased_age),
  }));
  return {
    depth: number(details.depth),
    inactive,
    leased: number(details.backlog),
    messages: messages ?? [],
    sampleNote: noteOnOldSample(instance),
  };
}

function findDetails(value: unknown, depth = 0): Fields | undefined {
  if (typeof value !== "object" || value === null || depth > 8) return undefined;
  if (isFields(value) && ("messages" in value || "depth" in value)) return value;
  return Object.values(value)
    .map((child) => findDetails(child, depth + 1))
    .find(Boolean);
}
