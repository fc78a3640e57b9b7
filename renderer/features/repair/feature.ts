import { Forward, PencilLine, Rewind, Wrench } from "lucide-react";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { parseRowKey } from "../../../shared/contract/table.ts";
import {
  connectionCommand,
  defineTab,
  type Feature,
  type TabSubject,
  type ViewAction,
  type ViewContext,
} from "../../platform/feature.ts";
import type { RepairDraft } from "../../platform/requests.ts";
import { draftRepair } from "./open-repair.ts";
import { repairParams } from "./params.ts";
import { RepairTab } from "./repair-tab.tsx";
import { NO_TIME } from "./rewind-dialog.tsx";
import { showRun } from "./runs.ts";
import { UnfinishedRepairs } from "./sidebar.tsx";

const SET = { kind: "set", icon: PencilLine, onRows: "Set or remove a field…" } as const;
const REDRIVE = { kind: "redrive", icon: Forward, onRows: "Redrive…" } as const;
const REPAIRS = [
  { ...SET, title: "Set or remove a field by filter…" },
  { ...REDRIVE, title: "Redrive by filter…" },
  { kind: "rewind", icon: Rewind, title: "Rewind to an earlier time…" },
] as const;

function draftOf(kind: RepairDraft["kind"], { topic, messageType, filter }: TabSubject): RepairDraft {
  if (kind === "rewind") return { kind, topic, messageType, filter, toMicros: NO_TIME };
  const source = { topic, messageType, selection: { filter } };
  return kind === "set" ? { kind, ...source } : { kind, ...source, to: "" };
}

function draftOfRows(kind: "set" | "redrive", { messageType, tableId, selection: keys }: ViewContext): RepairDraft {
  const [topic, ...others] = new Set(keys.map((key) => parseRowKey(key)?.topic));
  if (topic === undefined || others.length > 0)
    throw new AmmeterError("not-records", "Choose SOW records, all of one topic.");
  const source = { topic, messageType, selection: { tableId, keys: [...keys] } };
  return kind === "set" ? { kind, ...source } : { kind, ...source, to: "" };
}

/** A plan only reads, so these are offered on a read-only connection too. */
export const repairFeature: Feature = {
  tabs: [
    defineTab({
      kind: "repair",
      icon: Wrench,
      params: repairParams,
      title: ({ title }) => title,
      subject: (params) => params,
      Component: RepairTab,
      staysOnItsServer: true,
    }),
  ],
  commands: REPAIRS.map(({ kind, title, icon }) =>
    connectionCommand({
      id: `repair.${kind}`,
      title,
      icon,
      menu: "Topic",
      run: (connection, subject = { topic: "", messageType: connection.messageType, filter: "" }) =>
        draftRepair(connection, draftOf(kind, subject)),
    }),
  ),
  viewActions: [
    ...[SET, REDRIVE].map(({ kind, icon, onRows }): ViewAction => ({
      id: `repair.${kind}Rows`,
      title: onRows,
      icon,
      scope: "row",
      enabled: ({ isTail }) => !isTail,
      run: (view) => draftRepair(view.connection, draftOfRows(kind, view)),
    })),
    ...REPAIRS.map(({ kind, title, icon }): ViewAction => ({
      id: `repair.${kind}View`,
      command: `repair.${kind}`,
      title,
      icon,
      scope: "view",
      run: (view) => draftRepair(view.connection, draftOf(kind, view)),
    })),
  ],
  jobResults: { repair: showRun },
  Sidebar: UnfinishedRepairs,
};
