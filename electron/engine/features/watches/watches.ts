import {
  describeCondition,
  type Condition,
  type ListedWatch,
  type Watch,
  type WatchList,
  type WatchNews,
  type WatchStatus,
} from "../../../../shared/contract/watches.ts";
import type { Job } from "../../base/jobs/job.ts";
import type { Jobs } from "../../base/jobs/jobs.ts";
import { Listeners } from "../../base/listeners.ts";
import { WatchHistory } from "../../base/watch-history.ts";
import { alertOf } from "../../server/alerts/alert.ts";
import type { AlertChange } from "../../server/alerts/damper.ts";
import { probeFor, type ProbeServices } from "./probes.ts";
import { watchJob } from "./watch-job.ts";

/** A server that goes away takes all its watches with it, and that is one piece of news. */
const ONE_OUTAGE_MS = 60_000;

/** A row's contents must not stay on a locked screen, in the desktop's history or in a chat room. */
function namesRows({ kind }: Condition): boolean {
  return kind === "row" || kind === "group";
}

/** The watches that run, each as a job. It knows nothing of a window, nor of where watches are stored. */
export class Watches {
  readonly changes = new Listeners();
  readonly news = new Listeners<WatchNews>();
  /** Every change of state, for a webhook or a program. */
  readonly alerts = new Listeners<AlertChange>();
  readonly #listed = new Map<string, ListedWatch>();
  readonly #running = new Map<string, Job>();
  readonly #alerted = new Set<string>();
  readonly #outageToldMs = new Map<string, number>();

  constructor(
    private readonly jobs: Jobs,
    private readonly services: ProbeServices,
    /** Nobody sees the list, so a watch that cannot be checked from its start is an alert too. */
    private readonly isUnattended: boolean = false,
    private readonly history: WatchHistory = new WatchHistory(),
  ) {}

  /** As they are stored, without their statuses. */
  get all(): Watch[] {
    return [...this.#listed.values()].map(({ id, server, condition }) => ({ id, server, condition }));
  }

  get list(): WatchList {
    return { watches: [...this.#listed.values()], entries: this.history.entries };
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
    if (isChange) this.history.add({ title, state, sinceMs, detail });
    if (isChange || (this.isUnattended && !before.status && state === "unchecked")) this.#alert(watch, status);
    this.changes.emit();
    if (notify) this.#tell(watch, title, status);
  }

  #alert({ id, server, condition }: Watch, { state, sinceMs, detail }: WatchStatus): void {
    if (state === "quiet" && !this.#alerted.has(id)) return;
    this.#alerted.add(id);
    const subject = describeCondition(condition);
    const message = state === "raised" && namesRows(condition) ? `${subject}.` : `${subject}. ${detail}`;
    const alert = alertOf(
      { state: state === "quiet" ? "cleared" : state, server, kind: "watch", subject, message },
      sinceMs,
    );
    // Its alarm has let it settle already.
    this.alerts.emit({ alert, key: id, settleMs: 0 });
  }

  #tell({ server, condition }: Watch, title: string, { state, detail }: WatchStatus): void {
    if (state === "raised") {
      return this.news.emit({ title, body: namesRows(condition) ? `See Watches for the ${condition.kind}.` : detail });
    }
    if (Date.now() - (this.#outageToldMs.get(server) ?? 0) < ONE_OUTAGE_MS) return;
    this.#outageToldMs.set(server, Date.now());
    this.news.emit({ title: `${server}: a watch can no longer be checked`, body: detail });
  }
}
