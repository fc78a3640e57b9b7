/** Several sandbox instances in one process, and the links that replicate between them. */

export type SyncType = "sync" | "async";

/** One direction of replication. */
export interface SandboxDestination {
  /** The name of the instance that receives, which is also the link's name. */
  readonly to: string;
  readonly syncType: SyncType;
  /** Exact names of logged topics and of queues, of any message type. A queue's underlying topic goes with it. */
  readonly topics: readonly string[];
  /** Also sends on what came from other instances. Default: true. */
  readonly passThrough?: boolean;
}

export interface LinkName {
  readonly from: string;
  readonly to: string;
}

export interface ReplicationLinkState extends LinkName {
  readonly configured: SyncType;
  /** As it is now: a downgraded link is `async`. */
  readonly syncType: SyncType;
  /** The link itself was cut. It is also not connected while either end is down. */
  readonly isCut: boolean;
  readonly isConnected: boolean;
  readonly lagMs: number;
  /** Publishes, deletes and acks that have not arrived yet. */
  readonly waiting: number;
}

export interface EstateState {
  readonly instances: readonly { readonly name: string; readonly isUp: boolean }[];
  readonly links: readonly ReplicationLinkState[];
  readonly rehearsals: readonly Rehearsal[];
}

/** The demo estate's sites. In the window each is a profile, whose addresses are these instances in failover order. */
export const ESTATE_SITES = [
  { profileId: "sandbox-new-york", name: "Sandbox NY", instances: ["ny-1", "ny-2"] },
  { profileId: "sandbox-london", name: "Sandbox LDN", instances: ["ldn-1"] },
] as const;

export const REHEARSED_LAG_MS = 20_000;

/** Incidents of the demo estate. */
export const REHEARSALS = {
  "lagging-replica": {
    title: "A lagging replica",
    story:
      "ny-2 falls 20 s behind ny-1. The link is sync, so publishers on ny-1 wait as long for persisted acks, " +
      "until the link is downgraded.",
  },
  "unreplicated-topic": {
    title: "A topic that is not replicated",
    story: "risk_limits is configured on ny-1 and ny-2, but no link carries it. A failover would find it empty.",
  },
  "dead-instance": {
    title: "A dead instance",
    story: "ny-2 stops answering, on its admin port too. Publishers on ny-1 wait for it until the link is downgraded.",
  },
} as const;
export type Rehearsal = keyof typeof REHEARSALS;

/** The controls that concern more than one instance. */
export interface EstateControls {
  estateState(): EstateState;
  /** What is left out stays as it is. Changes wait on a cut or lagging link, and none is lost. */
  setLink(args: LinkName & { cut?: boolean; lagMs?: number; syncType?: SyncType }): void;
  /** An instance that is down has no address, admin port or link. It comes back on the same ports, with its data. */
  setInstance(args: { name: string; up: boolean }): void;
  /** Only for the demo estate. */
  rehearse(args: { name: Rehearsal }): void;
  /** Ends every rehearsal, and puts every instance and link back as it is configured. */
  mendEstate(): void;
}
