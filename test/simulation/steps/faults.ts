import fc from "fast-check";
import { clock } from "../machine/clock.ts";
import { disk } from "../machine/disk.ts";
import type { World } from "../world.ts";
import type { Step } from "./step.ts";

/** Shorter than any time-out, longer than some, and longer than all. */
const forMs = fc.constantFrom(20, 500, 4000, 12_000);
const RIVAL = { id: -1, clientName: "rival" };

export const faults: Record<string, Step> = {
  cut: {
    weight: 10,
    args: {
      mishap: fc.constantFrom("cut-before", "cut-after"),
      from: fc.constantFrom("now", "next write"),
      skip: fc.oneof(fc.nat(3), fc.nat(15)),
    },
    reaches: ["fault: cut-before", "fault: cut-after", "fault: cut-before a write", "fault: cut-after a write"],
    run: (world, trap) => world.traps.push({ ...trap }),
  },

  refuse: {
    weight: 4,
    args: { mishap: fc.constantFrom("not-entitled", "log-write-fails"), skip: fc.nat(3) },
    reaches: ["fault: not-entitled", "fault: log-write-fails"],
    run: (world, trap) => world.traps.push({ ...trap, from: "now" }),
  },

  stallAcks: {
    weight: 3,
    args: { acks: fc.constantFrom("persisted", "all"), forMs },
    reaches: ["fault: stalled acks"],
    run(world, { acks, forMs }) {
      const { instance } = world.current;
      world.reach("fault: stalled acks");
      instance.faults.stalledAcks = acks;
      clock.after(forMs, () => {
        instance.faults.stalledAcks = "none";
        instance.releaseAcks();
      });
    },
  },

  admin: {
    weight: 3,
    args: { is: fc.constantFrom("absent", "slow"), forMs },
    reaches: ["fault: admin port absent", "fault: admin port slow"],
    run(world, { is, forMs }) {
      for (const site of world.sites) {
        Object.assign(site, is === "slow" ? { adminDelayMs: forMs } : { isAdminUp: false });
        clock.after(forMs, () => Object.assign(site, { adminDelayMs: 0, isAdminUp: true }));
      }
    },
  },

  failover: {
    weight: 5,
    /** With `main`, the tabs' own links stay up on the instance that was left. */
    args: { links: fc.constantFrom("all", "main"), forMs },
    reaches: ["fault: failover to other SOW keys", "fault: failover to a queue"],
    run(world, { links, forMs }) {
      const site = world.current;
      site.isUp = false;
      site.dropLinks(links === "main" ? "main" : "");
      clock.after(forMs, () => (site.isUp = true));
      const hasMoved = (info) => info.link.status === "connected" && info.address !== site.address;
      const to = site.name === "A" && world.setup.ordersOnB === "queue" ? "a queue" : "other SOW keys";
      world.operator.tabs.connection.until(hasMoved).then(
        () => world.reach(`fault: failover to ${to}`),
        () => {},
      );
    },
  },

  fullDisk: {
    weight: 3,
    args: { room: fc.oneof(fc.constant(0), fc.nat(900)), forMs },
    reaches: ["fault: full disk"],
    run(_, { room, forMs }) {
      disk.room = room;
      clock.after(forMs, () => (disk.room = Infinity));
    },
  },

  restart: {
    weight: 3,
    args: { how: fc.constantFrom("quit", "kill") },
    reaches: ["fault: engine quit", "fault: engine kill", "fault: engine kill in a write"],
    async run(world, { how }) {
      const { operator } = world;
      const isWriting = operator.lanes.has("write") || operator.lanes.has("desk");
      world.reach(`fault: engine ${how}${isWriting ? " in a write" : ""}`);
      await operator[how]();
      await operator.start();
    },
  },

  rival: {
    weight: 4,
    args: { does: fc.constantFrom("consume", "hold", "ack the oldest"), forMs },
    reaches: ["fault: rival acked", "fault: rival acked what we held"],
    run: (world, { does, forMs }) => (does === "ack the oldest" ? ackOldest(world) : consume(world, does, forMs)),
  },

  /** Another application changes an order, or adds a job. */
  feed: {
    weight: 6,
    args: { does: fc.constantFrom("order", "job", "delete"), id: fc.integer({ min: 1, max: 6 }) },
    reaches: ["fault: feed published", "fault: feed deleted"],
    run(world, { does, id }) {
      const site = world.current;
      const orders = site.instance.sowTopic("orders");
      site.as("feed", () => {
        if (does !== "delete") site.instance.publish({ topic: `${does}s`, body: world.newBody(id) });
        else if (orders) site.instance.remove(orders, [orders.keyFor(String(id))]);
      });
    },
  },
};

function ackOldest({ current: site }: World): void {
  const queue = site.instance.queue("jobs")!;
  site.as("rival", () => queue.settle([...queue.entries.keys()].slice(0, 1), "ack", RIVAL.id));
}

/** It takes one message, and acks it or hangs on it until it leaves. */
function consume({ current: site }: World, does: "consume" | "hold", forMs: number): void {
  const queue = site.instance.queue("jobs")!;
  let hasTaken = false;
  const consumer = {
    client: RIVAL,
    held: new Set<string>(),
    maxBacklog: 1,
    accepts: () => !hasTaken,
    deliver({ bookmark }) {
      hasTaken = true;
      if (does === "consume") clock.after(5, () => site.as("rival", () => queue.settle([bookmark], "ack", RIVAL.id)));
    },
  };
  queue.join(consumer);
  clock.after(forMs, () => queue.leave(consumer));
}
