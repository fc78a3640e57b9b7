import type { LogEntry } from "./server-log.ts";

type Message = Pick<LogEntry, "id" | "message">;

/** What an entry says of a client's connection. `dropped` is the server's doing, and `slow` is still connected. */
export interface LoggedClientEvent {
  readonly kind: "logon" | "slow" | "dropped" | "disconnected";
  readonly client: string;
  readonly reason?: string;
}

/** Only ids that AMPS's documentation or a published log shows. Wording may vary by version, so the id decides. */
const EXPLANATIONS = new Map([
  ["00-0015", "The server finished starting, and is ready for clients."],
  ["01-0022", "A thread was stuck for about a minute, so the server wrote a minidump. After about five it gives up."],
  ["02-0025", "Another connection logged on with this client's name and user, so the server dropped the earlier one."],
  ["07-0013", "The client's connection ended."],
  ["07-0042", "The client sent no heartbeat in time, so the server is dropping it."],
  ["07-0047", "A transport is being disabled, which disconnects all of its clients."],
  ["12-0001", "The server received a publish or a delta publish from this client."],
  ["12-0005", "The server received a SOW delete from this client."],
  ["12-1002", "A replication destination acknowledged messages."],
  ["30-0000", "A thread may be stuck. This often passes."],
  ["31-0010", "The state of a queue, written on request."],
  ["70-0004", "The client fell too far behind in reading its messages, so the server is dropping it."],
  ["70-0011", "The client reads too slowly, so the server is buffering its messages on disk. It is still connected."],
]);

const REASONS = new Map([
  ["connection closed", "The connection was closed. A normal exit and a network fault look the same here."],
  ["name in use", "The server dropped the client, because another connection logged on with its name."],
  ["heartbeat", "The server dropped the client, because it sent no heartbeat in time."],
  ["slow client", "The server dropped the client, because it did not read its messages fast enough."],
  ["unknown command", "The server dropped the client, because it sent something that is not a command."],
  ["auth", "The server dropped the client, because it failed authentication."],
  ["entitlement", "The server dropped the client, because its user may not log on."],
  ["entitlement reset", "The server dropped the client, because entitlements were reset."],
]);

const CATEGORIES = new Map(
  Object.entries({
    "00": "start-up",
    "01": "general",
    "02": "message processing",
    "03": "expiration",
    "05": "statistics",
    "07": "client",
    "0C": "view",
    "11": "connectivity",
    "12": "trace in",
    "14": "subscriptions",
    "15": "SOW",
    "16": "query",
    "17": "trace out",
    "19": "admin console",
    "1B": "SQLite",
    "1D": "transaction log",
    "1E": "replication start-up",
    "1F": "client session",
    "20": "heartbeat",
    "21": "replay",
    "23": "bookmark subscription",
    "24": "thread monitor",
    "25": "authorization",
    "29": "modules",
    "2B": "module manager",
    "2C": "file management",
    "30": "internal utilities",
    "31": "queues",
    "70": "networking",
    FF: "shutdown",
  }),
);

/** A name may hold spaces and brackets, so where the words around it are known, they mark its end. */
const NAME_PATTERNS = new Map([
  ["02-0025", /client\[(.*)\]\.?\s*$/],
  ["07-0013", /^client\[(.*)\] disconnected/],
  ["07-0042", /unresponsive client: (?!client\[)(.*\S)/],
  ["12-0001", /^client\[(.*?)\] \w+ command received/],
  ["12-0005", /^client\[(.*?)\] \w+ command received/],
  ["70-0004", /^client\[(.*)\] is not consuming/],
  ["70-0011", /^client\[(.*)\] slow consumption/],
]);
const NAME_OPENING = "client[";
/** A name is looked for in this much of the first line. */
const HEAD_CHARS = 2000;

export function categoryOf(id: string): string | undefined {
  return CATEGORIES.get(id.slice(0, 2).toUpperCase());
}

/** The entry is a command or a message as it went over the wire. */
export function isTraced(id: string): boolean {
  return id.startsWith("12-") || id.startsWith("17-");
}

/** In plain words, for a known id only. */
export function explainEntry(entry: Message): string | undefined {
  return REASONS.get(reasonOf(entry) ?? "") ?? EXPLANATIONS.get(entry.id);
}

/** The client that an entry is about. A name inside a traced body is data, and does not count. */
export function clientOf({ id, message }: Message): string | undefined {
  const [head] = message.slice(0, HEAD_CHARS).split("\n", 1);
  const known = NAME_PATTERNS.get(id)?.exec(head);
  if (known) return known[1];
  const opening = head.indexOf(NAME_OPENING);
  if (opening < 0 || head.lastIndexOf("{", opening) >= 0) return undefined;
  const start = opening + NAME_OPENING.length;
  for (let at = start, depth = 1; at < head.length; at++) {
    if (head[at] === "[") depth++;
    if (head[at] === "]" && --depth === 0) return head.slice(start, at);
  }
  return /^(.*?)\]/.exec(head.slice(start))?.[1];
}

/** Before its logon a client goes by its connection's name, so a traced logon counts for the name that it asks for. */
export function isAboutClient(entry: LogEntry, name: string): boolean {
  return entry.client === name || tracedLogonName(entry) === name;
}

/** One event for each occasion: the warnings that come just before a `07-0013` give none. */
export function clientEventOf(entry: LogEntry): LoggedClientEvent | undefined {
  const loggedOnAs = tracedLogonName(entry);
  if (loggedOnAs !== undefined) return { kind: "logon", client: loggedOnAs };
  const { id, client } = entry;
  if (client === undefined) return undefined;
  if (id === "70-0011") return { kind: "slow", client };
  if (id !== "07-0013") return undefined;
  const reason = reasonOf(entry);
  const isDropped = reason !== undefined && reason !== "connection closed" && REASONS.has(reason);
  return { kind: isDropped ? "dropped" : "disconnected", client, reason };
}

function reasonOf({ id, message }: Message): string | undefined {
  return id === "07-0013" ? /\] disconnected: ([^\n\]]*?)\.?$/m.exec(message.slice(0, HEAD_CHARS))?.[1] : undefined;
}

/** The id of a logon's own entry is not known, so only a traced logon command can be told. */
function tracedLogonName({ id, message }: Message): string | undefined {
  if (!id.startsWith("12-") || !message.includes('"logon"')) return undefined;
  const header = /\{(?:[^"}]|"(?:[^"\\]|\\.)*")*\}/.exec(message.slice(0, HEAD_CHARS))?.[0];
  try {
    const { c, cmd, client_name: name } = JSON.parse(header ?? "{}") as Record<string, unknown>;
    return (c ?? cmd) === "logon" && typeof name === "string" ? name : undefined;
  } catch {
    return undefined;
  }
}
