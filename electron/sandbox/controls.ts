import { setImmediate as nextTurn } from "node:timers/promises";
import { LARGE_TOPIC, type HeldMessage, type SandboxControls, type Scenario } from "../../shared/contract/sandbox.ts";
import { compileMatcher } from "./server/content.ts";
import { execution } from "./demo/market.ts";
import { between } from "./demo/random.ts";
import { scenarios } from "./demo/scenarios.ts";
import { byteStringOf, bytesOf, nowUs, textOf, type Message } from "./server/message.ts";
import { DEMO_TRANSPORT } from "./server/outbox.ts";
import type { Estate } from "./estate.ts";
import type { Server } from "./sandbox.ts";
import type { Session } from "./server/session.ts";
import type { SowTopic } from "./server/sow-topic.ts";

const ROWS_PER_TURN = 5000;
const LARGE_TOPIC_UPDATES_PER_TICK = 50;

export type Controls = {
  readonly [Name in keyof SandboxControls]: (
    ...args: Parameters<SandboxControls[Name]>
  ) => ReturnType<SandboxControls[Name]> | Promise<ReturnType<SandboxControls[Name]>>;
};

function held({ topic, sowKey, bookmark, body }: Message, leasedTo?: string): HeldMessage {
  return { topic, sowKey, bookmark, body: textOf(body), bytes: new Uint8Array(bytesOf(body)), leasedTo };
}

export function controlsOf({ instance, stage, listeners, admin, received }: Server, estate: Estate): Controls {
  const { faults } = instance;
  const played = new Set<Scenario>();
  /** The demo's own clients are reached only by name. */
  const sessions = (clientName?: string): Session[] =>
    [...instance.sessions].filter((session) =>
      clientName ? session.clientName.includes(clientName) : session.link.transport !== DEMO_TRANSPORT,
    );
  const sowTopic = (name: string, messageType?: string): SowTopic => {
    const topic = instance.sowTopic(name, messageType);
    if (!topic) throw new Error(`The sandbox has no SOW topic named "${name}".`);
    return topic;
  };

  return {
    state: () => ({
      links: sessions().map(({ clientName, link, subscriptions }) => ({
        clientName,
        address: link.transport,
        subscriptions: subscriptions.size,
      })),
      up: { first: listeners[0].isUp, second: listeners[1].isUp },
      stalledAcks: faults.stalledAcks,
      refusesLogons: faults.refusesLogons,
      feedsRunning: stage.running,
      scenarios: [...played],
      loadedRows: instance.sowTopic(LARGE_TOPIC)?.size ?? 0,
    }),
    dropLinks: ({ clientName } = {}) => {
      const dropped = sessions(clientName);
      for (const session of dropped) session.drop("link cut");
      return dropped.length;
    },
    silenceLinks: ({ clientName } = {}) => {
      for (const session of sessions(clientName)) {
        session.silenced = true;
        session.outbox.stop();
      }
    },
    stallAcks: ({ acks }) => {
      faults.stalledAcks = acks;
      instance.releaseAcks();
    },
    refuseLogons: ({ refuse }) => {
      faults.refusesLogons = refuse;
      if (refuse) for (const session of sessions()) session.drop("entitlement reset");
    },
    setAddress: ({ address, up }) => {
      const listener = listeners[address === "first" ? 0 : 1];
      if (up) return listener.up();
      if (listener.isUp) instance.serverLog.transportDisabled(listener.name);
      return listener.down();
    },
    setFeeds: ({ running }) => void (stage.running = running),
    scenario: ({ name }) => {
      const past = scenarios[name](stage);
      if (past) admin.setPast(past);
      played.add(name);
    },
    loadRows: async ({ topic: name = LARGE_TOPIC, count = 1_000_000 } = {}) => {
      const isNew = !instance.sowTopic(name);
      const topic = instance.sowTopic(name) ?? instance.addTopic({ name, keys: ["/id"] });
      // The key is known, so the body need not be parsed for it.
      const put = (id: number): void =>
        instance.store(topic, {
          topic: name,
          messageType: "json",
          body: byteStringOf(execution(id)),
          timeUs: nowUs(),
          sowKey: topic.keyFor(String(id)),
        });
      for (let id = 1; id <= count; id++) {
        put(id);
        if (id % ROWS_PER_TURN === 0) await nextTurn();
      }
      if (!isNew || instance.options.demo === false) return;
      stage.every(100, () => {
        for (let update = 0; update < LARGE_TOPIC_UPDATES_PER_TICK; update++) put(between(1, count));
      });
    },
    deny: (args) => faults.deny(args),
    entitle: (args) => {
      const records = instance.sowTopic(args.topic, args.messageType)?.records() ?? [];
      const views = [...instance.sessions]
        .filter((session) => session.messageType === (args.messageType ?? "json"))
        .flatMap((session) => [...session.subscriptions.values()])
        .flatMap(({ live }) => (live?.query.readsTopic(args.topic) ? { live, shown: records.map(live.shows) } : []));
      faults.entitle(args);
      for (const { live, shown } of views) {
        records.forEach((message, index) => {
          if (live.shows(message) === shown[index]) return;
          live.forward(shown[index] ? { message, previous: message, oof: "entitlement" } : { message });
        });
      }
    },
    cutAt: (args) => faults.planCut(args),
    publish: ({ topic, messageType, bodies, expirationSeconds }) => {
      for (const body of bodies) instance.publish({ topic, messageType, body: byteStringOf(body), expirationSeconds });
    },
    remove: ({ topic: name, messageType, filter }) => {
      const topic = sowTopic(name, messageType);
      return instance.remove(
        topic,
        topic
          .records()
          .filter(compileMatcher(filter))
          .map((record) => record.sowKey!),
      );
    },
    records: ({ topic, messageType }) => {
      const queue = instance.queue(topic, messageType);
      if (!queue)
        return sowTopic(topic, messageType)
          .records()
          .map((record) => held(record));
      return [...queue.entries.values()].map(({ message, lease }) => held(message, lease?.consumer.client.clientName));
    },
    log: ({ topic, messageType = "json" }) =>
      instance.log.messages
        .filter((each) => each.topic === topic && each.messageType === messageType)
        .map((each) => held(each)),
    logPast: ({ events }) => instance.serverLog.writePast(events),
    commands: () => received,
    adminRequests: () => admin.requests,
    setAdminFault: ({ fault }) => void (admin.fault = fault),
    estateState: () => estate.state,
    setLink: (args) => estate.setLink(args),
    setInstance: (args) => estate.setInstance(args),
    rehearse: (args) => estate.rehearse(args),
    mendEstate: () => estate.mend(),
  };
}
