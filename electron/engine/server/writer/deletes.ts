import { anchorTopic } from "../../../../shared/amps/topic-pattern.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { combineOutcomes, type Outcome } from "../../../../shared/contract/writes.ts";
import type { DeleteSelector } from "../../../amps/client/client.ts";
import { inGroups } from "../../base/groups.ts";
import { forEachBatch, type Batches, type WriteControl } from "./control.ts";
import { asStopped, outcomeOfError } from "./outcomes.ts";
import { ONCE, type WriteLink } from "./write-link.ts";

const DELETES_UNDER_WAY = 500;
const NOTHING_DELETED = "The server deleted nothing.";

export interface DeleteTarget {
  readonly topic: string;
  /** Send the topic as the pattern that it is. Otherwise it names one topic, whatever characters it has. */
  readonly regex?: boolean;
}

export interface DeleteOptions {
  /** `cancel` or `expire`, on a queue. */
  readonly option?: "cancel" | "expire";
  /** How many records the operator saw. Any other count is flagged, and none at all is a refusal. */
  readonly expected?: number;
  /** What a count of 0 means here. */
  readonly whyNone?: string;
  readonly timeoutMs?: number;
}

/** Sends one `sow_delete`, once, and never throws. Every delete and settle reads the server's count here. */
export async function sendDelete(
  link: WriteLink,
  { topic, regex }: DeleteTarget,
  selector: DeleteSelector,
  { option, expected, whyNone, timeoutMs = ONCE.timeoutMs }: DeleteOptions = {},
): Promise<Outcome> {
  try {
    const options = { ...ONCE, timeoutMs, options: option };
    const { recordsDeleted, matches } = await link
      .checked()
      .sowDelete(regex ? topic : anchorTopic(topic), selector, options);
    // A returned message is not deleted, so a server may count it only as a match.
    const count = option === "cancel" && !recordsDeleted ? (matches ?? recordsDeleted) : recordsDeleted;
    if (count !== undefined) return judgeCount(count, expected, whyNone);
    if (link.harmless.isReady) return { status: "confirmed", detail: "The server accepted it, but gave no count." };
    return { status: "unknown", detail: "The link was lost before the server gave its count. Nothing was retried." };
  } catch (error) {
    return outcomeOfError(error);
  }
}

/** Deletes a group of keys at a time, and stops at the first group that is not confirmed. */
export async function deleteKeys(
  link: WriteLink,
  topic: string,
  keys: readonly string[],
  { signal, onProgress }: WriteControl,
): Promise<Outcome> {
  const outcomes: Outcome[] = [];
  let sent = 0;
  for (const sowKeys of inGroups(keys)) {
    if (signal?.aborted) return asStopped(totalOf(outcomes));
    const outcome = await sendDelete(link, { topic }, { sowKeys });
    outcomes.push(outcome);
    if (outcome.status !== "confirmed") return totalOf(outcomes);
    sent += sowKeys.length;
    onProgress?.(sent);
  }
  const total = totalOf(outcomes);
  if (total.count === undefined || total.count === keys.length) return total;
  return judgeCount(total.count, keys.length);
}

/** Deletes the record that each body names by its key fields, and stops at the first that is not confirmed. */
export async function deleteNamed(
  link: WriteLink,
  target: DeleteTarget,
  records: Batches<{ readonly body: Uint8Array }>,
  { signal, onProgress }: WriteControl,
): Promise<Outcome> {
  let sofar: Outcome[] = [];
  const deleteBatch = async (batch: readonly { body: Uint8Array }[]): Promise<boolean> => {
    for (let start = 0; start < batch.length;) {
      if (signal?.aborted) return false;
      // The first goes alone, so that a topic that takes none is not sent hundreds.
      const group = batch.slice(start, start + (sofar.length === 0 ? 1 : DELETES_UNDER_WAY));
      start += group.length;
      const outcomes = await Promise.all(group.map(({ body }) => sendDelete(link, target, { body })));
      const total = totalOf([...sofar, ...outcomes]);
      sofar = [total];
      onProgress?.(total.count ?? 0);
      if (total.status !== "confirmed") return false;
    }
    return true;
  };
  try {
    const isWhole = await forEachBatch(records, signal, deleteBatch);
    return !isWhole && signal?.aborted ? asStopped(totalOf(sofar)) : totalOf(sofar);
  } catch (inputError) {
    return { status: "refused", detail: messageOf(inputError), count: sofar[0]?.count };
  }
}

/** Of no commands at all, it is certain that they deleted nothing. */
function totalOf(outcomes: readonly Outcome[]): Outcome {
  return outcomes.length > 0 ? combineOutcomes(outcomes) : { status: "confirmed", count: 0 };
}

function judgeCount(count: number, expected: number | undefined, whyNone: string = NOTHING_DELETED): Outcome {
  if (expected === undefined || count === expected) return { status: "confirmed", count };
  if (count === 0) return { status: "refused", count, detail: whyNone };
  const detail = `The count differs: the server removed ${formatCount(count)}, not ${formatCount(expected)}.`;
  return { status: "confirmed", count, detail };
}
