import { z } from "zod";
import { job } from "./jobs.ts";
import { reason } from "./reason.ts";
import { call, watch } from "./rpc.ts";
import type { Outcome } from "./writes.ts";
import { MAX_SELECTED_ROWS } from "./table.ts";

export interface DeletePreview {
  readonly tableId: string;
  readonly count: number;
  readonly complete: boolean;
  /** The link that it was read on. On any other it is void. */
  readonly generation: number;
  /** The admin interface could not say what kind of topic it is. */
  readonly mayBeQueue: boolean;
  /** Chosen rows that the SOW no longer has, and rows whose record is no longer what they showed. */
  readonly missing: number;
  readonly changed: number;
}

export interface DeleteResult {
  readonly outcome: Outcome;
  readonly backupPath: string;
}

export interface BackupSummary {
  readonly topic: string;
  readonly messageType: string;
  readonly server: string;
  readonly time: string;
  readonly count: number;
}

export const deleteCalls = {
  /** Reads the whole records, by filter or for rows of a view, and holds them until it is aborted. */
  "delete.preview": watch<DeletePreview>()(
    z.object({
      previewId: z.string(),
      connectionId: z.string(),
      topic: z.string().min(1),
      messageType: z.string(),
      selector: z.union([
        z.object({ filter: z.string() }),
        z.object({
          tableId: z.string(),
          keys: z.array(z.string()).min(1).max(MAX_SELECTED_ROWS),
          partial: z.boolean(),
        }),
      ]),
    }),
  ),
  /** Fails with `record-changed`, deleting nothing, if a record is no longer as previewed, unless `evenIfChanged`. */
  "delete.commit": job<DeleteResult>()(
    z.object({ previewId: z.string(), evenIfChanged: z.boolean().optional(), reason }),
  ),
  "delete.readBackup": call<BackupSummary>()(z.object({ path: z.string() })),
  /**
   * Unless `evenIfChanged`, it sends nothing and fails with `record-changed` if a key has another record by now, or with
   * `may-duplicate` if the topic may be a queue that has these messages.
   */
  "delete.restore": job<Outcome>()(
    z.object({
      connectionId: z.string(),
      generation: z.number(),
      path: z.string(),
      evenIfChanged: z.boolean().optional(),
      reason,
    }),
  ),
};
