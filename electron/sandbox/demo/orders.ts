import { CompositeBuilder } from "../../../shared/message-types/composite.ts";
import { BOOKS, INSTRUMENTS, quote, SIDES, type Instrument } from "./market.ts";
import { between, pick } from "./random.ts";
import { DemoClient, type Stage } from "./stage.ts";

const ORDER_COUNT = 2000;
const UPDATES_PER_TICK = 12;
const FIX_ORDER_COUNT = 60;
const COMPOSITE_TYPE = "composite-json-binary";
const ALGOS = ["VWAP", "TWAP", "POV", "ICEBERG", "DMA"];

interface Order {
  readonly id: bigint;
  readonly instrument: Instrument;
  readonly side: string;
  readonly qty: number;
  readonly book: string;
  readonly algo: string;
  readonly account: number;
  px: string;
  filled: number;
}

/** Past 2^53, so that neighbouring ids are one and the same double. */
let nextId = 9_007_199_254_740_992n;

function newOrder(): Order {
  const instrument = pick(INSTRUMENTS);
  const qty = between(2, 200) * 100;
  const [side, book, algo] = [pick(SIDES), pick(BOOKS), pick(ALGOS)];
  return {
    id: nextId++,
    instrument,
    side,
    qty,
    book,
    algo,
    account: between(10_000, 10_040),
    px: quote(instrument),
    filled: 0,
  };
}

function fill(order: Order): void {
  order.filled = Math.min(order.qty, order.filled + between(1, order.qty / 100) * 10);
  order.px = quote(order.instrument);
}

function toJson({
  id,
  instrument: { symbol, venue, currency },
  side,
  qty,
  px,
  filled,
  book,
  algo,
  account,
}: Order): string {
  const openStatus = filled > 0 ? "partial" : "new";
  const status = filled === qty ? "filled" : openStatus;
  return (
    `{"order_id":${id},"symbol":"${symbol}","side":"${side}","qty":${qty},"px":${px},"status":"${status}",` +
    `"fills":{"qty":${filled},"avg_px":${filled > 0 ? px : null}},"route":{"venue":"${venue}","algo":"${algo}"},` +
    `"client":{"account":"ACC-${account}","book":"${book}"},"currency":"${currency}"}`
  );
}

/** An execution report, with a repeating group of two parties. */
function toFix({ id, instrument, side, qty, px, filled, book, account }: Order): string {
  const status = filled === qty ? 2 : Number(filled > 0);
  const sentAt = new Date().toISOString().replace(/-/g, "").replace("T", "-").slice(0, -1);
  return (
    `35=8|49=${instrument.venue}|56=DESK|52=${sentAt}|37=${id}|39=${status}|55=${instrument.symbol}|` +
    `54=${side === "buy" ? 1 : 2}|38=${qty}|44=${px}|15=${instrument.currency}|14=${filled}|151=${qty - filled}|` +
    `453=2|448=${book}|447=D|452=1|448=ACC-${account}|447=D|452=3|`
  ).replaceAll("|", "\x01");
}

/** A JSON summary, and five price levels a side as packed floats. */
function toDepth(instrument: Instrument): Uint8Array {
  const mid = Number(quote(instrument));
  const levels = Float32Array.from({ length: 10 }, (_, level) => mid + (level - 4.5) * 0.02);
  const builder = new CompositeBuilder();
  builder.append(
    `{"symbol":"${instrument.symbol}","bid":${levels[4].toFixed(2)},"ask":${levels[5].toFixed(2)},"levels":5}`,
  );
  builder.append(new Uint8Array(levels.buffer));
  return builder.toBytes();
}

/** A book of working orders. A filled one is deleted and a new one takes its place, so the count stays the same. */
function workOrders(client: DemoClient, topic: string, count: number, encode: (order: Order) => string): () => void {
  const orders = Array.from({ length: count }, newOrder);
  for (const order of orders) {
    for (let fills = between(0, 12); fills > 0; fills--) fill(order);
    client.publish(topic, encode(order));
  }
  return () => {
    const index = between(0, count - 1);
    if (orders[index].filled < orders[index].qty) fill(orders[index]);
    else {
      client.send({ command: "sow_delete", topic }, encode(orders[index]));
      orders[index] = newOrder();
    }
    client.publish(topic, encode(orders[index]));
  };
}

export function startOrders(stage: Stage): void {
  const { instance } = stage;
  instance.addTopic({ name: "orders", keys: ["/order_id"], logged: true });
  const updateOrder = workOrders(new DemoClient(stage, "order-manager"), "orders", ORDER_COUNT, toJson);
  stage.every(100, () => {
    for (let count = 0; count < UPDATES_PER_TICK; count++) updateOrder();
  });

  instance.addTopic({ name: "fix_executions", messageType: "fix", keys: ["/37"] });
  stage.every(
    300,
    workOrders(new DemoClient(stage, "fix-gateway", { messageType: "fix" }), "fix_executions", FIX_ORDER_COUNT, toFix),
  );

  instance.compositeTypes.set(COMPOSITE_TYPE, ["json", "binary"]);
  instance.addTopic({ name: "market_depth", messageType: COMPOSITE_TYPE, keys: ["/0/symbol"] });
  const feed = new DemoClient(stage, "depth-feed", { messageType: COMPOSITE_TYPE });
  for (const instrument of INSTRUMENTS) feed.publish("market_depth", toDepth(instrument));
  stage.every(300, () => feed.publish("market_depth", toDepth(pick(INSTRUMENTS))));

  // A slow consumer: it reads for one second in thirty, so the server holds a backlog for it.
  const dashboard = new DemoClient(stage, "risk-dashboard");
  dashboard.send({ command: "subscribe", topic: "orders", subId: "all-orders" });
  dashboard.setReading(false);
  let second = 0;
  stage.every(1000, () => dashboard.setReading(++second % 30 === 0));
}
