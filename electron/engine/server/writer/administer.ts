import type { AdminTarget, AdminVerb } from "../../../../shared/amps/admin-actions.ts";
import type { InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { AmmeterError, messageOf, toFailure } from "../../../../shared/base/errors.ts";
import { formatDuration, parseAmpsTime } from "../../../../shared/base/time.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import type { Admin } from "../admin/admin.ts";
import { readInstance } from "../admin/statistics.ts";
import { mayListClient, requireTarget, targetsIn, type ListedTarget, type TargetName } from "../admin/targets.ts";
import type { WriteControl } from "./control.ts";
import { asStopped, notSent } from "./outcomes.ts";

const DEFAULT_INTERVAL_MS = 10_000;
const SAMPLES_AWAITED = 3;
const LEAST_WAIT_MS = 3000;
const MOST_WAIT_MS = 180_000;
/** The answers that say that the server did nothing. After any other it may have acted. */
const REFUSALS = new Set(["admin-unauthorized", "admin-kerberos", "admin-denied", "admin-not-found"]);
const SYNC_TYPES: Partial<Record<AdminVerb, string>> = { downgrade: "async", upgrade: "sync" };

export interface AdminRequest extends TargetName {
  /** For the action log: the queue and the safety copy that it is done for. */
  readonly logged?: Pick<WriteAction, "topic" | "file">;
}

export interface AdminControl extends WriteControl {
  /** Hears what the name turned out to mean, before anything is sent. */
  readonly onTarget?: (target: AdminTarget) => void;
  /** Hears that the request has gone and was not turned down. Only a later sample can tell more. */
  readonly onRequested?: () => void;
}

export function adminAction({ verb, name, key, logged }: AdminRequest): WriteAction {
  return { kind: verb, topic: "", ...logged, target: name, targetKey: key };
}

/** Looks the target up, sends the action once, and waits for a sample that shows it. `check` throws to hold it back. */
export async function administer(
  admin: Admin,
  request: AdminRequest,
  control: AdminControl,
  check: () => void,
): Promise<Outcome> {
  const { verb } = request;
  const { signal } = control;
  const { target, before } = await lookUp(admin, request, signal).catch((error: unknown) => {
    throw notSent(error);
  });
  control.onTarget?.(target);

  let isSent = false;
  let answer = "The server accepted the request";
  const beforeSend = (): void => {
    check();
    isSent = true;
  };
  try {
    await admin.act({ verb, id: target.id ?? "" }, beforeSend, signal);
  } catch (error) {
    if (!isSent || REFUSALS.has(toFailure(error).code)) return { status: "refused", detail: messageOf(error) };
    answer = `${messageOf(error)} The request was sent`;
  }
  control.onRequested?.();

  control.onProgress?.(0, "the server's next sample");
  const samplesMs = SAMPLES_AWAITED * (before.intervalMs || DEFAULT_INTERVAL_MS);
  const waitMs = Math.min(Math.max(samplesMs, LEAST_WAIT_MS), MOST_WAIT_MS);
  const { proof, doubt } = await awaitProof(admin, before, (sample) => proofIn(sample, verb, target), waitMs, signal);
  if (proof) return { status: "confirmed", detail: proof };
  const detail = `${answer}, but ${doubt}. It may still take effect, and nothing was retried.`;
  return signal?.aborted ? asStopped({ status: "unknown", detail }) : { status: "unknown", detail };
}

/** Finds the one target that the request means, and sends nothing. */
export async function lookUp(
  admin: Admin,
  request: AdminRequest,
  signal?: AbortSignal,
): Promise<{ target: ListedTarget; before: InstanceStatistics }> {
  const before = await readInstance(admin, signal);
  const target = requireTarget(before, admin.url, request);
  requireChange(request.verb, target);
  return { target, before };
}

/** A later sample would show the wanted state whatever the request did, and so prove nothing. */
export function requireChange(verb: AdminVerb, { name, syncType }: AdminTarget): void {
  if (syncType === undefined || syncType !== SYNC_TYPES[verb]) return;
  throw new AmmeterError("not-sent", `The link ${name} is ${syncType} already, so nothing was sent.`);
}

/** What this sample shows of the action, in words, if it shows it done. */
function proofIn(sample: InstanceStatistics, verb: AdminVerb, target: ListedTarget): string | undefined {
  const { name, key } = target;
  const namesakes = targetsIn(sample, { verb, name }) ?? [];
  if (verb !== "disconnect") {
    const isChanged = namesakes.some((link) => link.key === key && link.syncType === SYNC_TYPES[verb]);
    return isChanged ? `A later sample shows the link ${name} as ${SYNC_TYPES[verb]}.` : undefined;
  }
  if (mayListClient(sample, target)) return undefined;
  const again = namesakes.length > 0 ? ` A client of that name is connected as ${namesakes[0].key}.` : "";
  return `A later sample no longer lists ${name} as ${key}.${again}`;
}

/**
 * Follows the shared poll. "Later" is judged by the server's own clock, against the sample that it was serving as the
 * request left, since this machine's clock may differ.
 */
function awaitProof(
  admin: Admin,
  before: InstanceStatistics,
  proofOf: (sample: InstanceStatistics) => string | undefined,
  waitMs: number,
  stop: AbortSignal | undefined,
): Promise<{ proof?: string; doubt?: string }> {
  const beforeUs = parseAmpsTime(before.timestamp ?? "");
  if (beforeUs === undefined) return Promise.resolve({ doubt: "its samples bear no time, so none can confirm it" });
  return new Promise((resolve) => {
    const ended = new AbortController();
    let doubt = "no later sample came";
    const end = (result: { proof?: string; doubt?: string }): void => {
      clearTimeout(timer);
      ended.abort();
      resolve(result);
    };
    const timer = setTimeout(() => end({ doubt: `in ${formatDuration(waitMs)} ${doubt}` }), waitMs);
    if (stop?.aborted) return end({ doubt });
    stop?.addEventListener("abort", () => end({ doubt }), { signal: ended.signal });
    admin.poll.listen(({ instance }) => {
      if (!instance || (parseAmpsTime(instance.timestamp ?? "") ?? 0) <= beforeUs) return;
      doubt = "no later sample showed the change";
      const proof = proofOf(instance);
      if (proof) end({ proof });
    }, ended.signal);
  });
}
