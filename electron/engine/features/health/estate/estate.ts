import { isDeepStrictEqual } from "node:util";
import { AmmeterError } from "../../../../../shared/base/errors.ts";
import type { ProfileWithSecrets } from "../../../../../shared/contract/profile.ts";
import { Listeners } from "../../../base/listeners.ts";
import { Admin } from "../../../server/admin/admin.ts";
import type { Admins } from "../../../server/admin/admins.ts";
import { sourcesOf, type ServerSource } from "../../../server/connection/server-sources.ts";
import { WatchedServer } from "./watched-server.ts";

/** A poll that has stopped at a refused password brings no reading, but a mute must still run out. */
const REJUDGE_MS = 30_000;

/** A monitoring check must end, however seldom a server samples. */
const MAX_DOUBT_WAIT_MS = 30_000;

/** Watches many servers from their admin ports alone, each at its own pace. It knows nothing of a window. */
export class Estate {
  /** Names the server that was judged anew, or nothing when the list has changed. */
  readonly changes = new Listeners<WatchedServer | undefined>();
  #servers: readonly WatchedServer[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly admins: Admins) {}

  get servers(): readonly WatchedServer[] {
    return this.#servers;
  }

  server(id: string): WatchedServer {
    const server = this.#servers.find(({ source }) => source.id === id);
    if (!server) throw new AmmeterError("no-admin", "That server is no longer in the estate.");
    return server;
  }

  /** Watches these and no others. A server that stays keeps its poll and its reading. */
  watch(members: readonly ProfileWithSecrets[]): void {
    const before = this.#servers;
    this.#servers = members.flatMap(({ profile, secrets }) =>
      sourcesOf(profile, secrets, this.admins).map((source) => {
        const kept = before.find((server) => isSameSource(server.source, source));
        if (kept) kept.profile = profile;
        return kept ?? new WatchedServer(source, profile, (server) => this.changes.emit(server));
      }),
    );
    for (const server of before) if (!this.#servers.includes(server)) server.stop();
    for (const server of this.#servers) {
      if (before.includes(server)) server.judge();
      else server.start();
    }
    clearInterval(this.#timer);
    const rejudge = (): void => this.#servers.filter(({ state }) => state !== "read").forEach((each) => each.judge());
    if (this.#servers.length > 0) this.#timer = setInterval(rejudge, REJUDGE_MS);
    this.changes.emit(undefined);
  }

  /** Resolves once every server has answered or failed to, and each doubt about a sample that can end soon has. */
  async allRead(): Promise<void> {
    const latestMs = Date.now() + MAX_DOUBT_WAIT_MS;
    const isAwaited = ({ state, reading }: WatchedServer): boolean =>
      state === "reading" && (reading.doubt?.untilMs ?? 0) <= latestMs;
    while (this.#servers.some(isAwaited)) await this.changes.next();
  }
}

function isSameSource(a: ServerSource, b: ServerSource): boolean {
  if (a.id !== b.id || a.adminUrl !== b.adminUrl) return false;
  return a.admin instanceof Admin ? a.admin === b.admin : isDeepStrictEqual(a.admin, b.admin);
}
