import { plural } from "../base/format.ts";

/** All that Ammeter can ask of `/amps/administrator`. */
export const ADMIN_VERBS = ["disconnect", "downgrade", "upgrade"] as const;
export type AdminVerb = (typeof ADMIN_VERBS)[number];

/** A client or a replication link, as one sample of the statistics shows it. */
export interface AdminTarget {
  readonly name: string;
  /** Tells it from others of its name: a client's connection name, or else the server's id. */
  readonly key: string;
  /** What else helps to recognise it, such as its address and its user. */
  readonly facts: string;
  /** For a client: how many queue messages it has not acked. */
  readonly leases?: number;
  readonly syncType?: string;
  readonly connected?: boolean;
  readonly secondsBehind?: number;
}

export const ADMIN_WORDS: Record<AdminVerb, { readonly verb: string; readonly noun: string }> = {
  disconnect: { verb: "Disconnect", noun: "client" },
  downgrade: { verb: "Downgrade", noun: "replication link" },
  upgrade: { verb: "Upgrade", noun: "replication link" },
};

export function describeTarget({ key, facts }: AdminTarget): string {
  return facts ? `${key} (${facts})` : key;
}

/** What can go wrong, the worst first. */
export function dangersOf(verb: AdminVerb, { name, leases, connected, secondsBehind }: AdminTarget): string[] {
  if (verb === "disconnect") {
    const held = leases ? `The ${plural(leases, "queue message")} that it holds` : "Any queue message that it holds";
    return [
      `${name} loses its connection and its subscriptions. ${held} will be delivered again, or expire at MaxDeliveries.`,
      "Nothing keeps it from connecting again.",
    ];
  }
  const schedule = "A schedule in the server's configuration may change the link back.";
  if (verb === "downgrade") {
    return [
      `Publishers stop waiting for ${name}. A failover to it can then lose messages that they were told are safe.`,
      schedule,
    ];
  }
  const wait = `Publishers wait for ${name} again before their messages count as persisted.`;
  if (connected === false) return [`${wait} The link is down, so they will stall until it is back.`, schedule];
  if (!secondsBehind) return [`${wait} If it falls behind, they stall.`, schedule];
  return [`${wait} It is ${Math.ceil(secondsBehind)} s behind, so they will stall until it has caught up.`, schedule];
}
