import { REHEARSED_LAG_MS, type Rehearsal } from "../../../shared/contract/sandbox-estate.ts";
import type { SandboxMember } from "../../../shared/contract/sandbox.ts";
import type { Header } from "../../amps/wire/index.ts";
import { between, pick } from "./random.ts";
import { DemoClient, type Stage } from "./stage.ts";

const FEEDS = ["orders", "prices"];
const QUEUE = "settlements";
const UNREPLICATED = "risk_limits";
const SYMBOLS = ["AAPL", "MSFT", "NVDA", "HSBA", "SHEL", "AZN", "SAP", "ASML"];
const OPEN_ORDERS = 200;
/** The feeds wait while a link or the queue is this far behind, so that a fault can be left on all day. */
const MAX_WAITING = 50_000;

const topics = [
  { name: "orders", keys: ["/order_id"], logged: true },
  { name: "prices", keys: ["/symbol"], logged: true },
];

function newYork(name: string, partner: string): SandboxMember {
  return {
    name,
    group: "new-york",
    topics,
    queues: [{ name: QUEUE, leaseMs: 30_000 }],
    replication: [
      { to: partner, syncType: "sync", topics: [...FEEDS, QUEUE] },
      { to: "ldn-1", syncType: "async", topics: FEEDS },
    ],
  };
}

/** A pair that can stand in for each other, and a distant copy that both of them feed. */
export const DEMO_ESTATE: readonly SandboxMember[] = [
  newYork("ny-1", "ny-2"),
  newYork("ny-2", "ny-1"),
  { name: "ldn-1", group: "london", topics },
];

/** What the rehearsals need of an estate. */
export interface Stages {
  stage(name: string): Stage;
  setLink(args: { from: string; to: string; lagMs: number }): void;
  setInstance(args: { name: string; up: boolean }): Promise<void>;
}

/** An application that logs on again when it next has something to do. */
function resident(stage: Stage, logOn: () => DemoClient): () => DemoClient {
  let client = logOn();
  const current = (): DemoClient => (client.closed ? (client = logOn()) : client);
  stage.every(3000, current);
  return current;
}

function subscriber(stage: Stage, clientName: string, header: Header, settles = false): void {
  resident(stage, () => {
    const client: DemoClient = new DemoClient(stage, clientName, {
      onDelivery: settles ? (delivery) => stage.after(300, () => client.settle(delivery)) : undefined,
    });
    client.send({ subId: "1", ...header });
    return client;
  });
}

export function startEstateDemo(estate: Stages): void {
  const stage = estate.stage("ny-1");
  const { instance } = stage;
  const gateway = resident(stage, () => new DemoClient(stage, "order-gateway"));
  const feed = resident(stage, () => new DemoClient(stage, "price-feed"));
  const price = (symbol: string): string => `{"symbol":"${symbol}","px":${(between(9000, 11_000) / 100).toFixed(2)}}`;
  let orderId = 70_000;
  const enterOrder = (): void => {
    const order = {
      order_id: ++orderId,
      symbol: pick(SYMBOLS),
      side: pick(["buy", "sell"]),
      qty: between(1, 50) * 100,
    };
    gateway().publish("orders", JSON.stringify(order));
  };
  const fillOldest = (): void => {
    const filled = orderId - OPEN_ORDERS;
    gateway().send({ command: "sow_delete", topic: "orders", filter: `/order_id = ${filled}` });
    gateway().publish(QUEUE, `{"order_id":${filled},"currency":"USD"}`);
  };
  const hasRoom = (): boolean =>
    instance.replication.links.every(({ waiting }) => waiting < MAX_WAITING) &&
    instance.queue(QUEUE)!.entries.size < MAX_WAITING;

  for (const symbol of SYMBOLS) feed().publish("prices", price(symbol));
  for (let count = 0; count < OPEN_ORDERS; count++) enterOrder();
  stage.every(250, () => hasRoom() && feed().publish("prices", price(pick(SYMBOLS))));
  stage.every(1000, () => {
    if (!hasRoom()) return;
    enterOrder();
    fillOldest();
  });
  subscriber(stage, "settlement-worker", { command: "subscribe", topic: QUEUE }, true);
  subscriber(estate.stage("ny-2"), "risk-engine", { command: "sow_and_subscribe", topic: "orders", options: "oof" });
  subscriber(estate.stage("ldn-1"), "london-blotter", { command: "sow_and_subscribe", topic: "prices" });
}

export const rehearsals: Readonly<Record<Rehearsal, (estate: Stages) => void | Promise<void>>> = {
  "lagging-replica": (estate) => estate.setLink({ from: "ny-1", to: "ny-2", lagMs: REHEARSED_LAG_MS }),
  "dead-instance": (estate) => estate.setInstance({ name: "ny-2", up: false }),
  "unreplicated-topic": (estate) => {
    for (const { instance } of [estate.stage("ny-1"), estate.stage("ny-2")]) {
      if (!instance.sowTopic(UNREPLICATED)) instance.addTopic({ name: UNREPLICATED, keys: ["/desk"], logged: true });
    }
    const publisher = new DemoClient(estate.stage("ny-1"), "limits-loader");
    ["cash", "program", "fx", "rates"].forEach((desk, index) =>
      publisher.publish(UNREPLICATED, JSON.stringify({ desk, limit: (index + 1) * 5_000_000 })),
    );
    publisher.close();
  },
};

/** Takes away the topic that a rehearsal added. */
export function endRehearsals(estate: Stages): void {
  for (const name of ["ny-1", "ny-2"]) estate.stage(name).instance.dropTopic(UNREPLICATED);
}
