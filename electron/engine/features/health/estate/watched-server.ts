import type { EstateServer, ServerFigures } from "../../../../../shared/contract/estate.ts";
import type { Problem } from "../../../../../shared/contract/health.ts";
import type { Profile } from "../../../../../shared/contract/profile.ts";
import { Admin } from "../../../server/admin/admin.ts";
import type { Reading } from "../../../server/admin/poll.ts";
import { sum } from "../../../server/admin/reply.ts";
import type { ServerSource } from "../../../server/connection/server-sources.ts";
import { gapName, gapsIn, type Gap } from "../unchecked.ts";
import { MAX_SENT_PROBLEMS, problemsIn } from "./verdict.ts";

/** One server's latest reading, and what is wrong in it. It shares the server's one poll with every other reader. */
export class WatchedServer {
  reading: Reading = {};
  problems: readonly Problem[] = [];
  gaps: readonly Gap[] = [];
  readonly #stopped = new AbortController();

  constructor(
    readonly source: ServerSource,
    public profile: Profile,
    private readonly onChange: (server: WatchedServer) => void,
  ) {}

  start(): void {
    const { admin } = this.source;
    if (admin instanceof Admin) admin.poll.listen((next) => this.#take(next), this.#stopped.signal, { host: true });
    else this.#take({ failure: admin });
  }

  stop(): void {
    this.#stopped.abort();
  }

  get name(): string {
    return this.reading.instance?.name ?? this.source.address;
  }

  get state(): EstateServer["state"] {
    if (this.reading.failure) return "unreadable";
    return this.reading.instance && !this.reading.doubt ? "read" : "reading";
  }

  /** Judges the latest reading again, as when a threshold has changed or a mute has run out. */
  judge(): void {
    this.problems = problemsIn(this.reading, this.profile, this.source.address);
    this.gaps = this.state === "read" ? gapsIn(this.reading) : [];
    this.onChange(this);
  }

  get summary(): EstateServer {
    const { source, profile, name, state, reading, problems } = this;
    return {
      id: source.id,
      profileId: profile.id,
      adminUrl: source.adminUrl,
      adminBase: reading.url ?? "",
      name,
      state,
      updatedMs: reading.updatedMs,
      problems: problems.slice(0, MAX_SENT_PROBLEMS),
      unlistedProblems: problems.slice(MAX_SENT_PROBLEMS).filter(({ muted }) => !muted).length,
      unchecked: this.gaps.map(gapName),
      figures: state === "read" ? figuresOf(reading) : undefined,
      links: reading.instance?.replication ?? [],
    };
  }

  #take(reading: Reading): void {
    this.reading = reading;
    this.judge();
  }
}

function figuresOf({ instance = {}, host }: Reading): ServerFigures {
  const { version, clients, receivedPerSecond, queues } = instance;
  const free = host?.disks?.flatMap(({ freePercent }) => freePercent ?? []) ?? [];
  return {
    version,
    clients: clients?.length,
    receivedPerSecond,
    queued: queues?.length === 0 ? 0 : sum(queues?.flatMap(({ depth, inactive }) => [depth, inactive]) ?? []),
    leastDiskFreePercent: free.length > 0 ? Math.min(...free) : undefined,
  };
}
