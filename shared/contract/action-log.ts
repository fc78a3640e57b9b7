import { z } from "zod";
import { call, watch } from "./rpc.ts";

export interface ActionLogState {
  readonly tableId: string;
  readonly path: string;
  readonly count: number;
  readonly unknown: number;
  readonly damagedLines: readonly number[];
}

/** Of a delete: the file that holds what it removed, or why there is none. */
export interface Restorable {
  readonly backup?: string;
  readonly whyNone?: string;
}

/** What a repair can do about an action. */
export interface Undoable {
  readonly actionId: string;
  readonly server: string;
  /** The name of the profile that it was made with. */
  readonly profile?: string;
  /** How many plans its undo takes. */
  readonly parts: number;
  /** Absent if an undo can be planned. */
  readonly whyNoUndo?: string;
  /** Set for a run of a repair, which can be opened again. */
  readonly journal?: string;
}

export const actionLogCalls = {
  /** Follows the file, so that what a command line writes shows too. */
  "actionLog.open": watch<ActionLogState>()(z.object({})),
  "actionLog.backupOf": call<Restorable>()(z.object({ tableId: z.string(), key: z.string() })),
  /** The latest action that saved what it changed in this backup or journal. */
  "actionLog.savedIn": call<Undoable>()(z.object({ path: z.string() })),
  "actionLog.undoOf": call<Undoable>()(z.object({ tableId: z.string(), key: z.string() })),
};
