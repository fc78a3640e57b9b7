import { randomUUID } from "node:crypto";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { watchesCalls, WatchNews } from "../../../../shared/contract/watches.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { sendOnChange } from "../../base/poll.ts";
import type { Engine } from "../../engine.ts";
import { openWatchFile } from "../../formats/settings/watch-store.ts";
import { Damper } from "../../server/alerts/damper.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { exportWatches } from "./watch-export.ts";
import { WatchWebhook } from "./watch-webhook.ts";
import { Watches } from "./watches.ts";

/** Notifications that are kept while no window listens, as during a reload. */
const MAX_UNHEARD_NEWS = 20;

/** Starts the stored watches with the engine. The window only lists them, and shows their news. */
export function watchesService(engine: Engine): Handlers<typeof watchesCalls> {
  const { home, settings, jobs, connections, tables, limits, profiles } = engine;
  const file = openWatchFile(home, settings, (message) => engine.problems.push(message));

  /** Where a profile is open both ways, the stricter connection is used. */
  const connectionTo = (profileId: string): Connection | undefined => {
    const open = connections.all().filter(({ profile }) => profile.id === profileId);
    return open.find(({ readOnly }) => readOnly) ?? open[0];
  };
  const watches = new Watches(jobs, { tables, limits, profiles, connectionTo }, false, engine.watchHistory);

  const webhook = new WatchWebhook(engine.secrets);
  const damper = new Damper((alert) => void webhook.post(alert));
  watches.alerts.add((change) => damper.take(change));

  let listeners = 0;
  const unheard: WatchNews[] = [];
  watches.news.add((news) => {
    if (listeners === 0 && unheard.push(news) > MAX_UNHEARD_NEWS) unheard.shift();
  });
  for (const watch of file.data ?? []) watches.start(watch);

  return {
    "watches.list": (_args, caller) => sendOnChange(() => watches.list, watches.changes, caller),
    async "watches.news"(_args, { signal, update }) {
      for (const news of unheard.splice(0)) update(news);
      watches.news.add(update, signal);
      listeners++;
      await untilAborted(signal);
      listeners--;
    },
    "watches.add"({ server, condition }) {
      // A bad filter is refused here, where the operator can still correct it.
      if (condition.kind === "row") compileFilter(condition.filter);
      if (condition.kind === "group" && condition.where) compileFilter(condition.where);
      const watch = { id: randomUUID(), server, condition };
      file.save([...watches.all, watch]);
      watches.start(watch);
      return watch;
    },
    "watches.export": ({ path }) => exportWatches(path, watches.all, profiles.list()),
    "watches.webhook": (_args, caller) => sendOnChange(() => webhook.status, webhook.changes, caller),
    "watches.setWebhook": ({ url }) => webhook.set(url),
    "watches.testWebhook": (_args, { signal }) => webhook.test(signal),
    "watches.remove"({ id }) {
      watches.stop(id);
      file.save(watches.all);
    },
  };
}
