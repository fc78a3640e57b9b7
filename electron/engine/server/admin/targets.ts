import {
  ADMIN_WORDS,
  describeTarget,
  type AdminTarget,
  type AdminVerb,
} from "../../../../shared/amps/admin-actions.ts";
import { formatFigure, linkName } from "../../../../shared/amps/figures.ts";
import type {
  ClientStatistics,
  InstanceStatistics,
  ReplicationStatistics,
} from "../../../../shared/amps/statistics.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatTime, parseAmpsTime } from "../../../../shared/base/time.ts";
import { clientsOf } from "./client-roster.ts";
import { sum } from "./reply.ts";

export interface TargetName {
  readonly verb: AdminVerb;
  /** A client's name, or a link's own or its destination's. It must match exactly. */
  readonly name: string;
  /** Chooses among those of that name. */
  readonly key?: string;
}

export interface ListedTarget extends AdminTarget {
  /** The server's own, which goes into the action's path. */
  readonly id?: string;
}

const factsOf = (...facts: (string | false | undefined)[]): string => facts.filter(Boolean).join(", ");

function readableTime(ampsTime: string): string {
  const micros = parseAmpsTime(ampsTime);
  return micros === undefined ? ampsTime : formatTime(micros, "utc", { precision: "seconds" });
}

const clientKey = ({ connectionName, id }: ClientStatistics): string => connectionName ?? id ?? "";

function linkTarget(link: ReplicationStatistics, name: string): ListedTarget {
  const { id, destinationName, destinationGroup, syncType, connected, secondsBehind } = link;
  const facts = factsOf(
    destinationName && `to ${destinationName}`,
    destinationGroup && `group ${destinationGroup}`,
    syncType,
    connected !== undefined && (connected ? "connected" : "not connected"),
  );
  return { name, id, key: id ?? "", facts, syncType: syncType?.trim().toLowerCase(), connected, secondsBehind };
}

/** All of this name. Nothing, if the server did not report that list. */
export function targetsIn(instance: InstanceStatistics, { verb, name }: TargetName): ListedTarget[] | undefined {
  if (verb !== "disconnect") {
    const links = instance.replication?.filter((link) => linkName(link) === name || link.destinationName === name);
    return links?.map((link) => linkTarget(link, name));
  }
  const clients = instance.clients?.filter((client) => client.name === name);
  if (!clients) return undefined;
  return clientsOf({ ...instance, clients }).map((client) => {
    const { id, address, user, connectTime, queuedBytes, subscriptions } = client;
    const leases = sum(subscriptions.map(({ backlog }) => backlog));
    const facts = factsOf(
      address && `from ${address}`,
      user && `user ${user}`,
      Boolean(queuedBytes) && `${formatFigure(queuedBytes, "bytes")} unread`,
      Boolean(leases) && `${leases} leased`,
      connectTime && `since ${readableTime(connectTime)}`,
    );
    return { name, id, key: clientKey(client), facts, leases };
  });
}

/** Whether a sample lists this connection under any name, or holds an entry too bare to tell. */
export function mayListClient({ clients }: InstanceStatistics, { key, id }: ListedTarget): boolean {
  const mayBeIt = (client: ClientStatistics): boolean =>
    clientKey(client) === key || (client.connectionName === undefined && (client.id ?? id) === id);
  return clients?.some(mayBeIt) ?? true;
}

/** At least one. */
export function requireTargets(instance: InstanceStatistics, url: string, wanted: TargetName): ListedTarget[] {
  const { noun } = ADMIN_WORDS[wanted.verb];
  const targets = targetsIn(instance, wanted);
  if (!targets) throw new AmmeterError("admin-no-target", `${url} does not report its ${noun}s.`);
  if (targets.length > 0) return targets;
  throw new AmmeterError("admin-no-target", `${url} lists no ${noun} named exactly "${wanted.name}".`);
}

/** Exactly one, which is never a guess. */
export function requireTarget(instance: InstanceStatistics, url: string, wanted: TargetName): ListedTarget {
  const { verb, name, key } = wanted;
  const { noun } = ADMIN_WORDS[verb];
  const named = requireTargets(instance, url, wanted);
  const chosen = named.filter((target) => key === undefined || target.key === key);
  if (chosen.length === 1) return chosen[0];
  const listed = named.map(describeTarget).join("; ");
  if (chosen.length === 0) {
    throw new AmmeterError("admin-no-target", `${url} does not list "${name}" as ${key} now, but as ${listed}.`);
  }
  throw new AmmeterError(
    "admin-ambiguous",
    `${named.length} ${noun}s are named "${name}", so one must be chosen: ${listed}.`,
  );
}
