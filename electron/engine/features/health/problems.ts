import type { HealthClient, Problem } from "../../../../shared/contract/health.ts";
import { formatFigure, linkName, type Statistics } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { HostStatistics, InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { wasDropped } from "../../server/admin/client-roster.ts";

/** Where a figure becomes a problem. For any other line, the operator sets a watch. */
export const THRESHOLDS = {
  queueAgeSeconds: 60,
  leaseAgeSeconds: 30,
  replicationLagSeconds: 5,
  replayLagSeconds: 300,
  viewBacklog: 10_000,
  processorIdleMs: 60_000,
  diskLowPercent: 10,
  diskFullPercent: 3,
  memoryUsedPercent: 95,
  droppedWithinMs: 15 * 60_000,
};

const seconds = (value: number | undefined): string => formatFigure(value, "seconds");

/** The worst first. */
export function problemsOf(
  { instance = {}, host = {} }: Statistics,
  clients: readonly HealthClient[],
  nowMs: number,
): Problem[] {
  const problems = [...serverProblems(instance, host), ...queueProblems(instance), ...clientProblems(clients, nowMs)];
  return problems.sort((a, b) => Number(b.tone === "danger") - Number(a.tone === "danger"));
}

export function uncheckedIn({ instance, host }: Statistics): string[] {
  const sections = {
    clients: instance?.clients,
    queues: instance?.queues,
    replication: instance?.replication,
    disks: host?.disks,
  };
  return Object.entries(sections).flatMap(([name, list]) => (list ? [] : [name]));
}

function* serverProblems(instance: InstanceStatistics, host: HostStatistics): Generator<Problem> {
  for (const link of instance.replication ?? []) {
    const target = { kind: "replication" } as const;
    if (link.connected === false) yield { tone: "danger", text: `Replication link ${linkName(link)} is down.`, target };
    else if ((link.secondsBehind ?? 0) >= THRESHOLDS.replicationLagSeconds) {
      yield {
        tone: "warn",
        text: `Replication link ${linkName(link)} is ${seconds(link.secondsBehind)} behind.`,
        target,
      };
    }
  }
  for (const { mountPoint, id, freePercent = 100 } of host.disks ?? []) {
    if (freePercent > THRESHOLDS.diskLowPercent) continue;
    const tone = freePercent <= THRESHOLDS.diskFullPercent ? "danger" : "warn";
    yield { tone, text: `Disk ${mountPoint ?? id} has ${formatFigure(freePercent, "percent")} free.` };
  }
  if ((host.memoryUsedPercent ?? 0) >= THRESHOLDS.memoryUsedPercent) {
    yield { tone: "warn", text: `The host uses ${formatFigure(host.memoryUsedPercent, "percent")} of its memory.` };
  }
  for (const { id, description, idleMs = 0 } of instance.processors ?? []) {
    if (idleMs < THRESHOLDS.processorIdleMs) continue;
    yield { tone: "danger", text: `Processor ${description ?? id} has not been active for ${seconds(idleMs / 1000)}.` };
  }
  for (const { topic, messageType, pendingUpdates = 0 } of instance.views ?? []) {
    if (!topic || pendingUpdates < THRESHOLDS.viewBacklog) continue;
    const text = `View ${topic} has ${plural(pendingUpdates, "update")} still to apply.`;
    yield { tone: "warn", text, target: { kind: "topic", topic, messageType } };
  }
}

function* queueProblems({ queues = [] }: InstanceStatistics): Generator<Problem> {
  for (const { topic, messageType, depth, leased, oldestSeconds = 0, oldestLeaseSeconds = 0 } of queues) {
    if (!topic || depth === 0) continue;
    const target = { kind: "queue", topic, messageType } as const;
    const size = depth === undefined ? "" : ` It holds ${plural(depth, "message")}.`;
    if (oldestLeaseSeconds >= THRESHOLDS.leaseAgeSeconds) {
      const text = `Queue ${topic} may be stuck: a consumer has held a message for ${seconds(oldestLeaseSeconds)}.${size}`;
      yield { tone: "danger", text, target };
    } else if (oldestSeconds >= THRESHOLDS.queueAgeSeconds) {
      const idle = leased === 0 ? ", and no consumer holds any" : "";
      yield {
        tone: "warn",
        text: `The oldest message in queue ${topic} has waited ${seconds(oldestSeconds)}${idle}.${size}`,
        target,
      };
    }
  }
}

export function hasProblem(client: HealthClient, nowMs: number): boolean {
  return !clientProblems([client], nowMs).next().done;
}

function* clientProblems(clients: readonly HealthClient[], nowMs: number): Generator<Problem> {
  for (const client of clients) {
    const { key, name = "A client without a name", gone, queuedBytes, queueLatencySeconds } = client;
    const target = { kind: "client", key } as const;
    if (gone) {
      if (wasDropped(client) && nowMs - gone.atMs < THRESHOLDS.droppedWithinMs) {
        yield { tone: "warn", text: `${name} was disconnected: ${gone.reason}.`, target };
      }
      continue;
    }
    if (client.slow) {
      const facts = [
        queuedBytes
          ? `${formatFigure(queuedBytes, "bytes")} unread`
          : plural(client.queuedMessages ?? 0, "unread message"),
        queueLatencySeconds && `${seconds(queueLatencySeconds)} behind`,
      ];
      yield { tone: "warn", text: `${name} is a slow consumer: ${facts.filter(Boolean).join(", ")}.`, target };
    }
    if (isIdle(client)) continue;
    for (const { bookmark, topic, secondsBehind = 0 } of client.subscriptions) {
      if (!bookmark || secondsBehind < THRESHOLDS.replayLagSeconds) continue;
      yield { tone: "warn", text: `${name} is ${seconds(secondsBehind)} behind in its replay of ${topic}.`, target };
    }
  }
}

/** A replay that lags is being sent its messages. One that is sent nothing has none to get, or has asked for a pause. */
function isIdle({ messagesOutPerSecond, queuedBytes, queuedMessages, socketBacklogBytes }: HealthClient): boolean {
  return messagesOutPerSecond === 0 && !queuedBytes && !queuedMessages && !socketBacklogBytes;
}
