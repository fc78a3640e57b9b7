/** What the config doctor reports about AMPS server configurations. */

export interface ConfigPlace {
  readonly file: string;
  /** From 1. */
  readonly line: number;
}

export const SEVERITIES = ["error", "warning", "note"] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface ConfigFinding extends ConfigPlace {
  readonly severity: Severity;
  readonly code: string;
  readonly reason: string;
  readonly fix: string;
  /** The other half of the problem, such as the receiver's side of a link. */
  readonly related?: ConfigPlace;
}

/** A profile's address, or why Ammeter cannot connect there. Without a host, the port listens on every address. */
export type TransportAccess =
  | { readonly scheme: "tcp" | "tcps"; readonly host?: string; readonly port: number; readonly messageType?: string }
  | { readonly scheme: "unix"; readonly path: string; readonly messageType?: string }
  | { readonly scheme?: undefined; readonly refusal: string };

export interface TransportSummary extends ConfigPlace {
  readonly name?: string;
  readonly type?: string;
  readonly address?: string;
  readonly port?: number;
  /** As written, not resolved through `Protocols`. */
  readonly protocol?: string;
  readonly access: TransportAccess;
}

export type EntryKind = "topic" | "queue" | "view" | "conflated";

export interface EntrySummary extends ConfigPlace {
  readonly kind: EntryKind;
  readonly name: string;
  readonly messageType?: string;
  readonly keys: readonly string[];
  readonly sources: readonly string[];
  /** Short phrases, such as "expiration 5d". */
  readonly traits: readonly string[];
}

export interface TopicRuleSummary extends ConfigPlace {
  readonly name: string;
  readonly messageType?: string;
  readonly filter?: string;
}

export interface ActionSummary extends ConfigPlace {
  readonly on: readonly string[];
  readonly guards: readonly string[];
  readonly steps: readonly string[];
}

export interface InstanceSummary {
  readonly file: string;
  readonly name?: string;
  readonly group?: string;
  readonly admin?: { readonly scheme: "http" | "https"; readonly host?: string; readonly port: number };
  readonly transports: readonly TransportSummary[];
  readonly entries: readonly EntrySummary[];
  /** Every queue's name, unless a variable or an unread include could hide one. */
  readonly queueNames?: readonly string[];
  readonly journal?: { readonly directory?: string; readonly topics: readonly TopicRuleSummary[] };
  readonly actions: readonly ActionSummary[];
}

export interface LinkSummary extends ConfigPlace {
  /** Indexes into the report's instances. Without `to`, the receiver is not among them. */
  readonly from: number;
  readonly to?: number;
  readonly name?: string;
  readonly group?: string;
  readonly syncType?: string;
  readonly topics: readonly TopicRuleSummary[];
  /** The codes of the errors on this link. */
  readonly failures: readonly string[];
  /** The checks of which Ammeter cannot tell. */
  readonly doubts: readonly string[];
}

export interface ConfigReport {
  readonly instances: readonly InstanceSummary[];
  readonly links: readonly LinkSummary[];
  readonly findings: readonly ConfigFinding[];
  /** Every file that was read, with secrets masked. */
  readonly sources: readonly { readonly file: string; readonly text: string }[];
}

export interface FateStep {
  readonly stage: "stored" | "logged" | "feeds" | "replicated" | "reaches";
  readonly verdict: "yes" | "no" | "cannot tell";
  readonly text: string;
  readonly place?: ConfigPlace;
}

/** What one instance does with a message published to it. */
export interface TopicFate {
  readonly instance: string;
  readonly steps: readonly FateStep[];
}

/** Reads `NAME=value`, as the server's `-D` takes it. */
export function parseVariable(text: string): [name: string, value: string] | undefined {
  const match = /^\s*([^\s=${}]+)=(.*)$/s.exec(text);
  return match ? [match[1], match[2]] : undefined;
}
