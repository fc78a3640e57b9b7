import { byteStringOf } from "../server/message.ts";
import { BOOKS, INSTRUMENTS, quote, SIDES } from "./market.ts";
import { between, pick } from "./random.ts";
import { DemoClient, type Stage } from "./stage.ts";

const PAST_TRADES = 900;
const PAST_SPACING_MS = 2000;
const RECOVERY_TOPIC = "/ADMIN/bookmark_store";

/**
 * Logged trades, the positions that they add up to (with history), a view over those, and two applications that
 * keep their resume points in a SOW topic. It writes half an hour of past, so it must be the first to use the log.
 */
export function startPositions(stage: Stage): void {
  const { instance } = stage;
  instance.log.addTopic("trades");
  instance.addTopic({ name: "positions", keys: ["/book", "/symbol"], logged: true, history: true });
  instance.addTopic({ name: RECOVERY_TOPIC, keys: ["/clientName", "/subId"] });

  const netQty = new Map<string, number>();
  let tradeId = 700_000;
  const trade = (publish: (topic: string, body: string) => void): void => {
    const [instrument, book, side, qty] = [pick(INSTRUMENTS), pick(BOOKS), pick(SIDES), between(1, 40) * 50];
    const px = quote(instrument);
    const holding = `"book":"${book}","symbol":"${instrument.symbol}"`;
    const net = (netQty.get(holding) ?? 0) + (side === "buy" ? qty : -qty);
    netQty.set(holding, net);
    publish(
      "trades",
      `{"trade_id":${++tradeId},${holding},"side":"${side}","qty":${qty},"px":${px},"venue":"${instrument.venue}"}`,
    );
    publish(
      "positions",
      `{${holding},"net_qty":${net},"mark":${px},"currency":"${instrument.currency}","last_trade_id":${tradeId}}`,
    );
  };
  let timeUs = (Date.now() - (PAST_TRADES + 1) * PAST_SPACING_MS) * 1000;
  for (let count = 0; count < PAST_TRADES; count++) {
    timeUs += PAST_SPACING_MS * 1000 - 2;
    trade((topic, body) => instance.publish({ topic, body: byteStringOf(body), timeUs: ++timeUs }));
  }
  instance.addDerivedTopic({
    name: "exposure_by_book",
    underlyingTopic: "positions",
    projection: [
      "/book",
      "COUNT(/symbol) AS /symbols",
      "SUM(/net_qty) AS /net_qty",
      "SUM(ABS(/net_qty)) AS /gross_qty",
    ],
    grouping: ["/book"],
  });
  const capture = new DemoClient(stage, "trade-capture");
  stage.every(500, () => trade((topic, body) => capture.publish(topic, body)));

  startReader(stage, "pnl-service", "0|1|");
  startReader(stage, "trade-archiver", "0", "rate=2.2");
}

function startReader(stage: Stage, clientName: string, start: string, options?: string): void {
  const subId = "trades";
  let bookmark = stage.instance.log.messages.at(start === "0" ? 0 : -2)!.bookmark;
  const reader = new DemoClient(stage, clientName, { onDelivery: (delivery) => (bookmark = delivery.bookmark) });
  const save = (): void => reader.publish(RECOVERY_TOPIC, JSON.stringify({ clientName, subId, bookmark }));
  reader.send({ command: "subscribe", topic: "trades", subId, bookmark: start, options });
  save();
  stage.every(2000, save);
}
