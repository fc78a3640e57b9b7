import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import type {
  ClientStatistics,
  DerivedTopicStatistics,
  HostStatistics,
  InstanceStatistics,
  JournalStatistics,
  NamedTopic,
  ReplicationStatistics,
  SubscriptionStatistics,
} from "../../../../shared/amps/statistics.ts";
import type { Admin } from "./admin.ts";
import { INSTANCE_SECTIONS, type InstanceSection } from "./paths.ts";
import { fieldsAt, flag, list, longList, number, sum, text, type Fields } from "./reply.ts";

/** Entitlements apply per path, so when the whole instance is denied each section is tried alone. */
export async function readInstance(admin: Admin, signal?: AbortSignal): Promise<InstanceStatistics> {
  try {
    return await parseInstance(branch(admin, await admin.json({ kind: "instance" }, signal), "instance"), signal);
  } catch (error) {
    if (!["admin-denied", "admin-not-found"].includes(toFailure(error).code)) throw error;
    const read = async (section: InstanceSection): Promise<[string, unknown]> => {
      const reply = await admin.json({ kind: "section", section }, signal).catch(() => undefined);
      return [section, fieldsAt(reply, "amps", "instance")?.[section]];
    };
    const sections = await Promise.all(INSTANCE_SECTIONS.map(read));
    if (sections.every(([, value]) => value === undefined)) throw error;
    return parseInstance(Object.fromEntries(sections), signal);
  }
}

export async function readHost(admin: Admin, signal?: AbortSignal): Promise<HostStatistics> {
  const host = branch(admin, await admin.json({ kind: "host" }, signal), "host");
  const memory = fieldsAt(host, "memory");
  const total = number(memory?.total);
  const available = number(memory?.available);
  const used = total !== undefined && available !== undefined ? total - available : number(memory?.in_use);
  return {
    name: text(host.name),
    memoryUsedPercent: total && used !== undefined ? (100 * used) / total : undefined,
    disks: list(host.disks, (disk) => ({
      id: text(disk.id),
      mountPoint: text(disk.mount_point),
      freePercent: number(disk.file_system_free_percent),
    })),
  };
}

export function branch(admin: Admin, reply: unknown, name: string): Fields {
  const fields = fieldsAt(reply, "amps", name);
  if (fields) return fields;
  throw new AmmeterError("admin-not-amps", `${admin.url} answered with JSON that holds no AMPS ${name} statistics.`);
}

export async function parseInstance(instance: Fields, signal?: AbortSignal): Promise<InstanceStatistics> {
  const everyProcessor = list(instance.processors, (processor) => ({
    id: text(processor.id),
    description: text(processor.description),
    receivedPerSecond: number(processor.messages_received_per_sec),
    matchedPerSecond: number(processor.matches_found_per_sec),
    idleMs: number(processor.last_active),
  }));
  const total = everyProcessor?.find(({ id }) => id === "all");
  const processors = everyProcessor?.filter((processor) => processor !== total);
  const overall = (name: "receivedPerSecond" | "matchedPerSecond"): number | undefined =>
    total?.[name] ?? sum(processors?.map((processor) => processor[name]) ?? []);
  return {
    name: text(instance.name),
    version: text(instance.version),
    uptime: text(instance.uptime),
    timestamp: text(instance.timestamp),
    intervalMs: number(fieldsAt(instance, "statistics")?.interval),
    residentBytes: number(fieldsAt(instance, "memory")?.rss),
    cpuPercent: number(fieldsAt(instance, "cpu")?.total_percent),
    receivedPerSecond: overall("receivedPerSecond"),
    matchedPerSecond: overall("matchedPerSecond"),
    processors,
    sow: await longList(
      instance.sow,
      (topic) => ({
        ...namedTopic(topic),
        records: number(topic.valid_keys),
        storedBytes: number(topic.stored_bytes),
        insertsPerSecond: number(topic.inserts_per_sec),
        updatesPerSecond: number(topic.updates_per_sec),
        deletesPerSecond: number(topic.deletes_per_sec),
      }),
      signal,
    ),
    queues: list(instance.queues, (queue) => ({
      ...namedTopic(queue),
      depth: number(queue.queue_depth),
      inactive: number(queue.inactive_message_count),
      leased: number(queue.backlog),
      oldestSeconds: number(queue.seconds_behind),
      oldestLeaseSeconds: number(queue.age_of_oldest_lease),
      expiredLeases: number(queue.expired_leases),
    })),
    views: list(instance.views, derivedTopic),
    conflatedTopics: list(instance.conflated_topics, derivedTopic),
    clients: await longList(instance.clients, client, signal),
    subscriptions: await longList(instance.subscriptions, subscription, signal),
    replication: list(instance.replication, replicationLink),
    journal: journal(fieldsAt(instance, "transaction_log")),
  };
}

function namedTopic(fields: Fields): NamedTopic {
  const id = text(fields.id);
  return { id, topic: text(fields.topic), messageType: text(fields.message_type) ?? id?.match(/!([^!]+)$/)?.[1] };
}

function derivedTopic(fields: Fields): DerivedTopicStatistics {
  return {
    ...namedTopic(fields),
    underlyingTopic: text(fields.underlying_topic),
    pendingUpdates: number(fields.queue_depth),
  };
}

function client(fields: Fields): ClientStatistics {
  return {
    id: text(fields.id),
    name: text(fields.client_name),
    nameHash: text(fields.client_name_hash),
    connectionName: text(fields.connection_name),
    user: text(fields.authenticated_id),
    address: text(fields.remote_address),
    version: text(fields.client_version),
    connectTime: text(fields.connect_time),
    messagesInPerSecond: number(fields.messages_in_per_sec),
    messagesOutPerSecond: number(fields.messages_out_per_sec),
    queuedMessages: number(fields.queue_depth_out),
    queuedBytes: number(fields.queued_bytes_out),
    queueLatencySeconds: number(fields.queue_max_latency),
    socketBacklogBytes: number(fields.transport_tx_queue),
    zeroWindows: number(fields.tcp_zero_window_advert),
    deniedReads: number(fields.denied_reads),
    deniedWrites: number(fields.denied_writes),
  };
}

function subscription(fields: Fields): SubscriptionStatistics {
  return {
    id: text(fields.id),
    topic: text(fields.topic),
    messageType: text(fields.message_type),
    clientId: text(fields.client_id),
    subId: text(fields.sub_id),
    filter: text(fields.filter),
    entitlementFilter: text(fields.entitlement_filter),
    // Unlike an empty filter, no options at all is a fact worth keeping apart from "not reported".
    options: typeof fields.options === "string" ? fields.options : undefined,
    bookmark: text(fields.bookmark),
    backlog: number(fields.backlog),
    secondsBehind: number(fields.seconds_behind),
  };
}

function replicationLink(fields: Fields): ReplicationStatistics {
  return {
    id: text(fields.id),
    name: text(fields.name),
    destinationName: text(fields.destination_name),
    destinationGroup: text(fields.destination_group_name),
    destinationAdminAddress: text(fields.destination_admin_addr),
    clientType: text(fields.client_type),
    connected: flag(fields.is_connected),
    syncType: text(fields.replication_type),
    secondsBehind: number(fields.seconds_behind),
    messagesOutPerSecond: number(fields.messages_out_per_sec),
    disconnects: number(fields.disconnect_count),
  };
}

function journal(log: Fields | undefined): JournalStatistics | undefined {
  if (!log) return undefined;
  const files = list(log.journals, (file) => [text(file.min_timestamp), text(file.max_timestamp)]);
  const times = (files ?? []).flat().filter(Boolean).sort();
  return {
    from: text(log.min_timestamp) ?? times[0],
    to: text(log.max_timestamp) ?? times.at(-1),
    files: files?.length,
  };
}
