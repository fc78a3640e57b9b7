import { anchorTopic } from "../../../../shared/amps/topic-pattern.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Deadline } from "../../../amps/transport/deferred.ts";

const PROBE_TIMEOUT_MS = 10_000;

/**
 * Sends a query or a delete to one topic, whatever characters its name has. Neither has an option that turns patterns
 * off, so the name is anchored. A server with `RegexTopicSupport` off knows no topic of that spelling, and refuses it.
 * The bare name is sent then, but only once it is proven that it cannot match another topic.
 */
export async function toExactTopic<Result>(
  client: Pick<Client, "request">,
  name: string,
  send: (topic: string) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const anchored = anchorTopic(name);
  try {
    return await send(anchored);
  } catch (error) {
    if (anchored === name || !isNoSuchTopic(error)) throw error;
    if (!(await matchesNothing(client, name, { signal, timeoutMs: PROBE_TIMEOUT_MS }))) throw error;
    return send(name);
  }
}

/** In brackets, the name matches as a pattern just what it would match bare, and is the literal name of no topic. */
function matchesNothing(client: Pick<Client, "request">, name: string, deadline: Deadline): Promise<boolean> {
  const probe = { command: "sow", topic: `(${name})`, filter: "1 = 0" } as const;
  return client.request(probe, { ...deadline, retry: false }).then(() => false, isNoSuchTopic);
}

function isNoSuchTopic(error: unknown): boolean {
  return toFailure(error).code === "invalid-topic";
}
