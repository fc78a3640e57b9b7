import { messageOf } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { combineOutcomes, type Outcome } from "../../../../shared/contract/writes.ts";
import type { DeleteSelector } from "../../../amps/client/client.ts";
import type { Stats } from "../../../amps/client/command.ts";
import { deferred } from "../../../amps/transport/deferred.ts";
import { inGroups } from "../../base/groups.ts";
import { toExactTopic } from "../link/exact-topic.ts";
import { awaitAnswer, forEachBatch, type Batches, type WriteControl } from "./control.ts";
import { asStopped, outcomeOfError } from "./outcomes.ts";
import { ONCE, type WriteLink } from "./write-link.ts";

const DELETES_UNDER_WAY = 500;
/** A server that has accepted a delete gets this long to finish it. */
const FINISH_TIMEOUT_MS = 600_000;
const THE_COUNT = "the server's count";
const NOTHING_DELETED = "The server deleted nothing.";

/** Links on which a delete was finished without a count. Binary and composite types have none. */
const countless = new WeakSet<WriteLink>();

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
  /** How long the server has to accept it, and its count has to come before a flush asks whether it will. */
  readonly timeoutMs?: number;
}

/** Sends one `sow_delete`, once, and never throws. Every delete and settle reads the server's count here. */
export async function sendDelete(
  link: WriteLink,
  { topic, regex }: DeleteTarget,
  selector: DeleteSelector,
  { option, expected, timeoutMs = ONCE.timeoutMs }: DeleteOptions = {},
): Promise<Outcome> {
  try {
    const awaitsEveryAck = link.messageType !== "binary" && !countless.has(link);
    const options = { ...ONCE, timeoutMs, options: option, awaitsEveryAck };
    const send = (spelling: string): Promise<Stats> =>
      untilFinished(link, link.checked().sowDelete(spelling, selector, options), timeoutMs);
    const { recordsDeleted, matches } = await (regex ? send(topic) : toExactTopic(link.checked(), topic, send));
    // A returned message is not deleted, so a server may count it only as a match.
    const count = option === "cancel" && !recordsDeleted ? (matches ?? recordsDeleted) : recordsDeleted;
    if (count !== undefined) return judgeCount(count, expected);
    countless.add(link);
    return { status: "confirmed", detail: "The server accepted it, but gave no count." };
  } catch (error) {
    return outcomeOfError(error);
  }
}

/** Accepted is not yet done. Either the count says that it is, or else the answer to a flush behind it. */
async function untilFinished(link: WriteLink, counting: Promise<Stats>, patienceMs: number): Promise<Stats> {
  const finished = deferred<Stats>();
  let hasAsked = false;
  const ask = (): void => {
    if (hasAsked) return;
    hasAsked = true;
    link.harmless.flush({ ...ONCE, ackType: "persisted", timeoutMs: FINISH_TIMEOUT_MS }).then(
      () => finished.resolve({}),
      // The flush's own failure would read as a refusal of the delete.
      (error: unknown) => finished.reject(new Error(`The server gave no count. ${messageOf(error)}`)),
    );
  };
  counting.then((stats) => (stats.recordsDeleted === undefined ? ask() : finished.resolve(stats)), finished.reject);
  const timer = setTimeout(ask, patienceMs);
  return finished.promise.finally(() => clearTimeout(timer));
}

export function deleteMatching(
  link: WriteLink,
  target: DeleteTarget,
  filter: string,
  expected: number | undefined,
  control: WriteControl,
): Promise<Outcome> {
  if (control.signal?.aborted) return Promise.resolve(asStopped(totalOf([])));
  return awaitAnswer(sendDelete(link, target, { filter }, { expected }), control, 0, THE_COUNT);
}

/** Deletes a group of keys at a time, and stops at the first group that is not confirmed. */
export async function deleteKeys(
  link: WriteLink,
  topic: string,
  keys: readonly string[],
  control: WriteControl,
): Promise<Outcome> {
  const { signal, onProgress } = control;
  const outcomes: Outcome[] = [];
  let sent = 0;
  for (const sowKeys of inGroups(keys)) {
    if (signal?.aborted) return asStopped(totalOf(outcomes));
    const outcome = await awaitAnswer(sendDelete(link, { topic }, { sowKeys }), control, sent, THE_COUNT);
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
  control: WriteControl,
): Promise<Outcome> {
  const { signal, onProgress } = control;
  let sofar: Outcome[] = [];
  const deleteBatch = async (batch: readonly { body: Uint8Array }[]): Promise<boolean> => {
    for (let start = 0; start < batch.length;) {
      if (signal?.aborted) return false;
      // The first goes alone, so that a topic that takes none is not sent hundreds.
      const group = batch.slice(start, start + (sofar.length === 0 ? 1 : DELETES_UNDER_WAY));
      start += group.length;
      const answers = Promise.all(group.map(({ body }) => sendDelete(link, target, { body }))).then(totalOf);
      const total = totalOf([...sofar, await awaitAnswer(answers, control, sofar[0]?.count ?? 0, THE_COUNT)]);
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

function judgeCount(count: number, expected: number | undefined): Outcome {
  if (expected === undefined || count === expected) return { status: "confirmed", count };
  if (count === 0) return { status: "refused", count, detail: NOTHING_DELETED };
  const detail = `The count differs: the server removed ${formatCount(count)}, not ${formatCount(expected)}.`;
  return { status: "confirmed", count, detail };
}
