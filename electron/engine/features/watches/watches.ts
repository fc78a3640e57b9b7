import {
  describeCondition,
  type ListedWatch,
  type Watch,
  type WatchEntry,
  type WatchList,
  type WatchNews,
  type WatchStatus,
} from "../../../../shared/contract/watches.ts";
import type { Job } from "../../base/jobs/job.ts";
import type { Jobs } from "../../base/jobs/jobs.ts";
import { Listeners } from "../../base/listeners.ts";
import { probeFor, type ProbeServices } from "./probes.ts";
import { watchJob } from "./watch-job.ts";

const MAX_ENTRIES = 200;
/** A server that goes away takes all its watches with it, and that is one piece of news. */
const ONE_OUTAGE_MS = 60_000;

/** The watches that run, each as a job. It knows nothing of a window, nor of where watches are stored. */
export class Watches {
  readonly changes = new Listeners();
  readonly news = new Listeners<WatchNews>();
  readonly #listed = new Map<string, ListedWatch>();
  readonly #running = new Map<string, Job>();
  readonly #outageToldMs = new Map<string, number>();
  #entries: WatchEntry[] = [];
  #entriesMade = 0;

  constructor(
    private readonly jobs: Jobs,
    private readonly services: ProbeServices,
  ) {}

  /** As they are stored, without their statuses. */
  get all(): Watch[] {
    return [...this.#listed.values()].map(({ id, server, condition }) => ({ id, server, condition }));
  }

  get list(): WatchList {
    return { watches: [...this.#listed.values()], entries: this.#entries };
  }

  start(watch: Watch): void {
    const { id, server, condition } = watch;
    const title = `${server}: ${describeCondition(condition)}`;
    this.stop(id);
    this.#listed.set(id, watch);
    const spec = watchJob(
      title,
      (signal) => probeFor(condition, this.services, signal),
      (status) => this.#record(watch, title, status),
    );
    this.#running.set(id, this.jobs.start(spec));
    this.changes.emit();
  }

  stop(id: string): void {
    this.#running.get(id)?.stop();
    this.#running.delete(id);
    if (this.#listed.delete(id)) this.changes.emit();
  }

  #record(watch: Watch, title: string, status: WatchStatus): void {
    const before = this.#listed.get(watch.id);
    // A watch that was removed still reports its own end.
    if (before?.condition !== watch.condition) return;
    this.#listed.set(watch.id, { ...watch, status });
    const { state, sinceMs, detail, notify } = status;
    const isChange = before.status ? before.status.state !== state : state === "raised";
    if (isChange) {
      const entries = [{ id: ++this.#entriesMade, title, state, sinceMs, detail }, ...this.#entries];
      this.#entries = entries.sort((a, b) => b.sinceMs - a.sinceMs).slice(0, MAX_ENTRIES);
    }
    this.changes.emit();
    if (notify) this.#tell(watch, title, status);
  }

  #tell({ server, condition }: Watch, title: string, { state, detail }: WatchStatus): void {
    if (state === "raised") {
      // A row's contents would otherwise stay on a locked screen, and in the desktop's history.
      const namesRows = condition.kind === "row" || condition.kind === "group";
      return this.news.emit({ title, body: namesRows ? `See Watches for the ${condition.kind}.` : detail });
    }
    if (Date.now() - (this.#outageToldMs.get(server) ?? 0) < ONE_OUTAGE_MS) return;
    this.#outageToldMs.set(server, Date.now());
    this.news.emit({ title: `${server}: a watch can no longer be checked`, body: detail });
  }
}
