import type { ClientStatistics } from "../../../../shared/amps/statistics.ts";
import type { Thresholds } from "../../../../shared/amps/thresholds.ts";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatDuration, parseAmpsTime, type Micros, type Span } from "../../../../shared/base/time.ts";
import type { TimelineEvent } from "../../../../shared/contract/timeline.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { isSlow } from "../../server/admin/client-roster.ts";
import { readPastSection } from "../../server/admin/history.ts";

// The admin interface has no list of comings and goings, only each sample's list of clients. Those are too many and
// too long to read them all, so some are read at even steps, and then more where a client has left.

const EVEN_LOOKS = 24;
export const MAX_LOOKS = 96;
/** Over all looks, so that a server with thousands of clients is asked fewer times. */
export const MAX_CLIENTS_READ = 100_000;

interface Look {
  /** Among the span's samples. */
  readonly index: number;
  readonly timeUs: Micros;
  readonly clients: ReadonlyMap<string, ClientStatistics>;
}

/** Two looks with none between them. */
interface Step {
  readonly before: Look;
  readonly after: Look;
  readonly left: readonly ClientStatistics[];
  readonly hasLostSlow: boolean;
}

export interface SlowClient {
  readonly client: ClientStatistics;
  /** In which its id was seen to be its own. */
  readonly span: Span;
}

export interface ClientChanges {
  readonly events: Omit<TimelineEvent, "where">[];
  /** The worst first. */
  readonly slow: SlowClient[];
  readonly samplesRead: number;
}

export async function readClientChanges(
  admin: Admin,
  times: readonly Micros[],
  thresholds: Thresholds,
  signal: AbortSignal,
): Promise<ClientChanges> {
  const looks: Look[] = [];
  let clientsRead = 0;
  const mayLook = (): boolean => looks.length < MAX_LOOKS && clientsRead < MAX_CLIENTS_READ;
  const look = async (index: number): Promise<Look> => {
    const { clients } = await readPastSection(admin, "clients", times[index], signal);
    if (!clients) throw new AmmeterError("admin-not-found", `${admin.url} gave no list of clients for a past sample.`);
    clientsRead += clients.length;
    const seen = { index, timeUs: times[index], clients: new Map(clients.map((client) => [keyOf(client), client])) };
    looks.push(seen);
    looks.sort((a, b) => a.index - b.index);
    return seen;
  };
  const wasSlow = (client: ClientStatistics): boolean => isSlow(client, thresholds);
  const stepOf = (before: Look, after: Look): Step => {
    const left = onlyIn(before, after);
    return { before, after, left, hasLostSlow: left.some(wasSlow) };
  };

  const last = times.length - 1;
  const even = Array.from({ length: EVEN_LOOKS }, (_, step) => Math.round((last * step) / EVEN_LOOKS));
  for (const index of new Set([last, ...even])) if (mayLook()) await look(index);
  const steps = looks.slice(1).map((after, index) => stepOf(looks[index], after));
  while (mayLook()) {
    const step = nextToHalve(steps);
    if (!step) break;
    const middle = await look(Math.floor((step.before.index + step.after.index) / 2));
    steps.splice(steps.indexOf(step), 1, stepOf(step.before, middle), stepOf(middle, step.after));
  }

  const events = steps.flatMap(({ before, after, left }) => [
    ...left.map((client) => departure(client, before, after, wasSlow(client))),
    ...onlyIn(after, before).map((client) => arrival(client, before, after)),
  ]);
  return { events, slow: slowAmong(looks, wasSlow), samplesRead: looks.length };
}

/** A server may give a later client the same id, and a client that reconnects keeps its name. */
function keyOf({ id, name, connectionName, connectTime }: ClientStatistics): string {
  return JSON.stringify([id, connectionName ?? name, connectTime]);
}

function nameOf({ name, connectionName, id }: ClientStatistics): string {
  return name ?? connectionName ?? `client ${id}`;
}

/** The first in which a slow client left, or else the widest in which any did. */
function nextToHalve(steps: readonly Step[]): Step | undefined {
  const width = ({ before, after }: Step): number => after.index - before.index;
  const open = steps.filter((step) => width(step) > 1 && step.left.length > 0);
  return open.find(({ hasLostSlow }) => hasLostSlow) ?? open.toSorted((a, b) => width(b) - width(a)).at(0);
}

function onlyIn(first: Look, second: Look): ClientStatistics[] {
  return [...first.clients].flatMap(([key, client]) => (second.clients.has(key) ? [] : client));
}

function lapse(before: Look, after: Look): string {
  return formatDuration((after.timeUs - before.timeUs) / 1000);
}

function departure(client: ClientStatistics, before: Look, after: Look, wasSlow: boolean): ClientChanges["events"][0] {
  const unread = client.queuedBytes ? `, with ${formatBytes(client.queuedBytes)} unread` : "";
  const detail = `Gone by this time. Last seen ${lapse(before, after)} earlier${unread}.`;
  return { timeUs: after.timeUs, source: "client", what: "left", subject: nameOf(client), detail, isTrouble: wasSlow };
}

function arrival(client: ClientStatistics, before: Look, after: Look): ClientChanges["events"][0] {
  const connectedUs = parseAmpsTime(client.connectTime ?? "") ?? 0;
  const isDated = connectedUs > before.timeUs && connectedUs <= after.timeUs;
  const facts = [
    client.address && `From ${client.address}.`,
    client.user && `User ${client.user}.`,
    !isDated && `There by this time, and not ${lapse(before, after)} earlier.`,
  ];
  return {
    timeUs: isDated ? connectedUs : after.timeUs,
    source: "client",
    what: "connected",
    subject: nameOf(client),
    detail: facts.filter(Boolean).join(" "),
    isTrouble: false,
  };
}

function slowAmong(looks: readonly Look[], wasSlow: (client: ClientStatistics) => boolean): SlowClient[] {
  const worst = new Map<string, ClientStatistics>();
  for (const [key, client] of looks.flatMap(({ clients }) => [...clients].filter(([, each]) => wasSlow(each)))) {
    if ((client.queuedBytes ?? 0) >= (worst.get(key)?.queuedBytes ?? 0)) worst.set(key, client);
  }
  return [...worst]
    .sort(([, a], [, b]) => (b.queuedBytes ?? 0) - (a.queuedBytes ?? 0))
    .map(([key, client]) => {
      const seen = looks.filter(({ clients }) => clients.has(key));
      const connectedUs = parseAmpsTime(client.connectTime ?? "") ?? Infinity;
      return { client, span: { fromUs: Math.min(connectedUs, seen[0].timeUs), toUs: seen.at(-1)!.timeUs } };
    });
}
