import type { Command } from "commander";

export interface CommandEntry {
  readonly summary: string;
  /** `define` adds the flags, arguments or subcommands, and the action. It is loaded only when the command is used. */
  load(): Promise<{ define(command: Command): void }>;
}

/** In the order of `ammeter help`. */
export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  ping: {
    summary: "Check that a server accepts a logon",
    load: () => import("./commands/ping.ts"),
  },
  publish: {
    summary: "Publish messages from a file or stdin",
    load: () => import("./commands/publish.ts"),
  },
  sow: {
    summary: "Print the records of a SOW topic",
    load: () => import("./commands/sow.ts"),
  },
  subscribe: {
    summary: "Print messages as they are published, or replay them",
    load: () => import("./commands/subscribe.ts"),
  },
  sow_and_subscribe: {
    summary: "Print a topic's records, then its updates",
    load: () => import("./commands/sow-and-subscribe.ts"),
  },
  sow_delete: {
    summary: "Delete records, at once and without asking",
    load: () => import("./commands/sow-delete.ts"),
  },

  queue: {
    summary: "Browse a queue, or ack, return, expire or move its messages",
    load: () => import("./commands/queue.ts"),
  },

  set: {
    summary: "Set or remove fields in the records that match, at once",
    load: () => import("./commands/set.ts"),
  },
  rewind: {
    summary: "Bring back the versions that a topic's records had at a time",
    load: () => import("./commands/rewind.ts"),
  },
  undo: {
    summary: "Take back a delete or a repair from the action log",
    load: () => import("./commands/undo.ts"),
  },
  resume: {
    summary: "Take up a repair that was stopped or cut short",
    load: () => import("./commands/resume.ts"),
  },

  filter: {
    summary: "Print the messages on standard input that match a filter",
    load: () => import("./commands/filter.ts"),
  },

  compare: {
    summary: "Compare two SOWs by key, or a SOW with a snapshot",
    load: () => import("./commands/compare.ts"),
  },

  history: {
    summary: "Print a record's versions, with who changed which field",
    load: () => import("./commands/history.ts"),
  },
  find: {
    summary: "Search SOWs, queues and transaction logs for an id, in time order",
    load: () => import("./commands/find.ts"),
  },

  "failover-check": {
    summary: "Say whether it is safe to fail over between a profile's addresses",
    load: () => import("./commands/failover-check.ts"),
  },
  topics: {
    summary: "List a server's SOW topics, views and queues, with their sizes",
    load: () => import("./commands/topics.ts"),
  },

  admin: {
    summary: "Disconnect a client, or downgrade or upgrade a replication link",
    load: () => import("./commands/admin.ts"),
  },

  health: {
    summary: "Say what is wrong on many servers, from their admin ports",
    load: () => import("./commands/health.ts"),
  },
  timeline: {
    summary: "List what happened in a span, from servers' history, their logs and the action log",
    load: () => import("./commands/timeline.ts"),
  },
  watch: {
    summary: "Keep watching servers, and print or post each change",
    load: () => import("./commands/watch.ts"),
  },

  config: {
    summary: "Check server configuration files and their replication links",
    load: () => import("./commands/config.ts"),
  },

  store: {
    summary: "Look inside a publish or bookmark store",
    load: () => import("./commands/store.ts"),
  },

  log: {
    summary: "Print the entries of server logs, merged by time",
    load: () => import("./commands/log.ts"),
  },

  trace: {
    summary: "Read a packet capture as AMPS messages, or trace another application",
    load: () => import("./commands/trace.ts"),
  },

  sandbox: {
    summary: "Run a stand-in server with demo data (it is not AMPS)",
    load: () => import("./commands/sandbox.ts"),
  },

  doctor: {
    summary: "Check, without writing, that a server behaves as Ammeter expects",
    load: () => import("./commands/doctor.ts"),
  },
  open: {
    summary: "Open the window",
    load: () => import("./commands/open.ts"),
  },
};
