import type { Command } from "commander";

export interface CommandEntry {
  readonly summary: string;
  /** `define` adds the flags, arguments or subcommands, and the action. It is loaded only when the command is used. */
  load(): Promise<{ define(command: Command): void }>;
}

/** In the order of `ammeter help`. */
export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  // spark

  // queue

  filter: {
    summary: "Print the messages on standard input that match a filter",
    load: () => import("./commands/filter.ts"),
  },

  // compare

  // topics

  config: {
    summary: "Check server configuration files and their replication links",
    load: () => import("./commands/config.ts"),
  },

  store: {
    summary: "Look inside a publish or bookmark store",
    load: () => import("./commands/store.ts"),
  },

  trace: {
    summary: "Read a packet capture as AMPS messages, or trace another application",
    load: () => import("./commands/trace.ts"),
  },

  sandbox: {
    summary: "Run a stand-in server with demo data (it is not AMPS)",
    load: () => import("./commands/sandbox.ts"),
  },

  open: {
    summary: "Open the window",
    load: () => import("./commands/open.ts"),
  },
};
