import { unwatchFile, watchFile } from "node:fs";
import type { actionLogCalls, Restorable, Undoable } from "../../../../shared/contract/action-log.ts";
import type { Cell } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import {
  QUALIFIER_WORDS,
  REPAIR_KINDS,
  type LoggedAction,
  type OutcomeStatus,
} from "../../../../shared/contract/writes.ts";
import { inSlices } from "../../base/slices.ts";
import { attachmentOf } from "../../base/row-attachment.ts";
import type { Engine } from "../../engine.ts";
import { ActionLogReader } from "../../formats/action-log.ts";
import { partsOf, savedBy, whyNoUndo } from "../../server/repair/undoable.ts";
import { timeCell, type MetaColumn, type TableMessage } from "../../table/message.ts";

const POLL_MS = 500;
const NAMES_SHOWN = 3;
const TONES: Record<OutcomeStatus, Cell["tone"]> = { confirmed: "ok", refused: "danger", unknown: "warn" };
const COLUMNS: readonly MetaColumn[] = [
  { id: "time", name: "Time", widthPx: 220 },
  { id: "outcome", name: "Outcome", widthPx: 90 },
  { id: "qualifier", name: "Qualifier", widthPx: 220 },
  { id: "kind", name: "Action", widthPx: 100 },
  { id: "topic", name: "Topic", widthPx: 130 },
  { id: "count", name: "Count", widthPx: 70 },
  { id: "reason", name: "Reason", widthPx: 160 },
  { id: "what", name: "Keys, bookmarks, filter or file", widthPx: 230 },
  { id: "profile", name: "Profile", widthPx: 110 },
  { id: "server", name: "Server", widthPx: 140 },
  { id: "user", name: "User", widthPx: 80 },
  { id: "detail", name: "Detail", widthPx: 400 },
];

interface Remedies {
  readonly restorable: Restorable;
  readonly undoable: Undoable;
}

export function actionLogService({ gate: { log }, tables }: Engine): Handlers<typeof actionLogCalls> {
  function remediesOf({ tableId, key }: { tableId: string; key: string }): Remedies {
    return attachmentOf(tables.table(tableId).get(key), "action");
  }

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
      const reader = new ActionLogReader(log.path);
      let wake = (): void => {};
      const onChange = (): void => wake();
      watchFile(log.path, { interval: POLL_MS, persistent: false }, onChange);
      signal.addEventListener("abort", onChange);
      try {
        while (!signal.aborted) {
          const changed = new Promise<void>((resolve) => (wake = resolve));
          const news = await reader.readOn();
          await inSlices(news.length, (index) => table.put(toRow(news[index])), { signal });
          const { actions, damagedLines } = reader;
          let unknown = 0;
          for (const { outcome } of actions.values()) if (outcome.status === "unknown") unknown++;
          update({ tableId, path: log.path, count: actions.size, unknown, damagedLines: [...damagedLines] });
          await changed;
        }
      } finally {
        unwatchFile(log.path, onChange);
        table.dispose();
      }
    },

    "actionLog.backupOf": (row) => remediesOf(row).restorable,
    "actionLog.undoOf": (row) => remediesOf(row).undoable,
    async "actionLog.savedIn"({ path }) {
      const { actions } = await log.read();
      const savers = actions.filter((action) => action.journal === path || savedBy(action).backups.includes(path));
      // A repair's last run may have changed nothing, although an earlier one did.
      const action = savers.findLast((each) => !whyNoUndo(each)) ?? savers.at(-1);
      if (!action) throw new AmmeterError("no-undo", "The action log has no such write, so there is nothing to undo.");
      return undoableOf(action);
    },
  };
}

function restorableOf(action: LoggedAction): Restorable {
  if (action.kind !== "sow_delete") return {};
  const { backups } = savedBy(action);
  if (backups.length > 1) return { whyNone: "This delete has a backup for each of its topics. Undo takes them all." };
  return backups.length === 1 ? { backup: backups[0] } : { whyNone: whyNoUndo(action) };
}

function undoableOf(action: LoggedAction): Undoable {
  const { id, kind, server, profile, journal } = action;
  const isRepair = REPAIR_KINDS.some((each) => each === kind);
  const parts = partsOf(action);
  return {
    actionId: id,
    server,
    profile,
    parts,
    journal: isRepair ? journal : undefined,
    whyNoUndo: whyNoUndo(action),
  };
}

function toRow(action: LoggedAction): TableMessage {
  const { id, time, kind, topic, server, user, outcome, filter, file, journal, profile, reason } = action;
  const names = action.keys ?? action.bookmarks;
  const tone = outcome.qualifier && outcome.status === "confirmed" ? "warn" : TONES[outcome.status];
  const more = names && names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "";
  return {
    topic: "action-log",
    sowKey: id,
    body: Buffer.from(JSON.stringify(action)),
    attachment: { restorable: restorableOf(action), undoable: undoableOf(action) } satisfies Remedies,
    meta: {
      kind,
      topic,
      server,
      user,
      profile,
      reason,
      time: timeCell(Date.parse(time) * 1000 || 0),
      outcome: { kind: "string", text: outcome.status, tone },
      qualifier: outcome.qualifier && (QUALIFIER_WORDS[outcome.qualifier] ?? outcome.qualifier),
      count: outcome.count ?? action.count,
      what: names ? names.slice(0, NAMES_SHOWN).join(", ") + more : (action.target ?? filter ?? file ?? journal),
      detail: [outcome.detail, savedBy(action).shortfall].filter(Boolean).join(" ") || undefined,
    },
  };
}
