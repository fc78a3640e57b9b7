import type { PastClientEvent, PastEpisode, SandboxPast } from "../../../shared/contract/sandbox.ts";

/** Episodes that are placed by the share of the past that had gone by, so that the story fits any span. */
function within(spanMs: number) {
  return (path: string, [from, to]: [number, number], value: PastEpisode["value"], endValue?: number): PastEpisode => ({
    path: `instance/${path}`,
    fromAgoMs: spanMs * (1 - from),
    toAgoMs: spanMs * (1 - to),
    value,
    endValue,
  });
}

/** Halfway through, a burst of traffic fills the queue, and a client falls behind and is dropped. */
export function demoPast(spanMs: number, queue: string, laggingLink?: string): SandboxPast {
  const episode = within(spanMs);
  const received = "processors/all/messages_received_per_sec";
  const client = { client_name: "eod-report", connection_name: "eod-report-1", remote_address: "demo" };
  const lag = `replication/${laggingLink}/seconds_behind`;
  const episodes = [
    episode(received, [0, 1], 180, 220),
    episode(received, [0.5, 0.6], 2400, 3100),
    episode(`queues/${queue}!json/queue_depth`, [0.5, 0.62], 20, 4200),
    episode(`queues/${queue}!json/queue_depth`, [0.62, 0.75], 4200, 20),
    episode(`queues/${queue}!json/seconds_behind`, [0.5, 0.62], 1, 400),
    episode(`queues/${queue}!json/seconds_behind`, [0.62, 0.75], 400, 1),
    episode("clients/900001", [0.45, 0.6], { ...client, queued_bytes_out: 0 }),
    episode("clients/900001/queued_bytes_out", [0.5, 0.6], 0, 64_000_000),
    ...(laggingLink ? [episode(lag, [0.5, 0.6], 0, 45), episode(lag, [0.6, 0.65], 45, 0)] : []),
  ];
  const clientEvents: PastClientEvent[] = [
    { agoMs: spanMs * 0.45, clientName: client.client_name, what: "falls behind" },
    { agoMs: spanMs * 0.4, clientName: client.client_name, what: "slow client" },
  ];
  return { spanMs, episodes, clientEvents };
}
