import type { QueueStatus } from "../../../../shared/contract/connections.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { HeldBack } from "../../../../shared/contract/views.ts";

// A plain subscription to a queue takes its messages, so it can be a write. This file alone says when one may be sent.

/**
 * What the operator has accepted.
 * - `none`: nothing. They only opened the topic.
 * - `topic`: that a topic of unknown kind is subscribed to. This never covers a known queue.
 * - `command`: they typed a subscribe command, which means that very subscription or nothing, even on a queue.
 */
export type SubscribeAgreement = "none" | "topic" | "command";

/** `live` is the records and then their changes; `tail` is only what is published from here on. */
export type ReadWish = "live" | "tail" | "snapshot";

/** `live` is a plain subscription. A query, and a subscription with a bookmark, take nothing even from a queue. */
export type Way = "live" | "tail-by-bookmark" | "snapshot" | "refuse";

export interface Situation {
  readonly kind: QueueStatus;
  readonly readOnly: boolean;
  readonly agreement: SubscribeAgreement;
}

export interface Access {
  readonly way: Way;
  /** Why a plain subscription is not allowed, if it is not. */
  readonly heldBack?: HeldBack;
}

const ANY = "any";

type Case = readonly [
  kind: QueueStatus,
  readOnly: boolean | typeof ANY,
  agreement: SubscribeAgreement | typeof ANY,
  forLive: Way,
  forTail: Way,
  heldBack?: HeldBack,
];

/** Every situation is in exactly one row. */
// prettier-ignore
export const SUBSCRIPTION_CASES: readonly Case[] = [
  // kind       read-only  agreement  for live    for a tail          held back as
  ["non-queue", ANY,       ANY,       "live",     "live"],
  ["unknown",   false,     "none",    "snapshot", "tail-by-bookmark", "unknown"],
  ["unknown",   false,     "topic",   "live",     "live"],
  ["unknown",   false,     "command", "live",     "live"],
  ["unknown",   true,      "none",    "snapshot", "tail-by-bookmark", "read-only"],
  ["unknown",   true,      "topic",   "snapshot", "tail-by-bookmark", "read-only"],
  ["unknown",   true,      "command", "refuse",   "refuse",           "read-only"],
  ["queue",     ANY,       "none",    "snapshot", "tail-by-bookmark", "queue"],
  ["queue",     ANY,       "topic",   "snapshot", "tail-by-bookmark", "queue"],
  ["queue",     false,     "command", "live",     "live"],
  ["queue",     true,      "command", "refuse",   "refuse",           "queue"],
];

export function casesOf(situation: Situation): Case[] {
  return SUBSCRIPTION_CASES.filter(
    ([kind, readOnly, agreement]) =>
      kind === situation.kind &&
      (readOnly === ANY || readOnly === situation.readOnly) &&
      (agreement === ANY || agreement === situation.agreement),
  );
}

/** An agreement that the profile remembers counts as one that was just given. */
export function situationOf(
  { readOnly, profile }: { readonly readOnly: boolean; readonly profile: Profile },
  topic: string,
  kind: QueueStatus,
  agreement: SubscribeAgreement,
): Situation {
  const isRemembered = agreement === "none" && profile.agreedTopics.includes(topic);
  return { kind, readOnly, agreement: isRemembered ? "topic" : agreement };
}

export function decideAccess(wish: ReadWish, situation: Situation): Access {
  const [[, , , forLive, forTail, heldBack]] = casesOf(situation);
  const ways: Record<ReadWish, Way> = { live: forLive, tail: forTail, snapshot: "snapshot" };
  return { way: ways[wish], heldBack };
}
