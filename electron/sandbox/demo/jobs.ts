import { byteStringOf, textOf } from "../server/message.ts";
import { between, pick } from "./random.ts";
import { DemoClient, type Stage } from "./stage.ts";

const QUEUE = "jobs";
const DEAD_LETTERS = "jobs_dead_letter";
/** For each worker. The scheduler stops there, so that the demo never grows. */
const MAX_WAITING = 25;
const SLOW_JOB_MS = 3000;
const CRASH_AFTER_MS = 25_000;
const RESTART_MS = 1000;
const NEXT_BAD_JOB_MS = 10 * 60_000;
/** A decimal comma, which the settlement worker cannot read. */
const BAD_AMOUNT = '"1.250,00"';

let jobId = 48_200;

function job(
  kind: string,
  amount = (between(5000, 9_000_000) / 100).toFixed(2),
  account = `"ACC-${between(10_000, 10_040)}"`,
): string {
  return `{"job_id":${++jobId},"kind":"${kind}","account":${account},"amount":${amount},"currency":"${pick(["USD", "EUR", "GBP"])}"}`;
}

/** A queue with two workers: one is slow, and one hangs on the message at its head, crashes and takes it again. */
export function startJobs(stage: Stage): void {
  const { instance } = stage;
  instance.addTopic({ name: DEAD_LETTERS, keys: ["/bookmark"], logged: true, expiration: 3600 });
  instance.addQueue({
    name: QUEUE,
    leaseMs: 30_000,
    maxPerSubscriptionBacklog: 10,
    maxDeliveries: 1000,
    deadLetterTopic: DEAD_LETTERS,
  });
  const queue = instance.queue(QUEUE)!;
  const waiting = (text: string): number =>
    [...queue.entries.values()].filter(({ message }) => textOf(message.body).includes(text)).length;
  const scheduler = new DemoClient(stage, "job-scheduler");
  const schedule = (): void => {
    if (waiting("settlement") < MAX_WAITING) scheduler.publish(QUEUE, job("settlement"));
    if (queue.entries.size - waiting("settlement") >= MAX_WAITING) return;
    scheduler.publish(
      QUEUE,
      job(pick(["statement", "confirmation"]), undefined, between(0, 30) === 0 ? "null" : undefined),
    );
  };
  instance.publish({ topic: QUEUE, body: byteStringOf(job("statement", undefined, "null")) });
  queue.settle([...queue.entries.keys()], "expire", 0);
  scheduler.publish(QUEUE, job("settlement", BAD_AMOUNT));
  for (let count = 0; count < 10; count++) schedule();
  stage.every(2500, schedule);
  stage.every(
    NEXT_BAD_JOB_MS,
    () => waiting(BAD_AMOUNT) === 0 && scheduler.publish(QUEUE, job("settlement", BAD_AMOUNT)),
  );

  const statements: DemoClient = new DemoClient(stage, "statement-worker", {
    onDelivery: (delivery) =>
      stage.after(SLOW_JOB_MS, () =>
        statements.settle(delivery, delivery.data.includes('"account":null') ? "expire" : undefined),
      ),
  });
  statements.send({ command: "subscribe", topic: QUEUE, subId: "work", filter: "/kind != 'settlement'" });
  startSettlementWorker(stage);
}

function startSettlementWorker(stage: Stage): void {
  const crash = (): void => {
    if (worker.closed) return;
    worker.close();
    stage.after(RESTART_MS, () => startSettlementWorker(stage));
  };
  const worker: DemoClient = new DemoClient(stage, "settlement-worker", {
    onDelivery: (delivery) => {
      if (delivery.data.includes(BAD_AMOUNT)) stage.after(CRASH_AFTER_MS, crash);
      else stage.after(400, () => worker.settle(delivery));
    },
  });
  worker.send({ command: "subscribe", topic: QUEUE, subId: "work", filter: "/kind = 'settlement'" });
}
