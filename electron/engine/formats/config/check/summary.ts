import type {
  EntrySummary,
  InstanceSummary,
  TopicRuleSummary,
  TransportAccess,
} from "../../../../../shared/amps/config-report.ts";
import { all, first, hasVariable, value, word, type XmlElement } from "../element.ts";
import { placeOf } from "../findings.ts";
import { hasKeyPair, type Instance, type SowEntry, type TopicRule, type Transport } from "../instance.ts";
import { isTransient } from "./rules/sow.ts";
import { LEGACY_PROTOCOLS } from "./rules/transports.ts";
import { isSecretName, maskValue } from "../secrets.ts";
import { parseInetAddress, parseSwitch } from "../values.ts";

export function summarize(instance: Instance): InstanceSummary {
  const { file, name, group, root } = instance;
  const admin = parseInetAddress(value(root, "Admin", "InetAddr"));
  const queueNames = instance.entries.filter(({ kind }) => kind === "queue").map((queue) => queue.name);
  // An entry that Ammeter does not know, or one without a name, could be a queue.
  const knowsEveryEntry = all(root, "SOW").flatMap(({ children }) => children).length === instance.entries.length;
  return {
    file,
    name,
    group,
    admin: admin && { scheme: hasKeyPair(first(root, "Admin")) ? "https" : "http", ...withKnownHost(admin) },
    transports: instance.transports.map((transport) => ({
      ...placeOf(transport.element),
      name: transport.name,
      type: value(transport.element, "Type"),
      address: value(transport.element, "InetAddr") ?? value(transport.element, "FileName"),
      port: transport.address?.port,
      protocol: value(transport.element, "Protocol"),
      access: accessTo(transport),
    })),
    entries: instance.entries.map(summarizeEntry),
    queueNames: instance.complete && knowsEveryEntry && !queueNames.some(hasVariable) ? queueNames : undefined,
    journal: first(root, "TransactionLog") && {
      directory: value(root, "TransactionLog", "JournalDirectory"),
      topics: instance.logged.map(summarizeRule),
    },
    actions: all(root, "Actions", "Action").map((action) => ({
      ...placeOf(action),
      on: all(action, "On").map(describeStep),
      guards: all(action, "If").map(describeStep),
      steps: all(action, "Do").map(describeStep),
    })),
  };
}

export function summarizeRule({ element, name, messageType, filter }: TopicRule): TopicRuleSummary {
  return { ...placeOf(element), name, messageType, filter };
}

export function summarizeEntry(entry: SowEntry): EntrySummary {
  const { element, kind, name, messageType, keys, sources } = entry;
  const phrase = (lead: string, ...path: string[]): string | undefined => {
    const text = value(element, ...path);
    return text && parseSwitch(text) !== false ? `${lead} ${text}` : undefined;
  };
  const traits = [
    kind === "queue" && element.name !== "Queue" && element.name,
    kind === "queue" && (word(element, "Semantics") ?? "at-least-once"),
    isTransient(entry) && "transient",
    phrase("pattern", "Pattern"),
    phrase("expiration", "Expiration"),
    phrase("history", "History", "Window"),
    phrase("lease", "LeasePeriod"),
    phrase("leasing", "Leasing"),
    phrase("max deliveries", "MaxDeliveries"),
    phrase("every", "Interval"),
    phrase("filter", "Filter"),
  ].filter((trait) => typeof trait === "string");
  return { ...placeOf(element), kind, name, messageType, keys, sources, traits };
}

function withKnownHost({ host, port }: { host?: string; port: number }): { host?: string; port: number } {
  return { host: hasVariable(host) ? undefined : host, port };
}

function accessTo({ element, type, protocol, address, isReplication, isSecure }: Transport): TransportAccess {
  const written = value(element, "MessageType");
  const messageType = hasVariable(written) ? undefined : written;
  const path = value(element, "FileName");
  if (isReplication) return { refusal: "Only other AMPS instances connect to a replication transport." };
  if (protocol === "websocket")
    return { refusal: "Ammeter does not speak WebSocket. Use a transport whose protocol is amps." };
  if (LEGACY_PROTOCOLS.includes(protocol ?? ""))
    return { refusal: `Ammeter speaks only the amps protocol, not the legacy ${protocol}.` };
  if (protocol !== "amps") return { refusal: "Cannot tell whether this transport speaks the amps protocol." };
  if (type === "amps-unix" && path && !hasVariable(path)) return { scheme: "unix", path, messageType };
  if (!address) return { refusal: "Its address is missing, unreadable, or filled in on the server." };
  return { scheme: isSecure ? "tcps" : "tcp", ...withKnownHost(address), messageType };
}

function describeStep(step: XmlElement): string {
  const options = all(step, "Options")
    .flatMap(({ children }) => children)
    .filter(({ name, text }) => text && !isSecretName(name))
    .map(({ name, text }) => `${name} ${maskValue(text)}`);
  const module = value(step, "Module")?.replace(/^amps-action-(on|if|do)-/, "") ?? "no module";
  return options.length > 0 ? `${module} (${options.join(", ")})` : module;
}
