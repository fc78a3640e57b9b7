import type { HealthClient, Problem } from "../../../../shared/contract/health.ts";
import { formatFigure, linkName, linkSubject, type Statistics } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { HostStatistics, InstanceStatistics } from "../../../../shared/amps/statistics.ts";
import { DEFAULT_THRESHOLDS, type Mute, type Thresholds } from "../../../../shared/amps/thresholds.ts";
import { wasDropped } from "../../server/admin/client-roster.ts";

const DROPPED_WITHIN_MS = 15 * 60_000;

const seconds = (value: number | undefined): string => formatFigure(value, "seconds");

/** The worst first. */
export function problemsOf(
  { instance = {}, host = {} }: Statistics,
  clients: readonly HealthClient[],
  nowMs: number,
  thresholds: Thresholds = DEFAULT_THRESHOLDS,
): Problem[] {
  const problems = [
    ...serverProblems(instance, host, thresholds),
    ...queueProblems(instance, thresholds),
    ...clientProblems(clients, nowMs, thresholds),
  ];
  return problems.sort((a, b) => Number(b.tone === "danger") - Number(a.tone === "danger"));
}

/** Marks those that the operator has muted on this server, and puts them last. */
export function withMutes(
  problems: readonly Problem[],
  mutes: readonly Mute[] = [],
  adminUrl = "",
  nowMs = Date.now(),
): Problem[] {
  const inForce = mutes.filter((mute) => mute.adminUrl === adminUrl && mute.untilMs > nowMs);
  const marked = problems.map((problem) => {
    const mute = inForce.find(({ kind, subject }) => kind === problem.kind && subject === problem.subject);
    return mute ? { ...problem, muted: { untilMs: mute.untilMs, note: mute.note } } : problem;
  });
  return marked.sort((a, b) => Number(Boolean(a.muted)) - Number(Boolean(b.muted)));
}

function* serverProblems(
  instance: InstanceStatistics,
  host: HostStatistics,
  thresholds: Thresholds,
): Generator<Problem> {
  for (const link of instance.replication ?? []) {
    const about = { subject: linkSubject(link), target: { kind: "replication" } } as const;
    if (link.connected === false)
      yield { ...about, tone: "danger", kind: "replication-down", text: `Replication link ${linkName(link)} is down.` };
    else if ((link.secondsBehind ?? 0) >= thresholds.replicationLagSeconds) {
      yield {
        ...about,
        tone: "warn",
        kind: "replication-lag",
        text: `Replication link ${linkName(link)} is ${seconds(link.secondsBehind)} behind.`,
      };
    }
  }
  for (const { mountPoint, id = "unnamed", freePercent } of host.disks ?? []) {
    if (freePercent === undefined || freePercent > Math.max(thresholds.diskFullPercent, thresholds.diskLowPercent))
      continue;
    const tone = freePercent <= thresholds.diskFullPercent ? "danger" : "warn";
    yield {
      tone,
      kind: "disk",
      subject: mountPoint ?? id,
      text: `Disk ${mountPoint ?? id} has ${formatFigure(freePercent, "percent")} free.`,
    };
  }
  if ((host.memoryUsedPercent ?? 0) >= thresholds.memoryUsedPercent) {
    yield {
      tone: "warn",
      kind: "memory",
      subject: host.name ?? "host",
      text: `The host uses ${formatFigure(host.memoryUsedPercent, "percent")} of its memory.`,
    };
  }
  for (const { id = "unnamed", description, idleMs = 0 } of instance.processors ?? []) {
    if (idleMs < thresholds.processorIdleSeconds * 1000) continue;
    yield {
      tone: "danger",
      kind: "processor",
      subject: id,
      text: `Processor ${description ?? id} has not been active for ${seconds(idleMs / 1000)}.`,
    };
  }
  for (const { topic, messageType, pendingUpdates = 0 } of instance.views ?? []) {
    if (!topic || pendingUpdates < thresholds.viewBacklog) continue;
    const text = `View ${topic} has ${plural(pendingUpdates, "update")} still to apply.`;
    yield { tone: "warn", kind: "view-backlog", subject: topic, text, target: { kind: "topic", topic, messageType } };
  }
}

function* queueProblems({ queues = [] }: InstanceStatistics, thresholds: Thresholds): Generator<Problem> {
  for (const { topic, messageType, depth, leased, oldestSeconds = 0, oldestLeaseSeconds = 0 } of queues) {
    if (!topic || depth === 0) continue;
    const target = { kind: "queue", topic, messageType } as const;
    const size = depth === undefined ? "" : ` It holds ${plural(depth, "message")}.`;
    if (oldestLeaseSeconds >= thresholds.leaseAgeSeconds) {
      const text = `Queue ${topic} may be stuck: a consumer has held a message for ${seconds(oldestLeaseSeconds)}.${size}`;
      yield { tone: "danger", kind: "queue-stuck", subject: topic, text, target };
    } else if (oldestSeconds >= thresholds.queueAgeSeconds) {
      const idle = leased === 0 ? ", and no consumer holds any" : "";
      yield {
        tone: "warn",
        kind: "queue-age",
        subject: topic,
        text: `The oldest message in queue ${topic} has waited ${seconds(oldestSeconds)}${idle}.${size}`,
        target,
      };
    }
  }
}

export function hasProblem(client: HealthClient, nowMs: number, thresholds: Thresholds): boolean {
  return !clientProblems([client], nowMs, thresholds).next().done;
}

function* clientProblems(clients: readonly HealthClient[], nowMs: number, thresholds: Thresholds): Generator<Problem> {
  for (const client of clients) {
    const { key, name = "A client without a name", gone, queuedBytes, queueLatencySeconds } = client;
    const target = { kind: "client", key } as const;
    if (gone) {
      if (wasDropped(client) && nowMs - gone.atMs < DROPPED_WITHIN_MS) {
        yield {
          tone: "warn",
          kind: "client-dropped",
          subject: name,
          text: `${name} was disconnected: ${gone.reason}.`,
          target,
        };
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
      yield {
        tone: "warn",
        kind: "slow-client",
        subject: name,
        text: `${name} is a slow consumer: ${facts.filter(Boolean).join(", ")}.`,
        target,
      };
    }
    if (isIdle(client)) continue;
    for (const { bookmark, topic, secondsBehind = 0 } of client.subscriptions) {
      if (!bookmark || secondsBehind < thresholds.replayLagSeconds) continue;
      yield {
        tone: "warn",
        kind: "replay-lag",
        subject: name,
        text: `${name} is ${seconds(secondsBehind)} behind in its replay of ${topic}.`,
        target,
      };
    }
  }
}

/** A replay that lags is being sent its messages. One that is sent nothing has none to get, or has asked for a pause. */
function isIdle({ messagesOutPerSecond, queuedBytes, queuedMessages, socketBacklogBytes }: HealthClient): boolean {
  return messagesOutPerSecond === 0 && !queuedBytes && !queuedMessages && !socketBacklogBytes;
}
