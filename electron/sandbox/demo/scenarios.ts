import { SCENARIOS, type SandboxPast, type Scenario } from "../../../shared/contract/sandbox.ts";
import { badNight } from "./night.ts";
import { badPublisher, deadLetters } from "./repairs.ts";
import { DemoClient, type Stage } from "./stage.ts";

/** Each sets its incident up afresh, so a scenario can be played again. One that began earlier gives its past. */
export const scenarios: Readonly<Record<Scenario, (stage: Stage) => SandboxPast | void>> = {
  "hung-consumer-sublet": (stage) => hungConsumer(stage, "sublet"),
  "hung-consumer-strict": (stage) => hungConsumer(stage, "strict"),
  "missing-row": missingRow,
  "bad-night": badNight,
  "dead-letters": deadLetters,
  "bad-publisher": badPublisher,
};

/** The consumer takes the first payment and never answers. It deals with any other at once. */
function hungConsumer(stage: Stage, leasing: "sublet" | "strict"): void {
  const { topic } = SCENARIOS[`hung-consumer-${leasing}`];
  const clientName = `payment-gateway-${leasing}`;
  const consumer: DemoClient = new DemoClient(stage, clientName, {
    onDelivery: (delivery) => !delivery.data.includes('"iban":""') && stage.after(200, () => consumer.settle(delivery)),
  });
  stage.instance.addQueue({ name: topic, leasing });
  const publisher = new DemoClient(stage, `payment-router-${leasing}`);
  for (let index = 0; index < 6; index++) {
    const iban = index === 0 ? "" : `GB00DEMO0000000000000${index}`;
    publisher.publish(
      topic,
      `{"payment_id":${9001 + index},"iban":"${iban}","amount":${(index + 1) * 125}.50,"currency":"GBP"}`,
    );
  }
  publisher.close();
  consumer.send({ command: "subscribe", topic, subId: "payments" });
}

/** Three blotters, each of which is wrong about one order for a different reason. */
function missingRow(stage: Stage): void {
  const { instance } = stage;
  const { topic } = SCENARIOS["missing-row"];
  if (!instance.sowTopic(topic)) instance.addTopic({ name: topic, keys: ["/order_id"], logged: true });
  const publisher = new DemoClient(stage, "order-entry");
  ["HSBA", "SHEL", "AZN", "ULVR", "SAP"].forEach((symbol, index) => {
    const order = {
      order_id: 1001 + index,
      symbol,
      region: "EMEA",
      desk: "cash",
      qty: 2500 + index * 500,
      status: "open",
    };
    publisher.publish(topic, JSON.stringify(order));
  });
  instance.faults.entitle({ topic, clientName: "blotter-cash", filter: "/desk = 'cash'" });
  const follow = (clientName: string, filter?: string, options?: string): void =>
    new DemoClient(stage, clientName).send({ command: "sow_and_subscribe", topic, subId: "blotter", filter, options });
  follow("blotter-blocks", "/region = 'EMEA' AND /qty >= 1000", "oof");
  follow("blotter-cash", undefined, "oof");
  follow("blotter-open", "/status = 'open'");
  for (const amendment of [
    '{"order_id":1002,"qty":400}',
    '{"order_id":1003,"desk":"program"}',
    '{"order_id":1004,"status":"filled"}',
  ]) {
    publisher.publish(topic, amendment, "delta_publish");
  }
  publisher.close();
}
