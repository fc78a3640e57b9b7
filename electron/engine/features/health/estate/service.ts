import type { estateCalls } from "../../../../../shared/contract/estate.ts";
import { untilAborted, type Handlers } from "../../../../../shared/contract/rpc.ts";
import { setTimeout as sleep } from "node:timers/promises";
import { takingTurns } from "../../../base/in-turn.ts";
import type { Engine } from "../../../engine.ts";
import type { Admin } from "../../../server/admin/admin.ts";
import { requireAdmin } from "../../../server/connection/server-sources.ts";
import { readQueueDetails } from "../../../server/admin/queue-details.ts";
import { tryRoutesAgain } from "../../../server/connection/routes.ts";
import { Estate } from "./estate.ts";
import { search } from "./search.ts";

/** Many servers change many times a second between them, and the window is told of them together. */
const REST_MS = { servers: 500, search: 1500 };

export function estateService({ connections, profiles, secrets }: Engine): Handlers<typeof estateCalls> {
  const estate = new Estate(connections.admins);
  let watchers = 0;
  let synced = Promise.resolve();
  const inTurn = takingTurns();

  const sync = (): void => {
    synced = new Promise((resolve) =>
      inTurn(async () => {
        const ticked = watchers > 0 ? profiles.list().filter(({ inEstate }) => inEstate) : [];
        estate.watch(await Promise.all(ticked.map((profile) => secrets.withProfile(profile))));
        resolve();
      }),
    );
  };
  profiles.changes.add(() => watchers > 0 && sync());
  secrets.changes.add(() => watchers > 0 && sync());

  /** Runs `send` now, and again after each change, with a rest between. */
  async function follow(send: () => unknown, restMs: number, signal: AbortSignal): Promise<void> {
    const ended = untilAborted(signal);
    let wake = (): void => {};
    estate.changes.add(() => wake(), signal);
    void ended.then(() => wake());
    await synced;
    while (!signal.aborted) {
      const changed = new Promise<void>((resolve) => (wake = resolve));
      await send();
      await sleep(restMs, undefined, { signal }).catch(() => undefined);
      await changed;
    }
  }

  function adminOf(serverId: string): Admin {
    return requireAdmin(estate.server(serverId).source);
  }

  return {
    async "estate.watch"(_args, { signal, update }) {
      watchers++;
      sync();
      try {
        await follow(() => update(estate.servers.map(({ summary }) => summary)), REST_MS.servers, signal);
      } finally {
        watchers--;
        sync();
      }
    },
    "estate.search"({ text, exactlyOn }, { signal, update }) {
      const send = async (): Promise<void> => {
        const servers = exactlyOn === undefined ? estate.servers : [estate.server(exactlyOn)];
        update(await search(servers, text, exactlyOn !== undefined));
      };
      return follow(send, REST_MS.search, signal);
    },
    "estate.queueHead": ({ serverId, topic, messageType }, { signal }) =>
      readQueueDetails(adminOf(serverId), topic, messageType, signal),
    async "estate.tryAgain"({ serverId }) {
      tryRoutesAgain(estate.server(serverId).profile);
      // A certificate that was missing may be there now.
      sync();
      await synced;
      adminOf(serverId).tryAgain();
    },
    "estate.tick": ({ profileId, inEstate }) => profiles.update(profileId, { inEstate }),
    "estate.setThresholds": ({ profileId, thresholds }) => profiles.update(profileId, { thresholds }),
    "estate.mute"({ profileId, forMs, ...mute }) {
      const nowMs = Date.now();
      const others = (profiles.get(profileId).mutes ?? []).filter(
        ({ adminUrl, kind, subject, untilMs }) =>
          untilMs > nowMs && !(adminUrl === mute.adminUrl && kind === mute.kind && subject === mute.subject),
      );
      profiles.update(profileId, { mutes: forMs > 0 ? [...others, { ...mute, untilMs: nowMs + forMs }] : others });
    },
  };
}
