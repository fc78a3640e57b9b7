import type { ActionResult, QueueAction } from "../../../shared/contract/queues.ts";
import { REPAIR_KINDS, type Outcome } from "../../../shared/contract/writes.ts";
import { OUTBOX_TOPIC } from "../setup.ts";
import type { Site } from "../site.ts";
import { isOurs, type Entry, type World } from "../world.ts";
import { bodiesIn, loggedActions } from "./files.ts";

// Whatever was "confirmed" happened exactly once, and whatever was "refused" did not happen.

const INVARIANT = "outcome";
/** The desk writes to these and nothing else does, so that a deed's topic tells whose it is. */
const DESK_TOPICS = ["jobs", "retry", "parked", "dead", "typo"];
const DESK_WRITES = ["ack", "return", "expire", "move", "free", "redrive", "purge", "requeue"];
const SETTLED: Record<string, Entry["what"][]> = {
  ack: ["acked"],
  expire: ["expired"],
  cancel: ["returned", "expired"],
};

/** What the operator was told, and what the servers did on the engine's commands. */
interface Case extends ActionResult {
  readonly world: World;
  readonly deeds: readonly Entry[];
  /** All that happened meanwhile, whoever did it. */
  readonly meanwhile: readonly Entry[];
  /** How many states of `orders` each site had had when the write began. */
  readonly statesBefore: ReadonlyMap<Site, number>;
  readonly require: (holds: boolean, otherwise: string) => void;
}
export type Judge = (claim: Case) => void;

/** Where in the record each write began, by the kind of topic that it writes to. */
const starts = new WeakMap<World, { isDesk: boolean; index: number }[]>();

/**
 * Makes a write, and has it judged at the end of the run by every deed up to the next write of its lane. A call that
 * fails says that nothing was done. One that is never answered, since its engine was killed, says nothing.
 */
export async function watchWrite(
  world: World,
  name: string,
  judge: Judge,
  write: () => Promise<Outcome | ActionResult>,
): Promise<void> {
  const start = { isDesk: DESK_WRITES.includes(name), index: world.entries.length };
  const all = starts.get(world) ?? [];
  starts.set(world, all);
  all.push(start);
  const statesBefore = new Map([...world.states].map(([site, states]) => [site, states.length]));
  let told: ActionResult = { outcome: { status: "unknown" }, items: [] };
  world.claims.push(() => {
    const next = all.slice(all.indexOf(start) + 1).find(({ isDesk }) => isDesk === start.isDesk);
    const meanwhile = world.entries.slice(start.index, next?.index);
    const deeds = meanwhile
      .filter(({ topic }) => topic !== OUTBOX_TOPIC)
      .filter(
        ({ by, what, topic }) => isOurs(by) && what !== "delivered" && DESK_TOPICS.includes(topic) === start.isDesk,
      );
    const require = (holds: boolean, otherwise: string): void =>
      world.require(holds, INVARIANT, `${name} ${otherwise}. It said ${JSON.stringify(told.outcome)}`);
    judge({ ...told, world, deeds, meanwhile, statesBefore, require });
  });

  try {
    const result = await write();
    told = "outcome" in result ? result : { outcome: result, items: [] };
  } catch (error) {
    if (error.code === "read-only") world.reach("read-only: turned a write away");
    told = { outcome: { status: "refused", detail: `${error.code}: ${error.message}` }, items: [] };
  }
  const { status, qualifier } = told.outcome;
  world.reach(`${name}: ${status}`);
  if (qualifier) world.reach(`${name}: ${qualifier}`);
  world.tell(JSON.stringify(told));
}

const timesIn = (deeds: readonly Entry[], body: string): number => deeds.filter((deed) => deed.body === body).length;

/** A count is exact unless the outcome is unknown. It is then the least that arrived, be it only to fail in the log. */
function requireCount({ world, outcome: { status, count = 0 }, deeds, require }: Case): void {
  const arrived = deeds.length + (world.reached["fault: log-write-fails"] ?? 0);
  require(status === "unknown" ? arrived >= count : deeds.length === count, `affected ${deeds.length}`);
}

export function judgePublish(bodies: readonly string[]): Judge {
  return (claim) => {
    const { outcome, deeds, require } = claim;
    const isWhole = outcome.status === "confirmed" && outcome.qualifier !== "stopped";
    for (const body of bodies) {
      const times = timesIn(deeds, body);
      require(isWhole ? times === 1 : times <= 1, `published ${body} ${times} times`);
    }
    requireCount(claim);
  };
}

/** After a failover the Outbox sends again what was not persisted, and must then name where it had gone before. */
export function judgeOutbox(body: string): Judge {
  return ({ world, outcome: { status, detail = "" }, require }) => {
    const sites = world.entries.filter((entry) => entry.body === body).map(({ site }) => site);
    require(new Set(sites).size === sites.length, `published ${body} twice on one server`);
    if (status === "unknown") return;
    const unnamed = sites.filter(({ address }) => !detail.includes(address)).length;
    require(status === "confirmed"
      ? sites.length > 0 && unnamed <= 1
      : sites.length === 0, `published ${body} on ${sites.length} servers`);
  };
}

export function judgeDelete(shown: readonly string[]): Judge {
  const ids = shown.map((body) => JSON.parse(body).id);
  return (claim) => {
    for (const { body } of claim.deeds) claim.require(ids.includes(JSON.parse(body).id), `removed ${body}, not shown`);
    requireCount(claim);
  };
}

/** A delete by filter from a queue. The end of a lease meanwhile is no deed of it. */
export const judgePurge: Judge = (claim) =>
  requireCount({ ...claim, deeds: claim.deeds.filter(({ isWrite }) => isWrite) });

/** A restore confirms that the records are there, which some may have been already. */
export function judgeRestore(saved: readonly string[], { wasWarned }: { wasWarned: boolean }): Judge {
  return (claim) => {
    const { world, outcome, deeds, statesBefore, require } = claim;
    for (const body of saved) require(timesIn(deeds, body) <= 1, `published ${body} more than once`);
    if (outcome.status === "refused") requireCount(claim);
    if (outcome.status !== "confirmed" || outcome.qualifier === "stopped") return;
    const hasAll = (site: Site): boolean => {
      const since = world.states.get(site)!.slice(statesBefore.get(site)! - 1);
      return saved.every((body) => since.some((state) => state.includes(body)));
    };
    require(world.sites.some(hasAll), "left a record missing");
    for (const { site, body } of wasWarned ? [] : deeds) {
      const before = world.states.get(site)![statesBefore.get(site)! - 1];
      require(!site.instance.queue("orders") || !before.includes(body), `put ${body} in a queue that had it`);
    }
  };
}

/** Ending a subscription gives its messages back too, which is not the settling of them. */
const settlings = (deeds: readonly Entry[], action: string, bookmark?: string): Entry[] =>
  deeds.filter(
    (deed) => deed.isWrite && SETTLED[action].includes(deed.what) && (!bookmark || deed.bookmark === bookmark),
  );

/** On an at-most-once queue the delivery was the removal, and an ack has nothing left to do. */
export const isGoneByDelivery = ({ setup }: World): boolean => setup.queue === "at most once";

export function judgeSettle(action: QueueAction): Judge {
  return ({ world, outcome, items, deeds, meanwhile, require }) => {
    if (items.length === 0 && outcome.status !== "unknown") {
      require(settlings(deeds, action).length === 0, "settled a message");
    }
    for (const { bookmark, status, qualifier, detail = "" } of items) {
      let done = settlings(deeds, action, bookmark);
      if (status === "refused") require(done.length === 0, `did settle ${bookmark}`);
      if (action === "cancel" && done.length === 0) {
        // The end of its lease returns a message too, and reading back cannot tell the two apart.
        done = meanwhile
          .filter((deed) => deed.bookmark === bookmark && deed.holder && SETTLED.cancel.includes(deed.what))
          .slice(0, 1);
      }
      if (status !== "confirmed" || (isGoneByDelivery(world) && done.length === 0 && action === "ack")) continue;
      require(done.length === 1, `settled ${bookmark} ${done.length} times`);
      if (action !== "cancel" || done.length === 0) continue;
      const isToldExpired = qualifier === "expired-by-return";
      // Where the engine could not see the message afterwards, it must at least say that it may have expired.
      const isTrue = done[0].what === "expired" ? isToldExpired || detail.includes("expired") : !isToldExpired;
      require(isTrue, `left ${bookmark} ${done[0].what}`);
    }
  };
}

/** It is an ack. "Leased again" must be so, and a message that it names must have been saved before the disconnect. */
export function judgeFree(claim: Case): void {
  judgeSettle("ack")(claim);
  const { world, items, meanwhile, require } = claim;
  const disconnect = loggedActions(world).find(({ kind, file }) => kind === "disconnect" && file === claim.copyPath);
  for (const { bookmark, qualifier, detail } of items) {
    const deeds = meanwhile.filter((deed) => deed.bookmark === bookmark);
    if (qualifier === "leased-again") {
      const isDelivery = ({ what, holder }: Entry) => what === "delivered" && detail!.includes(`by ${holder} `);
      require(deeds.some(isDelivery), `was not leased again`);
    }
    if (disconnect && deeds.length > 0)
      require(bodiesIn(disconnect.file).includes(deeds[0].body), `did not save ${bookmark}`);
  }
}

export function judgeMove(to: string): Judge {
  return ({ world, outcome, items, deeds, require }) => {
    const copies = deeds.filter(({ what }) => what === "published");
    if (items.length === 0 && outcome.status !== "unknown") {
      require(copies.length + settlings(deeds, "ack").length === 0, "copied or acked a message");
    }
    for (const { bookmark, status, qualifier } of items) {
      const { body } = world.entries.find((entry) => entry.topic === "jobs" && entry.bookmark === bookmark)!;
      const twins = items.length - items.filter((item) => !isBodyOf(world, item.bookmark, body)).length;
      const copied = timesIn(copies, body);
      const acked = settlings(deeds, "ack", bookmark).length;
      // A move that was copied before sends only its ack.
      const everCopied = world.entries.some((each) => isOurs(each.by) && each.topic === to && each.body === body);
      require(copied <= twins, `copied ${body} ${copied} times`);
      require(acked === 0 || everCopied, `acked ${body} with no copy`);
      if (status === "confirmed")
        require(everCopied && (acked === 1 || isGoneByDelivery(world)), `did not move ${body}`);
      if (status !== "refused") continue;
      require(acked === 0, `acked ${body}`);
      if (qualifier === "copied-not-removed" || qualifier === "partial") require(everCopied, `did not copy ${body}`);
      else require(copied < twins, `copied ${body}`);
    }
  };
}

/** A move to its own queue gives one body a second bookmark. */
const isBodyOf = ({ entries }: World, bookmark: string, body: string): boolean =>
  entries.some((entry) => entry.bookmark === bookmark && entry.body === body);

/** What the action log confirms must have happened on the server that it names, while the action was under way. */
export function judgeActionLog(world: World): void {
  for (const action of loggedActions(world)) {
    const { kind, topic, server, status, count, fromMs, toMs } = action;
    if (status !== "confirmed" || !count || kind === "take") continue;
    // A repair's journal says more than its count, and is judged with each run.
    if (REPAIR_KINDS.includes(kind)) continue;
    if (kind === "release") {
      judgeRelease(world, action);
      continue;
    }
    const done = world.entries.filter(
      (deed) => isOurs(deed.by) && deed.isWrite && deed.topic === topic && deed.atMs >= fromMs && deed.atMs <= toMs,
    );
    const there = done.filter(({ site, what }) => site.address === server && what !== "delivered").length;
    if (kind === "ack" && isGoneByDelivery(world)) continue;
    // A restore also counts the records that it read back and did not have to send.
    const least = kind === "restore" ? Math.min(count, done.length) : count;
    world.require(there >= least, INVARIANT, `the log confirms a ${kind} of ${count} on ${server}, which did ${there}`);
  }
}

/** A release says that leases were given up, whatever had become of their messages by then. */
function judgeRelease(world: World, { server, bookmarks, qualifier }): void {
  const deeds = world.entries.filter(({ site, holder }) => site.address === server && isOurs(holder));
  const wereHeld = bookmarks.every((bookmark: string) => deeds.some((deed) => deed.bookmark === bookmark));
  world.require(wereHeld, INVARIANT, `the log confirms a release of what was never held on ${server}`);
  const hasExpired = deeds.some(({ bookmark, what }) => what === "expired" && bookmarks.includes(bookmark));
  world.require(
    hasExpired || qualifier !== "expired-by-return",
    INVARIANT,
    "the log says that a release expired a message",
  );
}
