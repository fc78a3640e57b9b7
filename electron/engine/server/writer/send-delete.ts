import { formatCount } from "../../../../shared/base/format.ts";
import { anchorTopic } from "../../../../shared/amps/topic-pattern.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { Client, DeleteSelector } from "../../../amps/client/client.ts";
import { outcomeOfError } from "./gate.ts";
import { ONCE } from "./writer.ts";

export interface DeleteOptions {
  /** Send the topic as the pattern that it is. Otherwise it names one topic, whatever characters it has. */
  readonly regex?: boolean;
  /** `cancel` or `expire`, on a queue. */
  readonly option?: "cancel" | "expire";
  /** How many records the operator saw. Any other count is flagged, and none at all is a refusal. */
  readonly expected?: number;
  /** What a count of 0 means here. */
  readonly whyNone?: string;
  readonly timeoutMs?: number;
}

/** Sends one `sow_delete`, once, and never throws. Call it inside the gate. */
export async function sendDelete(
  client: Client,
  topic: string,
  selector: DeleteSelector,
  options: DeleteOptions = {},
): Promise<Outcome> {
  const { regex, option, expected, whyNone = "The server deleted nothing.", timeoutMs = ONCE.timeoutMs } = options;
  try {
    const stats = await client.sowDelete(regex ? topic : anchorTopic(topic), selector, {
      ...ONCE,
      timeoutMs,
      options: option,
    });
    // A returned message is not deleted, so a server may count it only as a match.
    const count =
      option === "cancel" ? stats.recordsDeleted || (stats.matches ?? stats.recordsDeleted) : stats.recordsDeleted;
    if (count === undefined) {
      return client.isReady
        ? { status: "confirmed", detail: "The server accepted it, but gave no count." }
        : { status: "unknown", detail: "The link was lost before the server gave its count. Nothing was retried." };
    }
    if (expected === undefined || count === expected) return { status: "confirmed", count };
    if (count === 0) return { status: "refused", count, detail: whyNone };
    return { status: "confirmed", count, detail: countDiffers(count, expected) };
  } catch (error) {
    return outcomeOfError(error);
  }
}

export function countDiffers(count: number, expected: number): string {
  return `The count differs: the server removed ${formatCount(count)}, not ${formatCount(expected)}.`;
}
