/** What the sandbox process and whoever starts it say to each other. The sandbox is a stand-in, not AMPS. */

import type { EstateControls, SandboxDestination } from "./sandbox-estate.ts";

export const SANDBOX_LABEL = "Ammeter sandbox (a stand-in, not AMPS)";

/** A topic's identity is its name and message type. */
export interface TopicName {
  readonly name: string;
  /** Default: json. */
  readonly messageType?: string;
}

export interface SandboxTopic extends TopicName {
  /** Key fields, such as `/id`. With none, publishers supply `k`. */
  readonly keys: readonly string[];
  /** `enabled` honours a publish's `e`; a number is also the default lifetime in seconds. */
  readonly expiration?: "enabled" | number;
  /** Recorded in the transaction log. */
  readonly logged?: boolean;
  /** Answers `sow` as of a past time. */
  readonly history?: boolean;
}

export interface SandboxQueue extends TopicName {
  /** Default: the queue's own name. It is always logged. */
  readonly underlyingTopic?: string;
  readonly filter?: string;
  /** Default: at-least-once. */
  readonly semantics?: "at-least-once" | "at-most-once";
  /** Default: sublet. */
  readonly leasing?: "sublet" | "strict";
  /** Default: unlimited. */
  readonly leaseMs?: number;
  readonly expirationMs?: number;
  readonly maxBacklog?: number;
  /** Default: 1. */
  readonly maxPerSubscriptionBacklog?: number;
  readonly maxDeliveries?: number;
  readonly maxCancels?: number;
  /** Expired messages are published here, as an action in a server's configuration would do. */
  readonly deadLetterTopic?: string;
}

/** A view when it has a projection and a grouping, a conflated topic when it has an interval. */
export interface SandboxDerivedTopic extends TopicName {
  readonly underlyingTopic: string;
  readonly projection?: readonly string[];
  readonly grouping?: readonly string[];
  readonly intervalMs?: number;
}

/** PEM text. With `ca`, clients must present a certificate that it signed. */
export interface SandboxTls {
  readonly cert: string;
  readonly key: string;
  readonly ca?: string;
}

/** Any part of the admin interface's statistics. */
export type StatisticsTree = string | number | readonly StatisticsTree[] | { readonly [name: string]: StatisticsTree };

/** For a time before the start, ends included, a path of the statistics had another value. */
export interface PastEpisode {
  /** Below `/amps`, such as `instance/queues/jobs!json/queue_depth` or `instance/clients/7`. */
  readonly path: string;
  readonly fromAgoMs: number;
  readonly toAgoMs: number;
  /** Without one, the path did not exist. */
  readonly value?: StatisticsTree;
  /** A number moves evenly to this. */
  readonly endValue?: number;
}

/** Something that the server log says happened to a client: it fell behind, or was disconnected for this reason. */
export interface PastClientEvent {
  readonly agoMs: number;
  readonly clientName: string;
  readonly what: "falls behind" | "slow client" | "heartbeat" | "name in use" | "connection closed" | "auth";
}

/** Made-up samples, one for each interval. Each shows the state at the start, but for its episodes. */
export interface SandboxPast {
  readonly spanMs: number;
  /** A later one outranks an earlier. Default: with a demo an incident halfway through, and otherwise none. */
  readonly episodes?: readonly PastEpisode[];
  /** For the server log. */
  readonly clientEvents?: readonly PastClientEvent[];
  /** Times with no sample. */
  readonly gaps?: readonly Pick<PastEpisode, "fromAgoMs" | "toAgoMs">[];
}

export interface SandboxOptions {
  /** Demo topics, feeds and consumers. Default: true. */
  readonly demo?: boolean;
  /** The instance's name. SOW keys depend on it, so two names give different keys for one record. */
  readonly name?: string;
  /** The replication group. Default: the name. */
  readonly group?: string;
  /** Several instances, or with `true` the demo's. The other options then apply to each, unless it has its own. */
  readonly estate?: true | readonly SandboxMember[];
  /** Where an instance of an estate sends its changes. */
  readonly replication?: readonly SandboxDestination[];
  /** Default: a free one. The second address and the admin interface always take free ones. */
  readonly port?: number;
  readonly unixPath?: string;
  readonly tls?: SandboxTls;
  /** When set, a logon needs this password, and `user` too if that is set. */
  readonly password?: string;
  readonly user?: string;
  /** The first logon gets `retry` with `prompt` in `pw`, and the second must send `answer`. */
  readonly challenge?: { readonly prompt: string; readonly answer: string };
  /** Logons need a Kerberos token, and the admin interface Negotiate, for a service whose key is in this keytab. */
  readonly kerberos?: { readonly keytab: string };
  readonly topics?: readonly SandboxTopic[];
  readonly queues?: readonly SandboxQueue[];
  readonly derivedTopics?: readonly SandboxDerivedTopic[];
  /** Further topics or patterns for the transaction log. A plain string is a json topic. */
  readonly logged?: readonly (string | TopicName)[];
  /** Composite message types, by name, with the type of each part. */
  readonly compositeTypes?: Readonly<Record<string, readonly string[]>>;
  readonly admin?: {
    readonly tls?: SandboxTls;
    /** With `password`, turns on Basic authentication. */
    readonly user?: string;
    readonly password?: string;
    /** Time between samples for rates and history. Default: 2,000. */
    readonly intervalMs?: number;
    /** Serves the last sample, as AMPS does. By default counts are read afresh, so what was just done shows. */
    readonly sampled?: boolean;
    /** Starts with this history already recorded. */
    readonly past?: SandboxPast;
  };
  /** Time between conflated `persisted` acks. Default: 1,000. */
  readonly persistedAckMs?: number;
  /** Time between looks for what has expired, leases included. Default: 50. */
  readonly sweepMs?: number;
  /** Time between `/AMPS/SOWStats` rounds; 0 turns them off. Default: 5,000. */
  readonly sowStatsMs?: number;
  /** A client with more than this waiting to be read is disconnected. Default: 64 MB. */
  readonly slowClientBytes?: number;
  /** The oldest messages leave the transaction log past this count. Default: 30,000 with the demo, else 2,000,000. */
  readonly logMessages?: number;
  /** Each instance writes a server log here, as `NAME.log`, over any file of that name. */
  readonly logFolder?: string;
  /** `trace` also logs each publish and delete. Default: info. */
  readonly logLevel?: "info" | "trace";
  /** Keeps commands and admin requests for the `commands` and `adminRequests` controls. */
  readonly record?: boolean;
  /** Things that a real server may or may not send. */
  readonly omit?: readonly ("stats-acks" | "browse-bookmarks")[];
}

export type SandboxMember = Omit<SandboxOptions, "estate"> & { readonly name: string };

/** Those of the first instance, and of each. */
export interface SandboxAddresses extends InstanceAddresses {
  readonly instances: readonly InstanceAddresses[];
}

export interface InstanceAddresses {
  readonly name: string;
  /** `tcp://127.0.0.1:port/amps/json`, or `tcps://` with TLS. */
  readonly uri: string;
  readonly port: number;
  /** Another address on the same data, for failover. */
  readonly secondUri: string;
  readonly unixUri?: string;
  /** `http://127.0.0.1:port`, with no path. */
  readonly adminUrl: string;
  /** Its server log, if it writes one. */
  readonly logFile?: string;
}

/** The topic that `loadRows` fills by default. */
export const LARGE_TOPIC = "executions";

/** Incidents to rehearse. Each brings its own topic and clients, with or without the demo. */
export const SCENARIOS = {
  "hung-consumer-sublet": {
    title: "A hung consumer, sublet leasing",
    topic: "payments_sublet",
    kind: "queue",
    story:
      "payment-gateway-sublet holds payment 9001 and never answers. Browse cannot see that message: " +
      "find it among the head messages and ack it, and the queue drains.",
  },
  "hung-consumer-strict": {
    title: "A hung consumer, strict leasing",
    topic: "payments_strict",
    kind: "queue",
    story:
      "payment-gateway-strict holds payment 9001 and never answers. Only the holder may ack a leased message, " +
      "so Ack does nothing. Among the head messages, Free disconnects that client and then acks.",
  },
  "missing-row": {
    title: "A missing or stale row",
    topic: "client_orders",
    kind: "sow",
    story:
      "blotter-blocks has lost order 1002, blotter-cash has lost 1003, and blotter-open still shows 1004 as open. " +
      "Explain each record to see why.",
  },
  "bad-night": {
    title: "A bad night",
    topic: "prices",
    kind: "sow",
    story:
      "Nobody has taken from risk_checks for hours, and the price of VOD looks wrong. " +
      "The timeline, the server's log and the record's history say why. This replaces the sandbox's history and log.",
  },
  "dead-letters": {
    title: "A full dead-letter queue",
    topic: "invoices_dead_letter",
    kind: "queue",
    story:
      "invoice-worker has rejected 2,000 invoices whose currency says UKP. Redrive them to invoices, " +
      "unwrapping /message and setting /currency = 'GBP', and they are booked in invoices_booked.",
  },
  "bad-publisher": {
    title: "A bad publisher",
    topic: "credit_limits",
    kind: "sow",
    story:
      "For twenty minutes of the last half hour, limits-loader overwrote limits with zero. Two have been corrected since. " +
      "Rewind that publisher's changes to -2h, and then undo the rewind.",
  },
} as const;
export type Scenario = keyof typeof SCENARIOS;

export interface SandboxState {
  /** Connections from outside, with the name of the address that each is on. The demo's own are left out. */
  readonly links: readonly { readonly clientName: string; readonly address: string; readonly subscriptions: number }[];
  readonly up: { readonly first: boolean; readonly second: boolean };
  readonly stalledAcks: StalledAcks;
  readonly refusesLogons: boolean;
  readonly feedsRunning: boolean;
  readonly scenarios: readonly Scenario[];
  /** Rows in `LARGE_TOPIC`. */
  readonly loadedRows: number;
}

export type StalledAcks = "none" | "persisted" | "all";

export interface ReceivedCommand {
  readonly clientName: string;
  /** `p` is given as `publish`. */
  readonly command: string;
  readonly topic?: string;
  /** Under the short keys (`t`, `filter`, `o`, `bm` and so on), every value as text. */
  readonly header: Readonly<Record<string, string>>;
  readonly body: string;
}

export interface HeldMessage {
  readonly topic: string;
  readonly sowKey?: string;
  readonly bookmark?: string;
  /** The body as UTF-8 text. */
  readonly body: string;
  readonly bytes: Uint8Array;
  /** On a queue: the name of the client that holds the lease. */
  readonly leasedTo?: string;
}

interface OnTopic {
  readonly topic: string;
  readonly messageType?: string;
}

/** The sandbox's controls. Wherever one takes `clientName`, it means every client whose name contains that text. */
export interface InstanceControls {
  state(): SandboxState;
  /** Closes connections abruptly, and gives their number. */
  dropLinks(args?: { clientName?: string }): number;
  /** Holds acks back until called with `none`. A logon is always answered. */
  stallAcks(args: { acks: StalledAcks }): void;
  /** Drops the links, and answers every logon from outside with `auth failure`, until it is called with false. */
  refuseLogons(args: { refuse: boolean }): void;
  /** Taking an address down also drops its links. It comes back on the same port. */
  setAddress(args: { address: "first" | "second"; up: boolean }): void;
  /** Stops or restarts the demo's publishers and consumers. */
  setFeeds(args: { running: boolean }): void;
  scenario(args: { name: Scenario }): void;
  /** Fills a SOW topic keyed on `/id` (default: `executions`) with `count` (default: a million) ten-field records. */
  loadRows(args?: { topic?: string; count?: number }): void;
  /** Refuses access with `not entitled`. `none` lifts the refusal. */
  deny(args: OnTopic & { access: "read" | "write" | "all" | "none" }): void;
  /** Sets an entitlement filter, or lifts it with an empty one. Rows that it hides get `oof`. */
  entitle(args: OnTopic & { filter: string; clientName?: string }): void;
  /**
   * Cuts the link at the next `times` (default: 1) such commands: `before` acting on it, `after` acting on it but
   * with no reply, or once the given number of bytes of the reply has been sent.
   */
  cutAt(args: { command: string; topic?: string; when: "before" | "after" | number; times?: number }): void;
  /** Leaves present connections open but sends them nothing more, like a dead network. */
  silenceLinks(args?: { clientName?: string }): void;
  publish(args: OnTopic & { bodies: readonly (string | Uint8Array)[]; expirationSeconds?: number }): void;
  /** Deletes from a SOW topic, and gives the number of records. */
  remove(args: OnTopic & { filter: string }): number;
  /** What a SOW topic or a queue holds. Leased messages are included. */
  records(args: OnTopic): HeldMessage[];
  /** What the transaction log holds for a topic, oldest first. */
  log(args: OnTopic): HeldMessage[];
  /** Appends backdated entries to the server log. */
  logPast(args: { events: readonly PastClientEvent[] }): void;
  commands(): ReceivedCommand[];
  /** The raw path and query of each request to the admin interface. */
  adminRequests(): string[];
  /** The admin interface hangs, or answers an action with 200 and does nothing, until called with `none`. */
  setAdminFault(args: { fault: AdminFault }): void;
}

export type AdminFault = "none" | "hangs" | "ignores-actions";

export type SandboxControls = InstanceControls & EstateControls;

export type ControlName = keyof SandboxControls;

export type ToSandbox =
  | { readonly type: "start"; readonly id: number; readonly options: SandboxOptions }
  | {
      readonly type: "control";
      readonly id: number;
      readonly name: ControlName;
      readonly args: unknown;
      readonly instance?: string;
    };

export type FromSandbox = { readonly id: number; readonly value?: unknown; readonly error?: string };
