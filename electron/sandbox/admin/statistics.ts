import { statfsSync } from "node:fs";
import { cpus, freemem, tmpdir, totalmem } from "node:os";
import { SANDBOX_LABEL } from "../../../shared/contract/sandbox.ts";
import { formatAmpsTime } from "../../../shared/base/time.ts";
import { SERVER_VERSION } from "../server/commands.ts";
import type { Instance } from "../server/instance.ts";
import type { Listener } from "../server/listener.ts";
import { hash64, topicId } from "../server/message.ts";
import { Queue } from "../server/queue.ts";
import type { ReplicationLink } from "../server/replication/link.ts";
import type { Session } from "../server/session.ts";
import type { SowTopic } from "../server/sow-topic.ts";
import type { Tree } from "./tree.ts";

const HEAD_MESSAGES = 50;

/** The rate of a named counter, given its present value. */
export type Rate = (counter: string, value: number) => number;

export const resourceId = (name: string, messageType?: string): string =>
  topicId(name.replaceAll("/", "_"), messageType);

const secondsSince = (ms: number | undefined): number => (ms === undefined ? 0 : Math.max(0, Date.now() - ms) / 1000);
const identity = (name: string, messageType = "json"): Record<string, Tree> => ({
  id: resourceId(name, messageType),
  topic: name,
  message_type: messageType,
});

/** What only the operating system can tell is slow to ask for, and so is read only if it is looked at. */
export function statistics(instance: Instance, listeners: readonly Listener[], intervalMs: number, rate: Rate): Tree {
  const sessions = [...instance.sessions];
  const queues = [...instance.queues.values()];
  const derived = instance.derivedTopics.map(({ config }) => config);
  const { messages } = instance.log;
  const span = {
    min_timestamp: messages.length > 0 ? formatAmpsTime(messages[0].timeUs) : "",
    max_timestamp: messages.length > 0 ? formatAmpsTime(messages.at(-1)!.timeUs) : "",
  };
  const { counts } = instance;
  const processor = {
    messages_received: counts.messages,
    messages_received_per_sec: rate("received", counts.messages),
    messages_received_bytes: counts.bytes,
    messages_received_bytes_per_sec: rate("received bytes", counts.bytes),
    matches_found: counts.matches,
    matches_found_per_sec: rate("matches", counts.matches),
    last_active: 0,
  };
  return {
    get host() {
      return host();
    },
    instance: {
      name: instance.name,
      name_hash: hash64(instance.name),
      description: SANDBOX_LABEL,
      environment: "sandbox",
      version: SERVER_VERSION,
      pid: process.pid,
      uptime: uptime(Date.now() - instance.startedAtMs),
      timestamp: formatAmpsTime(Date.now() * 1000),
      sow: [...instance.sowTopics.values(), ...queues].map((source) => sowEntry(source, rate)),
      queues: queues.map(queueEntry),
      views: derived
        .filter((config) => config.projection)
        .map((config) => ({
          ...identity(config.name, config.messageType),
          underlying_topic: config.underlyingTopic,
          projection: String(config.projection),
          grouping: String(config.grouping),
        })),
      conflated_topics: derived
        .filter((config) => !config.projection)
        .map((config) => ({
          ...identity(config.name, config.messageType),
          underlying_topic: config.underlyingTopic,
          interval: `${config.intervalMs}ms`,
        })),
      clients: sessions.map((session) => clientEntry(session, rate)),
      subscriptions: sessions.flatMap(subscriptionEntries),
      replication: instance.replication.links.map((link) => replicationEntry(link, rate)),
      transaction_log: {
        ...span,
        journals: [{ id: 0, file_name: "memory", ...span, is_archived: 0, is_compressed: 0 }],
      },
      transports: listeners.map(({ name, type, isUp }) => ({ id: name, name, type, is_enabled: Number(isUp) })),
      processors: [
        { id: "all", ...processor },
        { id: 0, description: "Message processor", ...processor },
      ],
      get memory() {
        return { rss: process.memoryUsage.rss() };
      },
      get cpu() {
        return cpuEntry(rate);
      },
      queries: { queued_queries: sessions.reduce((sum, session) => sum + session.runningQueries.size, 0) },
      statistics: { interval: intervalMs, file_name: ":memory:" },
    },
  };
}

export function queueDetails(queue: Queue): Tree {
  const messages: Tree[] = [];
  for (const [bookmark, { message, lease }] of queue.entries) {
    const held = lease && { leased_to: lease.consumer.client.clientName, leased_age: secondsSince(lease.sinceMs) };
    const entry = {
      bookmark,
      age: secondsSince(message.timeUs / 1000),
      deliverable: Number(!lease),
      priority: 0,
      ...held,
    };
    if (messages.push(entry) === HEAD_MESSAGES) break;
  }
  return { depth: queue.entries.size, backlog: queue.backlog, locally_owned: queue.owned, messages };
}

export function uptime(ms: number): string {
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, "0");
  return `${hours}:${new Date(ms).toISOString().slice(14, 23)}000`;
}

function cpuEntry(rate: Rate): Tree {
  const { user, system } = process.cpuUsage();
  const [userPercent, systemPercent] = [rate("user", user) / 1e4, rate("system", system) / 1e4];
  return { total_percent: userPercent + systemPercent, user_percent: userPercent, system_percent: systemPercent };
}

function host(): Tree {
  const { bavail, blocks } = statfsSync(tmpdir());
  const [total, free] = [totalmem(), freemem()];
  const times = cpus().map((cpu) => cpu.times);
  const share = (kind: "idle" | "user" | "sys"): number =>
    (100 * times.reduce((sum, time) => sum + time[kind], 0)) /
    (times.reduce((sum, time) => sum + time.idle + time.user + time.sys, 0) || 1);
  return {
    name: "localhost",
    cpus: [{ id: "all", idle_percent: share("idle"), user_percent: share("user"), system_percent: share("sys") }],
    memory: { total, free, available: free, in_use: total - free },
    disks: [{ id: "disk0", mount_point: tmpdir(), file_system_free_percent: (100 * bavail) / (blocks || 1) }],
    network: [],
  };
}

function sowEntry(source: SowTopic | Queue, rate: Rate): Tree {
  const entry = identity(source.name, source.messageType);
  entry.valid_keys = source instanceof Queue ? source.entries.size : source.size;
  if (!(source instanceof Queue)) entry.stored_bytes = source.storedBytes;
  for (const [kind, count] of Object.entries(source.counts)) {
    entry[`${kind}_count`] = count;
    entry[`${kind === "query" ? "queries" : `${kind}s`}_per_sec`] = rate(
      `${source.constructor.name} ${entry.id} ${kind}`,
      count,
    );
  }
  return entry;
}

function queueEntry(queue: Queue): Tree {
  const [oldest] = queue.entries.values();
  return {
    ...identity(queue.name, queue.messageType),
    queue_depth: queue.entries.size,
    backlog: queue.backlog,
    seconds_behind: secondsSince(oldest && oldest.message.timeUs / 1000),
    age_of_oldest_lease: secondsSince(queue.oldestLeaseMs),
    expired_leases: queue.expiredLeases,
    max_backlog: queue.config.maxBacklog ?? 0,
    owned: queue.owned,
    transferred_in: queue.transfers.in,
    transferred_out: queue.transfers.out,
  };
}

function replicationEntry(link: ReplicationLink, rate: Rate): Tree {
  const { source, destination, counts, secondsBehind, disconnectedAtMs } = link;
  return {
    id: destination.name,
    name: destination.name,
    destination_name: destination.name,
    destination_group_name: destination.group,
    destination_admin_addr: destination.adminAddress,
    client_name: `${source.name}!${destination.name}`,
    client_type: "destination",
    is_connected: Number(link.isConnected),
    replication_type: link.syncType,
    pass_through: link.config.passThrough === false ? "" : ".*",
    seconds_behind: secondsBehind < 1 ? 0 : secondsBehind,
    messages_out: counts.messages,
    messages_out_per_sec: rate(`link ${destination.name} messages`, counts.messages),
    bytes_out: counts.bytes,
    bytes_out_per_sec: rate(`link ${destination.name} bytes`, counts.bytes),
    connect_time: formatAmpsTime(link.connectedAtMs * 1000),
    disconnect_time: disconnectedAtMs === undefined ? "" : formatAmpsTime(disconnectedAtMs * 1000),
    disconnect_count: counts.disconnects,
  };
}

function clientEntry(session: Session, rate: Rate): Tree {
  const { id, logon, outbox, counts } = session;
  const traffic = {
    messages_in: counts.messagesIn,
    bytes_in: counts.bytesIn,
    messages_out: outbox.sentFrames,
    bytes_out: outbox.sentBytes,
  };
  return {
    id,
    client_name: session.clientName,
    client_name_hash: hash64(session.clientName),
    client_version: logon?.version ?? "",
    connection_name: session.connectionName,
    authenticated_id: logon?.userId ?? "",
    remote_address: session.link.address,
    connect_time: formatAmpsTime(session.connectedAtMs * 1000),
    correlation_id: logon?.correlationId ?? "",
    subscription_count: session.subscriptions.size,
    ...traffic,
    ...Object.fromEntries(
      Object.entries(traffic).map(([name, count]) => [`${name}_per_sec`, rate(`${id} ${name}`, count)]),
    ),
    denied_reads: counts.deniedReads,
    denied_writes: counts.deniedWrites,
    queue_depth_out: outbox.waitingFrames,
    queued_bytes_out: outbox.waitingBytes,
    queue_max_latency: outbox.latencySeconds,
    transport_tx_queue: session.link.bufferedBytes,
  };
}

function subscriptionEntries(session: Session): Tree[] {
  const { instance, clientName, messageType } = session;
  return [...session.subscriptions.values()].map(({ id, query: { topic, header }, replay, consumers }) => ({
    id: `${session.id}-${hash64(id)}`,
    client_id: session.id,
    sub_id: id,
    topic,
    message_type: messageType,
    filter: header.filter ?? "",
    entitlement_filter: instance.faults.entitlementFor(clientName, topic, messageType)?.filter ?? "",
    options: header.options ?? "",
    bookmark: replay?.position?.bookmark ?? header.bookmark ?? "",
    backlog: [...consumers.values()].reduce((sum, consumer) => sum + consumer.held.size, 0),
    seconds_behind: replay?.secondsBehind ?? 0,
  }));
}
