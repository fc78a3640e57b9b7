import fc from "fast-check";
import type { SandboxOptions, SandboxQueue } from "../../shared/contract/sandbox.ts";

/** How the queue `jobs` is configured. */
const QUEUES: Record<string, Partial<SandboxQueue>> = {
  plain: {},
  strict: { leasing: "strict" },
  "short lease": { leaseMs: 2000 },
  "MaxDeliveries 1": { maxDeliveries: 1 },
  "MaxDeliveries 2": { maxDeliveries: 2, leaseMs: 2000 },
  "MaxCancels 1": { maxCancels: 1 },
  "at most once": { semantics: "at-most-once" },
};

/** What is fixed for one run. Each first choice is the plainest, since that is what a failure shrinks to. */
export const setups = fc.record({
  queue: fc.constantFrom(...Object.keys(QUEUES)),
  /** On the second instance `orders` is a SOW topic with keys of its own, or a queue. */
  ordersOnB: fc.constantFrom("sow", "sow", "queue"),
  hasAdminUrl: fc.constantFrom(true, true, true, false),
  /** It seeds the engine's own dice, such as the jitter of a back-off. */
  dice: fc.nat(1000),
});
export type Setup = typeof setups extends fc.Arbitrary<infer Value> ? Value : never;

/** `retry` and `parked` keep what they are sent, `dead` keeps only the last, and `typo` keeps nothing. */
export const MOVE_TARGETS = ["retry", "parked", "dead", "typo", "jobs"];

/** Only the Outbox writes to it, since a stored message may be sent long after its action. */
export const OUTBOX_TOPIC = "stored";

/** The filters that the operator types, each with the judge's own reading of it. */
export const FILTERS: Record<string, (record: { id: number; qty: number }) => boolean> = {
  "1 = 1": () => true,
  "/qty > 4": ({ qty }) => qty > 4,
  "/id <= 2": ({ id }) => id <= 2,
};

export function optionsOf(name: "A" | "B", setup: Setup): SandboxOptions {
  const hasOrdersQueue = name === "B" && setup.ordersOnB === "queue";
  return {
    name,
    topics: [
      ...(hasOrdersQueue ? [] : [{ name: "orders", keys: ["/id"], logged: true }]),
      { name: "parked", keys: ["/serial"] },
      { name: "dead", keys: ["/bookmark"] },
    ],
    queues: [
      { name: "jobs", maxPerSubscriptionBacklog: 3, ...QUEUES[setup.queue] },
      { name: "retry" },
      ...(hasOrdersQueue ? [{ name: "orders" }] : []),
    ],
    logged: ["audit", OUTBOX_TOPIC],
  };
}
