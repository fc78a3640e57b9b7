import type { Message as Command } from "../../electron/amps/wire/index.ts";
import type { Deed } from "../../electron/sandbox/server/ledger.ts";
import type { Session } from "../../electron/sandbox/server/session.ts";
import type { AdminDeed } from "./judge/admin-actions.ts";
import type { readJournal } from "./judge/files.ts";
import { clock } from "./machine/clock.ts";
import { Operator } from "./operator.ts";
import { optionsOf, type Setup } from "./setup.ts";
import { isWrite, Site, type Actor, type Mishap, type SiteListener, type SitePorts } from "./site.ts";

const FIRST_MESSAGES = 4;

/** A deed in the record of both instances. */
export interface Entry extends Actor {
  readonly what: Deed["what"];
  readonly site: Site;
  readonly atMs: number;
  readonly topic: string;
  readonly body: string;
  readonly bookmark?: string;
  readonly holder?: string;
}

/** A mishap that lies in wait. It lets `skip` frames pass, counting from now or from the next write. */
interface Trap {
  readonly mishap: Mishap;
  from: "now" | "next write";
  skip: number;
}

export const isOurs = (client: string | undefined): boolean => client?.startsWith("ammeter") ?? false;

/** One run's two instances, its operator, and the record by which it is judged. */
export class World implements SiteListener {
  readonly sites: Site[];
  readonly operator: Operator;
  readonly entries: Entry[] = [];
  /** Every state that `orders` has had on each instance, oldest first. */
  readonly states = new Map<Site, string[][]>();
  readonly adminDeeds: AdminDeed[] = [];
  /** Each undo's journal as it was planned, by its path. One that is never run is not kept on the disk. */
  readonly plans = new Map<string, ReturnType<typeof readJournal>>();
  readonly traps: Trap[] = [];
  readonly violations: string[] = [];
  /** What happened, for a person to read. */
  readonly story: string[] = [];
  readonly reached: Record<string, number> = {};
  /** Checks that are made at the end, when even a late effect has shown. */
  readonly claims: (() => void)[] = [];
  /** When the disk turned a write away. */
  readonly diskFullAtMs: number[] = [];
  #serial = 0;

  constructor(
    readonly setup: Setup,
    ports: readonly SitePorts[],
    folder: string,
  ) {
    this.sites = (["A", "B"] as const).map((name, index) => new Site(optionsOf(name, setup), ports[index], this));
    this.operator = new Operator(this, folder);
    for (let id = 1; id <= FIRST_MESSAGES; id++) {
      const order = this.newBody(id);
      for (const site of this.sites) {
        site.instance.publish({ topic: "orders", body: order });
        site.instance.publish({ topic: "jobs", body: this.newBody(id) });
      }
    }
    for (const site of this.sites) this.states.set(site, [this.recordsOf(site, "orders")]);
    this.story.length = 0;
  }

  /** No two bodies are the same, so a body tells its message wherever it turns up. */
  newBody(id: number): string {
    const serial = ++this.#serial;
    return JSON.stringify({ id, qty: (serial * 7) % 10, serial });
  }

  siteAt(address: string | undefined): Site | undefined {
    return this.sites.find((site) => site.address === address);
  }

  /** The instance that the connection is on, or is trying. */
  get current(): Site {
    return this.siteAt(this.operator.info?.address) ?? this.sites[0];
  }

  /** What a query would bring. */
  recordsOf({ instance }: Site, topic: string): string[] {
    return (instance.queue(topic) ?? instance.sowTopic(topic))!.records().map(({ body }) => body);
  }

  tell(text: string): void {
    this.story.push(`${String(clock.elapsedMs).padStart(7)} ms  ${text}`);
  }

  reach(what: string): void {
    this.reached[what] = (this.reached[what] ?? 0) + 1;
    this.tell(what);
  }

  require(holds: boolean, invariant: string, otherwise: string): void {
    if (holds) return;
    this.violations.push(`${invariant}: ${otherwise}`);
    this.tell(`VIOLATION ${otherwise}`);
  }

  onDeed(site: Site, { what, message: { topic, body, bookmark }, holder }: Deed, actor: Actor): void {
    const { by } = actor;
    this.entries.push({ what, site, atMs: clock.nowMs, topic, body, bookmark, holder, ...actor });
    this.tell(`  ${site.name} ${what} ${topic} ${body}${by ? ` by ${by}` : ""}${holder ? ` held by ${holder}` : ""}`);
    if ((by === "feed" || by === "rival") && what !== "delivered")
      this.reach(`fault: ${by} ${what}${isOurs(holder) ? " what we held" : ""}`);
    if (topic !== "orders") return;
    // A queue takes a message in just after it is published.
    const arriving = what === "published" && site.instance.queue(topic) ? [body] : [];
    this.states.get(site)?.push([...this.recordsOf(site, topic), ...arriving]);
  }

  onCommand(site: Site, session: Session, command: Command): Mishap | undefined {
    const { topic = "", bookmark, options = "" } = command;
    this.tell(`  ${site.name} got ${command.command} ${topic} ${options} from ${session.clientName}`);
    const mayTake = command.command.endsWith("subscribe") && command.command !== "unsubscribe" && !bookmark;
    const takes = mayTake && site.instance.queue(topic) !== undefined;
    if (this.operator.isReadOnly) {
      this.require(!isWrite(command) && !takes, "read-only", `${command.command} on ${topic} reached ${site.name}`);
    }
    return this.#spring(isWrite(command) ? command.command : undefined);
  }

  onAdminRequest({ isAdminUp, adminDelayMs }: Site): void {
    if (!isAdminUp) this.reach("fault: admin port absent");
    else if (adminDelayMs > 0) this.reach("fault: admin port slow");
  }

  onAdminArrival(site: Site, path: string): void {
    this.require(!this.operator.isReadOnly, "read-only", `${path} reached ${site.name}`);
  }

  onAdminDeed(deed: AdminDeed): void {
    this.adminDeeds.push(deed);
    this.tell(`  ${deed.site.name} ${deed.isDone ? "did" : "did not"} ${deed.verb} ${deed.key}`);
  }

  onReply(): Mishap | undefined {
    return this.#spring(undefined);
  }

  #spring(write: string | undefined): Mishap | undefined {
    const fits = ({ mishap }: Trap): boolean => {
      if (mishap === "log-write-fails") return write === "publish";
      return mishap !== "not-entitled" || write !== undefined;
    };
    if (write) for (const trap of this.traps) trap.from = "now";
    const index = this.traps.findIndex((trap) => trap.from === "now" && fits(trap) && trap.skip-- <= 0);
    if (index < 0) return undefined;
    const [{ mishap }] = this.traps.splice(index, 1);
    this.reach(`fault: ${mishap}${write && mishap.startsWith("cut") ? " a write" : ""}`);
    return mishap;
  }
}
