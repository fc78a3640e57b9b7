import { formatAmpsTime } from "../../shared/base/time.ts";
import { instanceReply, startAdminServer } from "./admin-server.ts";

/** An admin port that reports every section. A test changes `instance` and `host`, or sets `mode`, as it goes. */
export async function startFakeAdmin(name: string, instance: Record<string, unknown> = {}) {
  const empty = { clients: [], subscriptions: [], sow: [], queues: [], views: [], replication: [], processors: [] };
  const state = {
    mode: "answers" as "answers" | "hangs" | "fails",
    clockAheadMs: 0,
    instance: { name, statistics: { interval: "1000" }, ...empty, ...instance } as Record<string, unknown>,
    host: { disks: [], memory: { total: "100", available: "60" } } as Record<string, unknown>,
  };
  const server = await startAdminServer((request, response) => {
    if (state.mode === "hangs") return;
    if (state.mode === "fails") response.writeHead(500).end();
    else if (request.url === "/amps/host.json") response.end(JSON.stringify({ amps: { host: state.host } }));
    else response.end(instanceReply({ timestamp: sampleTime(state.clockAheadMs), ...state.instance }));
  });
  return Object.assign(state, server);
}

export const sampleTime = (aheadMs: number) => formatAmpsTime((Date.now() + aheadMs) * 1000);

export const waitingQueue = (topic: string, seconds = 90) => ({
  id: topic,
  topic,
  queue_depth: "3",
  seconds_behind: String(seconds),
});
