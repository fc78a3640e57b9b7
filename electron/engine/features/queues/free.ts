import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { FreePlan, FreeResult, HeldLease } from "../../../../shared/contract/queues.ts";
import type { ItemOutcome, Outcome } from "../../../../shared/contract/writes.ts";
import { deferred } from "../../../amps/transport/deferred.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { readHoldings } from "../../server/admin/leases.ts";
import type { CopyPlace } from "../../server/copies/safety-copy.ts";
import { asStep } from "../../server/writer/control.ts";
import { withRemark } from "../../server/writer/outcomes.ts";
import { settleAction, type SettleRequest, type Witness } from "../../server/writer/settle.ts";
import type { Writer } from "../../server/writer/writer.ts";
import { afterSaving, requireBodies, withBodies } from "./bodies.ts";
import { bookmarksOf, type Chosen } from "./chosen.ts";
import { afterSavingOthers } from "./other-leases.ts";
import type { Queue } from "./queue.ts";
import { settlementJob, settlingStep } from "./settle-jobs.ts";
import { isPresent, lookAtHead, NOTHING_SEEN, type Presence, type Sighting } from "./sighting.ts";
import { isNewLease, judgeUncountedRemoval } from "./verdicts.ts";

// Under strict leasing only its holder may ack a message. So it is saved, the holder is disconnected, and it is acked
// before another consumer gets it, if the ack wins that race.

interface FreeSetting {
  readonly queue: Queue;
  readonly settings: QueueSettings | undefined;
  readonly place: CopyPlace;
}

const isOn = ({ topic, messageType }: Queue, lease: HeldLease): boolean =>
  lease.topic === topic && (lease.messageType ?? messageType) === messageType;

/** Reads afresh who holds the chosen messages, and all else that this client holds. It sends nothing. */
export async function planFree(queue: Queue, chosen: Chosen, signal: AbortSignal): Promise<FreePlan> {
  const admin = queue.connection.requireAdmin();
  const bookmarks = bookmarksOf(chosen);
  const head = await lookAtHead(queue, undefined);
  const names = new Set(bookmarks.map(head).map((seen) => (seen.kind === "leased" ? seen.holder : undefined)));
  const [holder] = names;
  if (names.has(undefined)) {
    throw new AmmeterError("not-sent", "The server does not show a holder for each of these now. Read the list again.");
  }
  if (names.size > 1)
    throw new AmmeterError("not-sent", "These messages have different holders. Free one holder's at a time.");
  const { leases, ...holdings } = await readHoldings(admin, holder!, signal);
  const others = leases.filter((lease) => !isOn(queue, lease) || !bookmarks.includes(lease.bookmark));
  return { ...holdings, others };
}

export function freeJob(
  writer: Writer,
  setting: FreeSetting,
  chosen: Chosen,
  plan: FreePlan,
  key: string,
): JobSpec<FreeResult> {
  const { queue, settings, place } = setting;
  const { topic } = queue;
  const [{ name: holder }] = plan.holders;
  const request = { topic, action: "ack", bookmarks: bookmarksOf(chosen) } as const;

  const run = async (context: JobContext): Promise<FreeResult> => {
    await writer.requireAllowed(settleAction(request));
    const now = await planFree(queue, chosen, context.signal);
    requireAsAgreed(plan, now);
    // The end of the holder's other leases can expire those messages too.
    const atRisk = returnCanExpire(settings) ? now.others.filter((lease) => isOn(queue, lease)) : [];
    const toSave = [...chosen.messages, ...atRisk.map(({ bookmark }) => ({ bookmark }))];
    const messages = requireBodies(await withBodies(queue, toSave, context));
    const elsewhere = now.others.filter((lease) => !isOn(queue, lease));
    return afterSaving(place, queue, messages, context, (file) =>
      afterSavingOthers(place, queue, elsewhere, context, async (remarks) => {
        const result = await disconnectAndAck(writer, setting, { ...request, file }, { name: holder, key }, context);
        return { ...result, outcome: remarks.reduce(withRemark, result.outcome) };
      }),
    );
  };
  const total = request.bookmarks.length;
  return {
    ...settlementJob("ack", total, `of ${topic}`, run),
    title: `Free ${plural(total, "message")} of ${topic}`,
    run,
  };
}

function requireAsAgreed(agreed: FreePlan, now: FreePlan): void {
  const [{ name }] = now.holders;
  if (name !== agreed.holders[0].name) throw new AmmeterError("not-sent", `${name} holds it now, so nothing was done.`);
  // A holder that is working gets new messages all the time, so only a queue that the question did not name stops it.
  const unshown = now.others.find((lease) => !agreed.others.some(({ topic }) => topic === lease.topic));
  if (unshown)
    throw new AmmeterError(
      "not-sent",
      `${name} has since leased another message of ${unshown.topic}, so nothing was done.`,
    );
}

async function disconnectAndAck(
  writer: Writer,
  { queue, settings }: FreeSetting,
  request: SettleRequest,
  holder: { readonly name: string; readonly key: string },
  context: JobContext,
): Promise<FreeResult> {
  const admin = queue.connection.requireAdmin();
  const before = await lookAtHead(queue, settings);
  const logged = { topic: request.topic, file: request.file };
  let disconnecting: Promise<Outcome> = Promise.resolve({ status: "refused", detail: "It was not sent." });
  let whyNoAck: string | undefined;

  // The ack's link is open and its log line written by now, so nothing stands between the answer and the ack.
  const disconnectFirst = async (): Promise<void> => {
    const requested = deferred<undefined>();
    const control = { signal: context.signal, onRequested: () => requested.resolve(undefined) };
    disconnecting = writer
      .administer(admin, { verb: "disconnect", ...holder, logged }, control)
      .catch((error: unknown) => ({ status: "refused", detail: messageOf(error) }));
    if (await Promise.race([requested.promise, disconnecting])) whyNoAck = "No ack was sent.";
  };
  const result = await writer.settle(request, {
    ...settlingStep(context, "ack", request.bookmarks.length),
    before: disconnectFirst,
    whyNot: () => whyNoAck,
    witness: readerBack(queue, settings, before),
  });

  asStep(context, { step: "Confirming the disconnect", unit: "actions", total: 1 }).onProgress?.(
    0,
    "the server's next sample",
  );
  const disconnect = await disconnecting;
  const remark = `The disconnect of ${holder.name} is ${disconnect.status}: ${disconnect.detail}`;
  return { ...result, disconnect, outcome: withRemark(result.outcome, remark) };
}

/** Reads the queue back after every ack that was answered, and not only after one that counted nothing. */
function readerBack(queue: Queue, settings: QueueSettings | undefined, before: Sighting): Witness {
  const { connection } = queue;
  const { generation } = connection;
  return {
    lookBefore: () => Promise.resolve(),
    wasGone: (bookmark) => before(bookmark).kind === "gone",
    async judge(_server, _action, items) {
      if (!items.some(({ status }) => status === "confirmed")) return items;
      const seen = await lookAtHead(queue, settings);
      const after = connection.isOnLink(generation) ? seen : NOTHING_SEEN;
      return items.map((item) => judgeAck(item, settings, before(item.bookmark), after(item.bookmark)));
    },
  };
}

function judgeAck(
  ack: ItemOutcome,
  settings: QueueSettings | undefined,
  before: Presence,
  after: Presence,
): ItemOutcome {
  const { bookmark, status, count } = ack;
  if (status !== "confirmed") return ack;
  if (count !== 0) {
    if (isPresent(after))
      return { bookmark, status: "unknown", detail: "The server counted the ack, but still lists the message." };
    return after.kind === "gone" ? ack : { ...ack, ...withRemark(ack, "The queue could not be read back whole.") };
  }
  if (after.kind === "leased" && isNewLease(before, after)) {
    const detail = `Leased again by ${after.holder} before the ack arrived. Nothing was tried again.`;
    return { bookmark, status: "refused", qualifier: "leased-again", count: 0, detail };
  }
  const evidence = { settings, before, after, isAtLimit: false, isOurs: false, cameAgain: false };
  const verdict = judgeUncountedRemoval("ack", evidence);
  const mayHaveExpired = after.kind === "gone" && returnCanExpire(settings);
  return { bookmark, ...(mayHaveExpired ? withRemark(verdict, "It may have expired at MaxDeliveries.") : verdict) };
}
