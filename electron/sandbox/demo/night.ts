import { formatAmpsTime } from "../../../shared/base/time.ts";
import { SCENARIOS, type PastEpisode, type SandboxPast } from "../../../shared/contract/sandbox.ts";
import { hash64 } from "../server/message.ts";
import { backdating, MINUTE_MS } from "./backdate.ts";
import type { Stage } from "./stage.ts";

const QUEUE = "risk_checks";
/** In minutes before now. */
const WHEN = { start: 240, backfill: 152, behind: 151, overwrite: 150, dropped: 148, backfillEnd: 146 };
const CHECKS_PER_MINUTE = 2;
const PRICES = { HSBA: 842.3, SHEL: 2688.5, AZN: 11_204, VOD: 71.42, SAP: 238.15 };

/**
 * A backfill that should have gone to a test server floods this one with last month's prices. risk-pricer cannot keep
 * up and is dropped, so its queue fills. The feed then corrects every price but that of VOD, which does not tick again.
 */
export function badNight({ instance }: Stage): SandboxPast {
  const { topic } = SCENARIOS["bad-night"];
  const { timeOf, publish } = backdating(instance);
  for (const name of [topic, QUEUE]) instance.log.forget(name);
  instance.addTopic({ name: topic, keys: ["/symbol"], logged: true, history: true });
  instance.addQueue({ name: QUEUE });

  const tick = (client: string, minutesAgo: number, factor: number, except?: string): void => {
    for (const [symbol, price] of Object.entries(PRICES).filter(([name]) => name !== except)) {
      const fields = { price: Number((price * factor).toFixed(2)), currency: symbol === "SAP" ? "EUR" : "GBX" };
      publish(client, topic, minutesAgo, { symbol, ...fields, account: `ACC-${hash64(symbol).slice(-5)}` });
    }
  };
  tick("price-feed", 235, 0.998);
  tick("price-feed", 200, 1.001);
  tick("price-feed", 165, 1);
  tick("price-backfill", WHEN.overwrite, 0.87);
  tick("price-feed", 120, 1.002, "VOD");
  tick("price-feed", 20, 1.004, "VOD");
  const waiting = WHEN.dropped * CHECKS_PER_MINUTE;
  for (let check = 0; check < waiting; check++) {
    const symbol = Object.keys(PRICES)[check % 5];
    publish("order-entry", QUEUE, WHEN.dropped - check / CHECKS_PER_MINUTE, { check_id: 70_001 + check, symbol });
  }

  const during = (
    path: string,
    from: number,
    to: number,
    value: PastEpisode["value"],
    endValue?: number,
  ): PastEpisode => ({
    path: `instance/${path}`,
    fromAgoMs: from * MINUTE_MS,
    toAgoMs: to * MINUTE_MS,
    value,
    endValue,
  });
  const client = (id: number, name: string, from: number, to: number): PastEpisode =>
    during(`clients/${id}`, from, to, {
      client_name: name,
      connection_name: `${name}-1`,
      authenticated_id: name,
      remote_address: "demo",
      connect_time: formatAmpsTime(timeOf(from)),
      messages_in_per_sec: 0,
      queued_bytes_out: 0,
    });
  const received = "processors/all/messages_received_per_sec";
  const queue = `queues/${QUEUE}!json`;
  return {
    spanMs: WHEN.start * MINUTE_MS,
    episodes: [
      during(received, WHEN.start, 0, 180, 220),
      during(received, WHEN.backfill, WHEN.backfillEnd, 24_000, 31_000),
      client(900_001, "risk-pricer", WHEN.start, WHEN.dropped),
      during("clients/900001/queued_bytes_out", WHEN.backfill, WHEN.dropped, 0, 64 * 1024 * 1024),
      client(900_002, "price-backfill", WHEN.backfill, WHEN.backfillEnd),
      during("clients/900002/messages_in_per_sec", WHEN.backfill, WHEN.backfillEnd, 23_800, 30_800),
      ...["queue_depth", "seconds_behind"].map((figure) => during(`${queue}/${figure}`, WHEN.start, WHEN.dropped, 0)),
      during(`${queue}/queue_depth`, WHEN.dropped, 0, 0, waiting),
      during(`${queue}/seconds_behind`, WHEN.dropped, 0, 0, WHEN.dropped * 60),
    ],
    clientEvents: [
      { agoMs: WHEN.behind * MINUTE_MS, clientName: "risk-pricer", what: "falls behind" },
      { agoMs: WHEN.dropped * MINUTE_MS, clientName: "risk-pricer", what: "slow client" },
      { agoMs: WHEN.backfillEnd * MINUTE_MS, clientName: "price-backfill", what: "connection closed" },
    ],
  };
}
