import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { loadInstances } from "../../formats/config/load-instances.ts";
import { all, value, word } from "../../formats/config/element.ts";
import { entryFor, type Instance, type SowEntry } from "../../formats/config/instance.ts";
import { nameCovers } from "../../formats/config/matching.ts";
import { parseCount, parseIntervalMs } from "../../formats/config/values.ts";
import type { Admin } from "./admin.ts";

/** The running configuration, or `undefined` if what the server gave is not one. */
export async function readRunningConfig(admin: Admin, signal?: AbortSignal): Promise<Instance | undefined> {
  const [instance] = await loadInstances([{ file: admin.url, bytes: await admin.bytes({ kind: "config" }, signal) }]);
  return instance;
}

/** `undefined` when the running configuration declares no such queue. */
export async function readQueueSettings(
  admin: Admin,
  topic: string,
  messageType: string,
  signal?: AbortSignal,
): Promise<QueueSettings | undefined> {
  const instance = await readRunningConfig(admin, signal);
  const queue = instance && entryFor(instance, { name: topic, messageType }).entry;
  if (!instance || queue?.kind !== "queue") return undefined;
  const { element } = queue;
  const choice = <Word extends string>(name: string, words: readonly Word[]): Word | undefined =>
    words.find((each) => each === (word(element, name) ?? words[0]));
  // For these limits 0 means none.
  const limit = (name: string): number | undefined => parseCount(value(element, name)) || undefined;
  const isUnread = (name: string): boolean =>
    all(element, name).length > 0 && parseCount(value(element, name)) === undefined;
  return {
    underlyingTopic: queue.sources[0],
    filter: queue.filter,
    semantics: choice("Semantics", ["at-least-once", "at-most-once"]),
    leasing: choice("Leasing", ["sublet", "strict"]),
    leasePeriodMs: parseIntervalMs(value(element, "LeasePeriod")),
    expirationMs: parseIntervalMs(value(element, "Expiration")),
    maxDeliveries: limit("MaxDeliveries"),
    maxCancels: limit("MaxCancels"),
    hasUnreadLimit: ["MaxDeliveries", "MaxCancels"].some(isUnread) || undefined,
    maxBacklog: limit("MaxBacklog"),
    maxPerSubscriptionBacklog: parseCount(value(element, "MaxPerSubscriptionBacklog") ?? "1"),
    targetQueueDepth: limit("TargetQueueDepth"),
    deadLetterTopic: deadLetterTopicOf(queue, instance),
  };
}

function deadLetterTopicOf(queue: SowEntry, { root }: Instance): string | undefined {
  const action = all(root, "Actions", "Action").find((each) =>
    all(each, "On").some(
      (on) =>
        value(on, "Module") === "amps-action-on-sow-expire-message" &&
        nameCovers(value(on, "Options", "Topic") ?? "", queue.name),
    ),
  );
  const publish = all(action, "Do").find((step) => value(step, "Module") === "amps-action-do-publish-message");
  return value(publish, "Options", "Topic");
}
