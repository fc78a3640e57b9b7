import type { Outcome } from "../../../../../shared/contract/writes.ts";
import type { PublishOptions } from "../../../../amps/client/client.ts";
import { outcomeOfError } from "../outcomes.ts";
import { ONCE, type WriteLink } from "../write-link.ts";

/** What all the messages of one publish share. */
export interface PublishHeaders {
  readonly topic: string;
  readonly delta?: boolean;
  /** Each in place of a message's own. */
  readonly expirationSeconds?: number;
  readonly correlationId?: string;
}

export interface Outgoing {
  readonly body: Uint8Array;
  readonly sowKey?: string;
  readonly correlationId?: string;
  /** In seconds. */
  readonly expiration?: number;
  /** In place of the shared topic, as when the matches of a pattern are copied. */
  readonly toTopic?: string;
  /** Becomes the second half of its bookmark. On one link each must be higher than the last. */
  readonly sequence?: bigint;
  /** Where it is in its file, so that a refusal can say. */
  readonly line?: number;
}

export function commandOf({ delta }: PublishHeaders): "publish" | "delta_publish" {
  return delta ? "delta_publish" : "publish";
}

function optionsOf(headers: PublishHeaders, message: Outgoing, ackType: string | undefined): PublishOptions {
  const correlationId = headers.correlationId ?? message.correlationId;
  const expiration = headers.expirationSeconds ?? message.expiration;
  return { expiration, correlationId, sowKey: message.sowKey, ackType, sequence: message.sequence };
}

/** Sends one message and awaits no answer. Resolves when the socket, or the link's store, has room for more. */
export function sendMessage(
  link: WriteLink,
  headers: PublishHeaders,
  message: Outgoing,
  ackType?: string,
): Promise<void> {
  const topic = message.toTopic ?? headers.topic;
  const options = optionsOf(headers, message, ackType);
  if (headers.delta) return link.checked().deltaPublish(topic, message.body, options);
  return link.checked().publish(topic, message.body, options);
}

/** Publishes one message, once, and waits until the server has persisted it. It never throws. */
export async function publishPersisted(link: WriteLink, headers: PublishHeaders, message: Outgoing): Promise<Outcome> {
  const command = { command: commandOf(headers), topic: headers.topic, body: message.body };
  try {
    await link.checked().request({ ...command, ...optionsOf(headers, message, "processed,persisted") }, ONCE);
    return { status: "confirmed", count: 1 };
  } catch (error) {
    return outcomeOfError(error);
  }
}
