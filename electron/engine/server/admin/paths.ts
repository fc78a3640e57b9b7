import type { AdminVerb } from "../../../../shared/amps/admin-actions.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatAmpsTime, type Micros } from "../../../../shared/base/time.ts";

// A plain GET under /amps/administrator performs an action, and some replication actions are also documented
// under /amps/instance. So callers name a resource, and this file alone turns it into a path.

export const INSTANCE_SECTIONS = [
  "sow",
  "queues",
  "views",
  "conflated_topics",
  "clients",
  "subscriptions",
  "replication",
  "processors",
  "memory",
  "transaction_log",
] as const;

export type InstanceSection = (typeof INSTANCE_SECTIONS)[number];

/** The single values whose history is read. `*` stands for an id that the server gave. */
const SERIES = {
  sampleTime: "instance/timestamp",
  received: "instance/processors/all/messages_received_per_sec",
  matched: "instance/processors/all/matches_found_per_sec",
  memory: "instance/memory/rss",
  diskFree: "host/disks/*/file_system_free_percent",
  queueDepth: "instance/queues/*/queue_depth",
  replicationLag: "instance/replication/*/seconds_behind",
  clientBacklog: "instance/clients/*/queued_bytes_out",
} as const;

export type SeriesName = keyof typeof SERIES;

export interface SampleQuery {
  readonly series: SeriesName;
  readonly id?: string;
  readonly fromMs: number;
  /** Without it, up to the newest sample. */
  readonly toMs?: number;
}

export type Resource =
  | { readonly kind: "instance" | "host" | "config" }
  | { readonly kind: "section"; readonly section: InstanceSection }
  | { readonly kind: "queue-details"; readonly id: string; readonly suffix: ".json" | "" }
  | ({ readonly kind: "history" } & SampleQuery)
  /** The time must be exactly a sample's. */
  | { readonly kind: "past-section"; readonly section: InstanceSection; readonly sampleUs: Micros };

export function pathOf(resource: Resource): string {
  switch (resource.kind) {
    case "instance":
    case "host":
      return `/amps/${resource.kind}.json`;
    case "config":
      return "/amps/instance/config.xml";
    case "section":
      return `/amps/instance/${resource.section}.json`;
    case "queue-details":
      return `/amps/instance/queues/${segment(resource.id, { slashes: true })}/details${resource.suffix}`;
    case "history": {
      const slashes = resource.series === "queueDepth" || resource.series === "diskFree";
      const path = SERIES[resource.series].replace("*", () => segment(resource.id ?? "", { slashes }));
      const until = resource.toMs === undefined ? "" : `&t1=${bound((resource.toMs + 999) * 1000, "seconds")}`;
      return `/amps/${path}.csv?t0=${bound(resource.fromMs * 1000, "seconds")}${until}`;
    }
    case "past-section": {
      const time = bound(resource.sampleUs, "micros");
      return `/amps/instance/${resource.section}.json?t0=${time}&t1=${time}`;
    }
  }
}

function bound(micros: Micros, precision: "seconds" | "micros"): string {
  return formatAmpsTime(micros, precision).replace("Z", "");
}

export interface AdminAction {
  readonly verb: AdminVerb;
  /** The target's, from a fresh reading of the statistics. */
  readonly id: string;
}

/** The only paths under `/amps/administrator` that are ever made. No `Resource` leads to one. */
export function actionPathOf({ verb, id }: AdminAction): string {
  const kind = verb === "disconnect" ? "clients" : "replication";
  return `/amps/administrator/${kind}/${segment(id, { slashes: false })}/${verb}`;
}

/** Encoding is not enough: a server or a proxy may decode a path, even twice, before it resolves the dots. */
function segment(id: string, { slashes }: { slashes: boolean }): string {
  const unsafe = /^\.?$|\.\.|[%\\?#;\x00-\x1f\x7f]|\p{Surrogate}/u.test(id) || (!slashes && id.includes("/"));
  if (unsafe) {
    throw new AmmeterError(
      "admin-unsafe-id",
      `The id ${JSON.stringify(id)} could lead outside the statistics, so Ammeter does not put it in a URL.`,
    );
  }
  return encodeURIComponent(id);
}

export interface AdminAddress {
  /** The scheme, host, port and any proxy prefix, without credentials. Safe to show. */
  readonly base: string;
  readonly user?: string;
  readonly password?: string;
}

/** Accepts what people paste: `host:8085`, the web UI's address, or the URL of any statistics page. */
export function parseAdminUrl(text: string): AdminAddress {
  // Credentials end at the last "@", since a pasted password may hold "@", "/" or "#" unescaped.
  const [, scheme = "http://", credentials, rest] =
    /^([a-z][a-z\d+.-]*:\/\/)?(?:(.*)@)?(.*)$/is.exec(text.trim()) ?? [];
  const url = URL.canParse(scheme + rest) ? new URL(scheme + rest) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new AmmeterError("admin-bad-url", "The admin URL should look like http://host:8085 or https://host:8085.");
  }
  const prefix = url.pathname
    .replace(/\/amps(\.\w+|\/(instance|host)\b.*|\/)?$|\/index\.html$/, "")
    .replace(/\/+$/, "");
  if (/administrator|[%;]|\/amps\/+(instance|host)/i.test(prefix)) {
    throw new AmmeterError(
      "admin-bad-url",
      `That admin URL could reach the server's administrator actions. Give only its root, such as ${url.origin}.`,
    );
  }
  const base = url.origin + prefix;
  const [user, ...password] = credentials?.split(":") ?? [];
  return user ? { base, user: decode(user), password: decode(password.join(":")) } : { base };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
