import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { formatAmpsTime } from "../../../shared/base/time.ts";

const COUNTERS = ["messages_in", "messages_out", "bytes_in", "bytes_out"].flatMap((name) => [name, `${name}_per_sec`]);
const ZEROES = [
  "denied_reads",
  "denied_writes",
  "query_time",
  "queue_depth_out",
  "queue_max_latency",
  "transport_tx_queue",
  "transport_rx_queue",
  "tcp_zero_window_advert",
];
const HOST = JSON.stringify({
  amps: {
    host: {
      memory: { total: "100", available: "55" },
      disks: [{ id: "sda", mount_point: "/data", file_system_free_percent: "41" }],
    },
  },
});

export const SLOW_CLIENTS = 2;

/** Every documented field of a client, and one subscription for each. Made once, so that serving costs little. */
function longLists(name: string, count: number): Buffer {
  const ids = Array.from({ length: count }, (_, id) => id);
  const clients = ids.map((id) => ({
    id: String(id),
    client_name: `${name}-app-${id}`,
    client_name_hash: String(7_000_000_000_000_000_000n + BigInt(id)),
    client_version: "5.3.4.0",
    connection_name: `AMPS-json-tcp-${id}-212477385412345678`,
    authenticated_id: `user${id % 90}`,
    remote_address: `192.0.2.${id % 250}:${30_000 + id}`,
    connect_time: "20260305T031201.500000Z",
    correlation_id: "",
    subscription_count: "1",
    queued_bytes_out: id < SLOW_CLIENTS ? "9000000" : "0",
    ...Object.fromEntries(COUNTERS.map((field, at) => [field, `${id * (at + 3)}.000000000000`])),
    ...Object.fromEntries(ZEROES.map((field) => [field, "0"])),
  }));
  const subscriptions = ids.map((id) => ({
    id: String(id),
    client_id: String(id),
    sub_id: "1",
    topic: "orders",
    message_type: "json",
    filter: `/desk = ${id}`,
    options: "oof",
    bookmark: "",
    backlog: "0",
    seconds_behind: "0",
  }));
  return Buffer.from(`${JSON.stringify({ clients, subscriptions }).slice(1)}}}`);
}

/** An admin port whose figures change with every sample. */
export async function startAdminPort(name: string, peer: string, clients: number, intervalMs: number) {
  const lists = longLists(name, clients);
  const port = { url: "", hangs: false, polledAtMs: [] as number[], replyBytes: lists.length, stop: () => {} };
  const server = createServer((request, response) => {
    if (port.hangs) return;
    if (request.url === "/amps/host.json") return void response.end(HOST);
    if (request.url !== "/amps/instance.json") return void response.writeHead(404).end();
    const sample = port.polledAtMs.push(Date.now());
    const instance = {
      name,
      timestamp: formatAmpsTime(Date.now() * 1000),
      statistics: { interval: String(intervalMs) },
      processors: [{ id: "all", messages_received_per_sec: String(1000 + 37 * sample) }],
      sow: [{ id: "orders!json", topic: "orders", valid_keys: "1000000" }],
      views: [],
      queues: [{ id: "jobs!json", topic: "jobs", queue_depth: String(sample), seconds_behind: "1" }],
      replication: [
        {
          id: peer,
          destination_name: peer,
          is_connected: "1",
          replication_type: "sync",
          seconds_behind: String(sample % 3),
        },
      ],
    };
    response.write(`{"amps":{"instance":${JSON.stringify(instance).slice(0, -1)},`);
    response.end(lists);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  port.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  port.stop = () => server.close().closeAllConnections();
  return port;
}
