import { SCENARIOS } from "../../../shared/contract/sandbox.ts";
import { hash64 } from "../server/message.ts";
import { backdating } from "./backdate.ts";
import { DemoClient, type Stage } from "./stage.ts";

const INVOICES = "invoices";
const BOOKED = "invoices_booked";
const REJECTED_COUNT = 2000;
/** These arrived cut short, so no change of a field can mend them. */
const CUT_SHORT = [700, 1400];
const WORK_MS = 20;

const ACCOUNT_COUNT = 300;
const OVERWRITTEN_COUNT = 240;
/** In minutes before now. */
const WHEN = { loaded: 24 * 60, badRelease: 25, rolledBack: 5, corrected: 3 };

/** A release spelled the pound UKP, and the worker expired each such invoice. It still does, and books any other. */
export function deadLetters(stage: Stage): void {
  const { instance } = stage;
  const { topic } = SCENARIOS["dead-letters"];
  for (const name of [INVOICES, topic]) instance.log.forget(name);
  instance.addTopic({ name: BOOKED, keys: ["/invoice_id"] });
  instance.addQueue({ name: topic });
  instance.addQueue({ name: INVOICES, maxPerSubscriptionBacklog: 100, deadLetterTopic: topic });

  const { publish } = backdating(instance);
  for (let index = 0; index < REJECTED_COUNT; index++) {
    const amount = `${120 + ((index * 37) % 9000)}.50`;
    const invoice = `{"invoice_id":${500_001 + index},"account":"ACC-${10_000 + (index % 40)}","amount":${amount},"currency":"UKP"}`;
    const message = CUT_SHORT.includes(index) ? invoice.slice(0, 40) : invoice;
    const bookmark = `${hash64("billing")}|${index + 1}|`;
    const envelope = { queue: INVOICES, reason: "forced_expire", deliveries: 1, bookmark, message };
    publish("amps", topic, 50 - (index * 45) / REJECTED_COUNT, envelope);
  }

  const worker: DemoClient = new DemoClient(stage, "invoice-worker", {
    onDelivery(delivery) {
      const { data } = delivery;
      const canBook = /"invoice_id":\s*\d/.test(data) && /"currency":\s*"(GBP|EUR|USD)"/.test(data);
      stage.after(WORK_MS, () => {
        if (worker.closed) return;
        if (canBook) worker.publish(BOOKED, data);
        worker.settle(delivery, canBook ? undefined : "expire");
      });
    },
  });
  worker.send({ command: "subscribe", topic: INVOICES, subId: "invoices", options: "max_backlog=100" });
}

/** A loader that was meant for a test server zeroes most limits and adds its own accounts. An officer has mended two. */
export function badPublisher({ instance }: Stage): void {
  const { topic } = SCENARIOS["bad-publisher"];
  instance.log.forget(topic);
  instance.addTopic({ name: topic, keys: ["/account"], logged: true });
  const { publish } = backdating(instance);
  const record = (index: number, limit: number): object => ({
    account: `ACC-${20_000 + index}`,
    desk: ["cash", "fx", "rates"][index % 3],
    limit,
    currency: "USD",
  });

  for (let index = 0; index < ACCOUNT_COUNT; index++) {
    publish("limits-service", topic, WHEN.loaded, record(index, (1 + (index % 12)) * 250_000));
  }
  for (let index = 0; index < OVERWRITTEN_COUNT; index++) {
    const minutesAgo = WHEN.badRelease - ((WHEN.badRelease - WHEN.rolledBack) * index) / OVERWRITTEN_COUNT;
    publish("limits-loader", topic, minutesAgo, record(index, 0));
  }
  for (const account of ["TEST-1", "TEST-2", "TEST-3"]) {
    publish("limits-loader", topic, WHEN.rolledBack, { ...record(0, 0), account });
  }
  for (const index of [1, 2]) publish("risk-officer", topic, WHEN.corrected, record(index, 100_000));
}
