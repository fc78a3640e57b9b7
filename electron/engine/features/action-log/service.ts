import { unwatchFile, watchFile } from "node:fs";
import type { actionLogCalls } from "../../../../shared/contract/action-log.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { LoggedAction, OutcomeStatus } from "../../../../shared/contract/writes.ts";
import type { Engine } from "../../engine.ts";
import { timeCell, type MetaColumn, type TableMessage } from "../../table/message.ts";

const POLL_MS = 500;
const NAMES_SHOWN = 3;
const TONES: Record<OutcomeStatus, Cell["tone"]> = { confirmed: "ok", refused: "danger", unknown: "warn" };
const COLUMNS: readonly MetaColumn[] = [
  { id: "time", name: "Time", widthPx: 220 },
  { id: "outcome", name: "Outcome", widthPx: 90 },
  { id: "kind", name: "Action", widthPx: 100 },
  { id: "topic", name: "Topic", widthPx: 130 },
  { id: "count", name: "Count", widthPx: 70 },
  { id: "what", name: "Keys, bookmarks, filter or file", widthPx: 230 },
  { id: "server", name: "Server", widthPx: 140 },
  { id: "user", name: "User", widthPx: 80 },
  { id: "detail", name: "Detail", widthPx: 400 },
];

export function actionLogService({ gate: { log }, tables }: Engine): Handlers<typeof actionLogCalls> {
  return {
    async "actionLog.open"(_args, { signal, update }) {
      const options = {
        messageType: "json",
        metaColumns: COLUMNS,
        fieldColumns: false,
        timeColumn: false,
        newestFirst: true,
        whenFull: "evict",
      } as const;
      const table = tables.create(options);
      const tableId = tables.add(table, signal);
      const shown = new Map<string, string>();
      let wake = (): void => {};
      const onChange = (): void => wake();
      watchFile(log.path, { interval: POLL_MS, persistent: false }, onChange);
      signal.addEventListener("abort", onChange);
      try {
        while (!signal.aborted) {
          const changed = new Promise<void>((resolve) => (wake = resolve));
          const { actions, damagedLines } = await log.read();
          for (const action of actions) {
            const version = `${action.outcome.status} ${action.outcome.detail}`;
            if (shown.get(action.id) !== version) table.put(toRow(action));
            shown.set(action.id, version);
          }
          const unknown = actions.filter(({ outcome }) => outcome.status === "unknown").length;
          update({ tableId, path: log.path, count: actions.length, unknown, damagedLines });
          await changed;
        }
      } finally {
        unwatchFile(log.path, onChange);
        table.dispose();
      }
    },

    "actionLog.backupOf"({ tableId, key }) {
      const row = tables.table(tableId).get(key);
      if (!row) throw new AmmeterError("no-row", "That action is no longer listed.");
      return (row.attachment as { backup?: string }).backup;
    },
  };
}

function toRow(action: LoggedAction): TableMessage {
  const { id, time, kind, topic, server, user, outcome, filter, file } = action;
  const names = action.keys ?? action.bookmarks;
  const more = names && names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "";
  return {
    topic: "action-log",
    sowKey: id,
    body: Buffer.from(JSON.stringify(action)),
    attachment: { backup: kind === "sow_delete" && action.keys ? file : undefined },
    meta: {
      kind,
      topic,
      server,
      user,
      time: timeCell(Date.parse(time) * 1000 || 0),
      outcome: { kind: "string", text: outcome.status, tone: TONES[outcome.status] },
      count: outcome.count ?? action.count,
      what: names ? names.slice(0, NAMES_SHOWN).join(", ") + more : (filter ?? file),
      detail: outcome.detail,
    },
  };
}
