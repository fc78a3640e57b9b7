import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { SANDBOX_LABEL, type AdminFault } from "../../../shared/contract/sandbox.ts";
import { formatAmpsTime, parseAmpsTime } from "../../../shared/base/time.ts";
import type { Instance } from "../server/instance.ts";
import { listen, LOOPBACK, tlsOptions, type Listener } from "../server/listener.ts";
import { runAction } from "./actions.ts";
import { configXml, escapeXml } from "./config-xml.ts";
import { NegotiateSessions } from "./negotiate.ts";
import { queueDetails, resourceId, statistics, type Tree } from "./statistics.ts";

const KEPT_SAMPLES = 450;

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
  readonly #samples: { readonly timeUs: number; readonly tree: Tree }[] = [];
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
    this.#sample();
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

  #sample(): void {
    const timeUs = Date.now() * 1000;
    const seconds = Math.max(0.001, (timeUs - (this.#samples.at(-1)?.timeUs ?? 0)) / 1e6);
    const before = this.#counters;
    this.#counters = new Map();
    const tree = statistics(this.instance, this.listeners, this.#intervalMs, (counter, value) => {
      const rate = (value - (before.get(counter)?.value ?? value)) / seconds;
      this.#counters.set(counter, { value, rate });
      return rate;
    });
    if (this.#samples.push({ timeUs, tree: structuredClone(tree) }) > KEPT_SAMPLES) this.#samples.shift();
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
    const [fromUs, toUs] = [boundUs(searchParams.get("t0")) ?? 0, boundUs(searchParams.get("t1")) ?? Infinity];
    const isRange = searchParams.has("t0") || searchParams.has("t1");
    const past = this.#samples.filter(({ timeUs }) => timeUs >= fromUs && timeUs <= toUs);
    // Counts are read afresh, so that what was just done shows; rates are those of the last sample.
    const rate = (counter: string): number => this.#counters.get(counter)?.rate ?? 0;
    const tree =
      (isRange && format !== "csv") || this.instance.options.admin?.sampled
        ? past.at(-1)?.tree
        : statistics(this.instance, this.listeners, this.#intervalMs, rate);
    const found = tree && find({ amps: tree }, steps);
    if (!found) return plain(404, "Not found");
    if (format === "json") return json(found.wrapped);
    if (format === "xml") return [200, "application/xml", toXml(found.wrapped)];
    if (typeof found.value === "object") {
      return format ? plain(400, "CSV is for single values") : plain(200, namesIn(found.value).join("\n"));
    }
    if (!format) return plain(200, leafText(found.value));
    const lines = (isRange ? past : [{ timeUs: Date.now() * 1000, tree: tree! }]).map((sample) => {
      const value = find({ amps: sample.tree }, steps)?.value;
      return value === undefined ? "" : `${formatAmpsTime(sample.timeUs)},${leafText(value)}\n`;
    });
    return [200, "text/csv", lines.join("")];
  }
}

const numberText = (value: number): string => (Number.isInteger(value) ? String(value) : value.toFixed(6));
const leafText = (value: Tree): string => (typeof value === "number" ? numberText(value) : String(value));
const idOf = (item: Tree): string => String((item as { id?: Tree }).id);
const namesIn = (tree: Tree): string[] => (Array.isArray(tree) ? tree.map(idOf) : Object.keys(tree));

/** The time may be cut short, as in `20230830T0`. */
function boundUs(text: string | null): number | undefined {
  return text ? parseAmpsTime(`${text.replace(/Z$/, "").padEnd(15, "0")}Z`) : undefined;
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
