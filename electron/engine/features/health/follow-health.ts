import { setImmediate as nextTurn } from "node:timers/promises";
import type { ClientEvent, Health } from "../../../../shared/contract/health.ts";
import type { Failure } from "../../../../shared/base/errors.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { thresholdsOf } from "../../../../shared/amps/thresholds.ts";
import { takingTurns } from "../../base/in-turn.ts";
import { followEvents, type EventFields } from "../../server/admin/event-topics.ts";
import { monitorOf, type Reading } from "../../server/admin/monitor.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { ClientRoster, clientsByName } from "../../server/admin/client-roster.ts";
import { listClients } from "./client-listing.ts";
import { problemsOf, withMutes } from "./problems.ts";
import { uncheckedIn } from "./unchecked.ts";

export const MAX_CLIENT_EVENTS = 300;
const EVENT_BATCH_MS = 500;

/** Joins the admin interface's samples with `/AMPS/ClientStatus`, which alone says why a client left. */
export function followHealth(connection: Connection, report: (health: Health) => void, signal: AbortSignal): void {
  let reading: Reading = {};
  let latest = reading;
  let roster = new ClientRoster();
  let eventsFailure: Failure | undefined;
  let sequence = 0;
  let timer: NodeJS.Timeout | undefined;
  const events: ClientEvent[] = [];

  // Samples and reports take several turns each, and must not overtake one another.
  const inTurn = takingTurns();

  const send = async (): Promise<void> => {
    clearTimeout(timer);
    timer = undefined;
    const thresholds = thresholdsOf(connection.profile);
    const { listed, unlisted, troubled } = await listClients(await roster.ranked(), Date.now(), thresholds);
    // Sending a long list is a slice of work by itself.
    await nextTurn();
    if (signal.aborted) return;
    const { instance, host, updatedMs, failure, hostFailure, doubt } = reading;
    report({
      // The clients carry these two lists, which can be long.
      instance: instance && { ...instance, clients: undefined, subscriptions: undefined, sow: undefined },
      host,
      updatedMs,
      failure,
      hostFailure,
      doubt: doubt?.message,
      clients: listed,
      unlistedClients: unlisted,
      eventsFailure,
      problems: withMutes(problemsOf(reading, troubled, Date.now(), thresholds), connection.profile.mutes, reading.url),
      unchecked: uncheckedIn(reading),
      events: events.toReversed(),
    });
  };
  const onReading = async (next: Reading): Promise<void> => {
    if (latest !== next) return;
    const sampled =
      next.instance?.clients && !next.failure
        ? await clientsByName(next.instance, thresholdsOf(connection.profile))
        : undefined;
    if (signal.aborted) return;
    if (next.url !== reading.url) roster = new ClientRoster();
    reading = next;
    if (sampled) await roster.sample(sampled, Date.now());
    await send();
  };
  const onEvent = (fields: EventFields): void => {
    const event = eventOf(fields, ++sequence);
    if (events.push(event) > MAX_CLIENT_EVENTS) events.shift();
    if (/disconnect/i.test(event.event)) roster.disconnected(event, Date.now());
    timer ??= setTimeout(() => inTurn(send), EVENT_BATCH_MS);
  };
  const onFailure = (failure: Failure | undefined): void => {
    eventsFailure = failure;
    inTurn(send);
  };

  signal.addEventListener("abort", () => clearTimeout(timer));
  const queueReading = (next: Reading): void => {
    latest = next;
    inTurn(() => onReading(next));
  };
  monitorOf(connection).listen(queueReading, signal, { host: true });
  void followEvents(connection, "/AMPS/ClientStatus", onEvent, { signal, onFailure });
}

function eventOf(fields: EventFields, sequence: number): ClientEvent {
  const micros = parseAmpsTime(fields.get("timestamp") ?? "");
  return {
    sequence,
    timeMs: micros === undefined ? Date.now() : micros / 1000,
    event: fields.get("event") ?? "unknown",
    clientName: fields.get("client_name"),
    connectionName: fields.get("connection_name"),
    address: fields.get("client_address"),
    topic: fields.get("topic"),
    filter: fields.get("filter"),
    reason: fields.get("reason") || undefined,
  };
}
