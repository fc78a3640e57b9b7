import type { logCalls } from "../../../../shared/contract/logs.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { poll } from "../../base/poll.ts";
import { Registry } from "../../base/registry.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Engine } from "../../engine.ts";
import { values } from "../../formats/config/element.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import { saveLogJob } from "./jobs.ts";
import { LogRows } from "./log-rows.ts";

const STATE_INTERVAL_MS = 200;
const LIST_INTERVAL_MS = 500;

export function logsService({ serverLogs, tables, jobs, connections }: Engine): Handlers<typeof logCalls> {
  const views = new Registry<LogRows>("That log has been closed.");
  return {
    async "log.open"({ viewId, paths }, caller) {
      const failed = new AbortController();
      const signal = AbortSignal.any([caller.signal, failed.signal]);
      const log = serverLogs.open(paths, signal);
      const rows = new LogRows(log, signal);
      const tableId = tables.add(rows, signal);
      views.add(viewId, rows, signal);
      const polling = poll(() => ({ ...rows.state, tableId }), STATE_INTERVAL_MS, { ...caller, signal });
      try {
        // Another holder may have opened it long ago.
        await Promise.race([polling, log.indexed.then(() => log.catchUp()).then(() => polling)]);
      } finally {
        failed.abort();
      }
    },
    "log.follow": ({ logId }, { signal }) => serverLogs.get(logId).follow(signal),
    "log.show": ({ viewId, query }) => views.get(viewId).show(query),
    async "log.keyAt"({ viewId, time }, { signal }) {
      const rows = views.get(viewId);
      await unlessAborted(rows.log.indexed, signal);
      await rows.settled();
      return rows.keyFrom(time);
    },
    "log.save": ({ viewId, path, jobId }, caller) => {
      const { log, query } = views.get(viewId);
      return jobs.answer(saveLogJob(log, query, path), jobId, caller);
    },
    "log.entries": ({ logId, keys }) => keys.map((key) => serverLogs.get(logId).entry(key)),
    "log.list": (_args, caller) => poll(() => serverLogs.all().map(({ info }) => info), LIST_INTERVAL_MS, caller),
    async "log.targets"({ connectionId }, { signal }) {
      const config = await readRunningConfig(connections.get(connectionId).requireAdmin(), signal);
      return values(config?.root, "Logging", "Target", "FileName");
    },
  };
}
