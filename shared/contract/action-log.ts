import { z } from "zod";
import { call, watch } from "./rpc.ts";

export interface ActionLogState {
  readonly tableId: string;
  readonly path: string;
  readonly count: number;
  readonly unknown: number;
  readonly damagedLines: readonly number[];
}

export const actionLogCalls = {
  /** Follows the file, so that what a command line writes shows too. */
  "actionLog.open": watch<ActionLogState>()(z.object({})),
  /** The file that holds what a delete removed. */
  "actionLog.backupOf": call<string | undefined>()(z.object({ tableId: z.string(), key: z.string() })),
};
