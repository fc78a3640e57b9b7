import type { QueueSettings } from "./statistics.ts";

/** Whether giving up a lease can expire its message. A limit that cannot be read counts as one that can be reached. */
export function returnCanExpire(settings: QueueSettings | undefined): boolean {
  if (settings?.semantics === "at-most-once") return false;
  return !settings?.semantics || Boolean(settings.maxDeliveries || settings.maxCancels || settings.hasUnreadLimit);
}

/** Whether a message is certain to outlive being delivered and let go. */
export function survivesTake(settings: QueueSettings | undefined): boolean {
  return settings?.semantics === "at-least-once" && !returnCanExpire(settings);
}
