import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../../shared/base/errors.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Command } from "../../../amps/client/command.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import { outcomeOfError } from "./gate.ts";
import { ONCE } from "./writer.ts";

const MAX_UNANSWERED = 2000;

export interface PublishHeaders {
  readonly topic: string;
  readonly delta?: boolean;
  readonly expirationSeconds?: number;
  readonly correlationId?: string;
}

export type Outgoing = Pick<SavedMessage, "body" | "sowKey" | "correlationId"> & { readonly line?: number };
export type OutgoingBatches = AsyncIterable<readonly Outgoing[]> | Iterable<readonly Outgoing[]>;

export interface Pace {
  /** Messages a second; fractions are fine. */
  readonly perSecond?: number;
  /** Stops before the next message. */
  readonly signal?: AbortSignal;
  /** Hears the count after each batch and before each wait. */
  readonly onProgress?: (sent: number) => void;
}

export function publishCommand(headers: PublishHeaders, { body, sowKey, correlationId }: Outgoing): Command {
  return {
    command: headers.delta ? "delta_publish" : "publish",
    topic: headers.topic,
    expiration: headers.expirationSeconds,
    correlationId: headers.correlationId ?? correlationId,
    sowKey,
    body,
  };
}

/** Hands each message to `send` at the pace asked for, and resolves to their number. */
export async function sendPaced(
  batches: OutgoingBatches,
  send: (message: Outgoing) => unknown,
  { perSecond, signal, onProgress }: Pace,
): Promise<number> {
  let sent = 0;
  let dueMs = 0;
  for await (const batch of batches) {
    for (const message of batch) {
      if (perSecond) {
        const nowMs = performance.now();
        // A little lateness is made up for, but a pause in the input earns no burst.
        if (sent === 0 || dueMs < nowMs - 100) dueMs = nowMs;
        if (dueMs > nowMs) {
          onProgress?.(sent);
          await sleep(dueMs - nowMs, undefined, { signal }).catch(() => {});
        }
        dueMs += 1000 / perSecond;
      }
      if (signal?.aborted) return sent;
      await send(message);
      sent++;
    }
    onProgress?.(sent);
  }
  return sent;
}

/** Publishes one message, once, and waits until the server has persisted it. Call it inside the gate. */
export async function publishPersisted(client: Client, headers: PublishHeaders, message: Outgoing): Promise<Outcome> {
  try {
    await client.request({ ...publishCommand(headers, message), ackType: "processed,persisted" }, ONCE);
    return { status: "confirmed", count: 1 };
  } catch (error) {
    return outcomeOfError(error);
  }
}

/**
 * Publishes with an answer for each message, so that the count is exact, and stops at the first that is not accepted.
 * Call it inside the gate.
 */
export async function publishAnswered(
  client: Client,
  headers: PublishHeaders,
  batches: OutgoingBatches,
  pace: Pace = {},
): Promise<Outcome> {
  const failed = new AbortController();
  const signal = pace.signal ? AbortSignal.any([pace.signal, failed.signal]) : failed.signal;
  let unanswered: Promise<unknown>[] = [];
  let failure: Outcome | undefined;
  let count = 0;

  const send = async (message: Outgoing): Promise<void> => {
    const onFailure = (error: unknown): void => {
      const { status, detail } = outcomeOfError(error);
      const place = message.line === undefined ? "" : `Line ${message.line}: `;
      if (!failure || (status === "unknown" && failure.status !== status)) failure = { status, detail: place + detail };
      failed.abort();
    };
    unanswered.push(
      client
        .request({ ...publishCommand(headers, message), ackType: "processed" }, ONCE)
        .then(() => count++, onFailure),
    );
    // The first goes alone, so that a topic that takes none is not sent thousands.
    if (count > 0 && unanswered.length < MAX_UNANSWERED) return;
    await Promise.all(unanswered);
    unanswered = [];
  };

  await sendPaced(batches, send, { ...pace, signal }).catch((error: unknown) => {
    failure ??= { status: "refused", detail: messageOf(error) };
  });
  await Promise.all(unanswered);
  return { status: "confirmed", ...(pace.signal?.aborted && { detail: "Stopped before the end." }), ...failure, count };
}
