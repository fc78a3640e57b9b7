import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import type { QueueAction } from "../../../../shared/contract/queues.ts";
import type { ItemOutcome } from "../../../../shared/contract/writes.ts";
import type { Witness } from "../../server/writer/settle.ts";
import type { Queue } from "./queue.ts";
import { lookAtHead, lookByBrowsing, NOTHING_SEEN, type Sighting } from "./sighting.ts";
import { judgeReturn, judgeUncountedRemoval, judgeUncountedReturn, type QueueEvidence } from "./verdicts.ts";

/** What one Take has counted of a message. Other consumers add to both, so these are the least that they can be. */
export interface History {
  readonly deliveries: number;
  readonly cancels: number;
}

export interface WitnessOptions {
  /** A command connects for a look only when it needs one. */
  readonly reach: () => Promise<Queue>;
  readonly hasAdmin: boolean;
  readonly settings: QueueSettings | undefined;
  readonly historyOf?: (bookmark: string) => History;
}

/** Looks at the queue around one action, to tell what the server's counts leave open. */
export class QueueWitness implements Witness {
  #before: Sighting = NOTHING_SEEN;
  #deliveriesBefore = new Map<string, number | undefined>();

  constructor(private readonly options: WitnessOptions) {}

  async lookBefore(server: string, bookmarks: readonly string[]): Promise<void> {
    const { hasAdmin, settings, historyOf } = this.options;
    if (hasAdmin) this.#before = await this.#look(server, (queue) => lookAtHead(queue, settings));
    this.#deliveriesBefore = new Map(bookmarks.map((bookmark) => [bookmark, historyOf?.(bookmark).deliveries]));
  }

  /** For a look that was taken already. */
  sawBefore(sighting: Sighting): void {
    this.#before = sighting;
  }

  wasGone(bookmark: string): boolean {
    return this.#before(bookmark).kind === "gone";
  }

  /** `release` is the giving up of leases by leaving, which counts as no cancel. */
  async judge(server: string, action: QueueAction | "release", items: ItemOutcome[]): Promise<ItemOutcome[]> {
    const isReturn = action === "cancel" || action === "release";
    const mayHaveExpired = isReturn && returnCanExpire(this.options.settings);
    const isOpen = ({ status, count }: ItemOutcome): boolean =>
      status === "confirmed" && (count === 0 || mayHaveExpired);
    const open = items.filter(isOpen).map(({ bookmark }) => bookmark);
    if (open.length === 0) return items;

    const after = await this.#lookAfter(server, open);
    return items.map((item) => {
      if (!isOpen(item)) return item;
      const { bookmark } = item;
      const evidence = this.#evidence(bookmark, action, after);
      if (!isReturn) return { bookmark, ...judgeUncountedRemoval(action, evidence) };
      return { bookmark, ...(item.count === 0 ? judgeUncountedReturn(evidence) : judgeReturn(item, evidence)) };
    });
  }

  #evidence(bookmark: string, action: QueueAction | "release", after: Sighting): QueueEvidence {
    const { settings, historyOf } = this.options;
    const { maxDeliveries = Infinity, maxCancels = Infinity } = settings ?? {};
    const { deliveries, cancels } = historyOf?.(bookmark) ?? { deliveries: 1, cancels: 0 };
    const cameAgain = deliveries > (this.#deliveriesBefore.get(bookmark) ?? deliveries);
    const seen = this.#before(bookmark);
    // Nothing counts a release, so only a look can tell that its message had not been removed from elsewhere.
    const wasThere = action !== "release" || seen.kind === "leased";
    const isAtLimit = wasThere && (deliveries >= maxDeliveries || (action === "cancel" && cancels + 1 >= maxCancels));
    // What Take holds is known to be leased, even where no admin interface says so.
    const before = seen.kind === "unseen" && historyOf ? ({ kind: "leased" } as const) : seen;
    return { settings, before, after: after(bookmark), isAtLimit, cameAgain, isOurs: historyOf !== undefined };
  }

  async #lookAfter(server: string, bookmarks: readonly string[]): Promise<Sighting> {
    const head = await this.#look(server, (queue) => lookAtHead(queue, this.options.settings));
    const isUnseen = (bookmark: string): boolean => head(bookmark).kind === "unseen";
    if (!bookmarks.some(isUnseen)) return head;
    const browsed = await this.#look(server, lookByBrowsing);
    return (bookmark) => (isUnseen(bookmark) ? browsed(bookmark) : head(bookmark));
  }

  /** A look at another instance says nothing of the one that was written to. */
  async #look(server: string, look: (queue: Queue) => Promise<Sighting>): Promise<Sighting> {
    const queue = await this.options.reach().catch(() => undefined);
    if (queue?.connection.server !== server) return NOTHING_SEEN;
    const { generation } = queue.connection;
    const sighting = await look(queue);
    return queue.connection.isOnLink(generation) ? sighting : NOTHING_SEEN;
  }
}

/** For a queue whose connection is open. */
export function witnessOf(
  queue: Queue,
  settings: QueueSettings | undefined,
  historyOf?: WitnessOptions["historyOf"],
): QueueWitness {
  const hasAdmin = queue.connection.admin !== undefined;
  return new QueueWitness({ reach: () => Promise.resolve(queue), hasAdmin, settings, historyOf });
}
