import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { SANDBOX_LABEL, type AdminFault, type SandboxPast } from "../../../shared/contract/sandbox.ts";
import { formatAmpsTime, parseAmpsTime } from "../../../shared/base/time.ts";
import type { Instance } from "../server/instance.ts";
import { listen, LOOPBACK, tlsOptions, type Listener } from "../server/listener.ts";
import { runAction } from "./actions.ts";
import { configXml, escapeXml } from "./config-xml.ts";
import { History } from "./history.ts";
import { NegotiateSessions } from "./negotiate.ts";
import { recordPast } from "./past.ts";
import { queueDetails, resourceId, statistics } from "./statistics.ts";
import { idOf, withValue, type Tree } from "./tree.ts";

type Reply = readonly [status: number, contentType: string, body: string];
const plain = (status: number, text: string): Reply => [status, "text/plain; charset=utf-8", `${text}\n`];
const json = (tree: Tree): Reply => [
  200,
  "application/json",
  JSON.stringify(tree, (_, value: Tree) => (typeof value === "number" ? numberText(value) : value)),
];

/** The admin interface's statistics, `config.xml` and actions. */
export class AdminServer {
  readonly requests: string[] = [];
  fault: AdminFault = "none";
  readonly #intervalMs: number;
  #history = new History();
  #counters = new Map<string, { readonly value: number; readonly rate: number }>();
  readonly #negotiated = new NegotiateSessions();
  #port = 0;
  #server?: Server;

  constructor(
    private readonly instance: Instance,
    private readonly listeners: readonly Listener[],
  ) {
    this.#intervalMs = instance.options.admin?.intervalMs ?? 2000;
  }

  /** Gives the admin URL. */
  async start(): Promise<string> {
    await this.up();
    const { past } = this.instance.options.admin ?? {};
    if (past) this.setPast(past);
    else this.#sample();
    setInterval(() => this.instance.isUp && this.#sample(), this.#intervalMs);
    return `${this.instance.options.admin?.tls ? "https" : "http"}://${this.instance.adminAddress}`;
  }

  /** Listens, on the port that it had before if it has been down. */
  async up(): Promise<void> {
    const { tls } = this.instance.options.admin ?? {};
    const serve = (request: IncomingMessage, response: ServerResponse): void => this.serve(request, response);
    this.#server = tls ? createHttpsServer(tlsOptions(tls), serve) : createServer(serve);
    this.#port = await listen(this.#server, this.#port);
    this.instance.adminAddress = `${LOOPBACK}:${this.#port}`;
  }

  down(): void {
    this.#server?.close().closeAllConnections();
  }

  /** Puts a made-up history in place of the one that there was. */
  setPast(past: SandboxPast): void {
    this.instance.backdate(past);
    this.#sample(past);
  }

  #sample(past?: SandboxPast): void {
    const { latestUs = 0 } = this.#history;
    const timeUs = Math.max(Date.now() * 1000, latestUs + 1);
    const seconds = Math.max(0.001, (timeUs - latestUs) / 1e6);
    const before = this.#counters;
    this.#counters = new Map();
    const tree = statistics(this.instance, this.listeners, this.#intervalMs, (counter, value) => {
      const rate = (value - (before.get(counter)?.value ?? value)) / seconds;
      this.#counters.set(counter, { value, rate });
      return rate;
    });
    const sample = withValue(structuredClone(tree), ["instance", "timestamp"], formatAmpsTime(timeUs));
    if (past) recordPast((this.#history = new History()), sample, past, this.#intervalMs, timeUs / 1000);
    this.#history.record(timeUs, sample);
  }

  serve(request: IncomingMessage, response: ServerResponse): void {
    const { record, kerberos, admin: { user = "", password } = {} } = this.instance.options;
    if (record) this.requests.push(request.url!);
    if (this.fault === "hangs") return;
    const credentials = `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
    let reply: Reply;
    if (kerberos && !this.#negotiated.admit(kerberos.keytab, request, response)) reply = plain(401, "Unauthorized");
    else if (password !== undefined && request.headers.authorization !== credentials) {
      response.setHeader("WWW-Authenticate", 'Basic realm="sandbox"');
      reply = plain(401, "Unauthorized");
    } else {
      try {
        reply = this.#answer(new URL(request.url!, "http://localhost"));
      } catch {
        reply = plain(400, "Bad request");
      }
    }
    response.writeHead(reply[0], { "Content-Type": reply[1] }).end(reply[2]);
  }

  #answer({ pathname, searchParams }: URL): Reply {
    if (pathname === "/") return plain(200, `${SANDBOX_LABEL}. Statistics are under /amps.json.`);
    if (pathname === "/amps/instance/config.xml") {
      return [200, "application/xml", configXml(this.instance, this.listeners, this.#port, this.#intervalMs)];
    }
    if (pathname.startsWith("/amps/administrator/")) {
      const action = pathname.split("/").slice(3).map(decodeURIComponent);
      const isAccepted = this.fault === "ignores-actions" || runAction(this.instance, action);
      return isAccepted ? plain(200, "") : plain(404, "Not found");
    }
    const [, path, format = ""] = /^\/(.*?)\/?(?:\.(json|xml|csv))?$/.exec(pathname)!;
    const steps = path.split("/").map(decodeURIComponent);
    if (steps.length === 5 && steps[2] === "queues" && steps[4] === "details") {
      const queue = [...this.instance.queues.values()].find(
        (each) => resourceId(each.name, each.messageType) === steps[3],
      );
      return queue ? json(queueDetails(queue)) : plain(404, "Not found");
    }
    if (searchParams.has("t0") || searchParams.has("t1")) return this.#answerHistory(steps, format, searchParams);
    if (this.instance.options.admin?.sampled)
      return replyFrom(this.#history.latest, this.#history.latestUs!, steps, format);
    // Counts are read afresh, so that what was just done shows; rates are those of the last sample.
    const rate = (counter: string): number => this.#counters.get(counter)?.rate ?? 0;
    return replyFrom(
      statistics(this.instance, this.listeners, this.#intervalMs, rate),
      Date.now() * 1000,
      steps,
      format,
    );
  }

  #answerHistory(steps: readonly string[], format: string, query: URLSearchParams): Reply {
    const [fromUs, toUs] = [boundUs(query.get("t0"), 0), boundUs(query.get("t1"), Infinity)];
    if (fromUs === undefined || toUs === undefined) return plain(400, "A time is written YYYYMMDDThhmmss");
    const series = steps[0] === "amps" ? this.#history.series(steps.slice(1), fromUs, toUs) : undefined;
    if (!series) return plain(404, "Not found");
    if (series !== "subtree" && (format === "csv" || format === "")) {
      return [
        200,
        format ? "text/csv" : "text/plain; charset=utf-8",
        series.map((sample) => csvLine(...sample)).join(""),
      ];
    }
    if (fromUs !== toUs) return plain(400, "A range is for a single value, as CSV or plain text");
    return replyFrom(this.#history.at(fromUs), fromUs, steps, format);
  }
}

/** What one sample has at a path. */
function replyFrom(tree: Tree | undefined, timeUs: number, steps: readonly string[], format: string): Reply {
  const found = tree && find({ amps: tree }, steps);
  if (!found) return plain(404, "Not found");
  if (format === "json") return json(found.wrapped);
  if (format === "xml") return [200, "application/xml", toXml(found.wrapped)];
  if (typeof found.value === "object") {
    return format ? plain(400, "CSV is for single values") : plain(200, namesIn(found.value).join("\n"));
  }
  return format ? [200, "text/csv", csvLine(timeUs, found.value)] : plain(200, leafText(found.value));
}

const csvLine = (timeUs: number, value: Tree): string => `${formatAmpsTime(timeUs)},${leafText(value)}\n`;
const numberText = (value: number): string => (Number.isInteger(value) ? String(value) : value.toFixed(6));
const leafText = (value: Tree): string => (typeof value === "number" ? numberText(value) : String(value));
const namesIn = (tree: Tree): string[] => (Array.isArray(tree) ? tree.map(idOf) : Object.keys(tree));

/** The time may be cut short, as in `20230830T0`. */
function boundUs(text: string | null, whenAbsent: number): number | undefined {
  return text === null ? whenAbsent : parseAmpsTime(`${text.replace(/Z$/, "").padEnd(15, "0")}Z`);
}

function fieldOf(tree: object, name: string): Tree | undefined {
  return Object.hasOwn(tree, name) ? (tree as Record<string, Tree>)[name] : undefined;
}

/** The value at a path, and the same value wrapped from the root, as every reply is. */
function find(tree: Tree, [step, ...rest]: readonly string[]): { value: Tree; wrapped: Tree } | undefined {
  if (step === undefined) return { value: tree, wrapped: tree };
  if (typeof tree !== "object") return undefined;
  const child = Array.isArray(tree) ? (tree as Tree[]).find((item) => idOf(item) === step) : fieldOf(tree, step);
  const found = child === undefined ? undefined : find(child, rest);
  if (!found) return undefined;
  return {
    ...found,
    wrapped: Array.isArray(tree) ? [{ id: step, ...(found.wrapped as object) }] : { [step]: found.wrapped },
  };
}

function toXml(tree: Tree, itemName = "item"): string {
  if (typeof tree !== "object") return escapeXml(leafText(tree));
  if (Array.isArray(tree)) {
    const idText = (item: Tree): string => escapeXml(idOf(item)).replaceAll("'", "&apos;");
    return tree.map((item: Tree) => `<${itemName} id='${idText(item)}'>${toXml(item)}</${itemName}>`).join("");
  }
  const fields = Object.entries(tree).filter(([name]) => name !== "id");
  return fields.map(([name, child]) => `<${name}>${toXml(child, name.replace(/s$/, ""))}</${name}>`).join("");
}
