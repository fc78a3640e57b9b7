import { toFailure } from "../../../../shared/base/errors.ts";
import type { ViewQuery } from "../../../../shared/amps/view-query.ts";
import type { Client } from "../../../amps/client/client.ts";
import { Field } from "../../../amps/wire/index.ts";
import { countCommand } from "../../features/views/commands.ts";
import { isLinkLoss } from "../link/view-link.ts";

/** After the end of the empty result, the stats ack is either right behind or not coming. */
const STATS_GRACE_MS = 50;
/** A server that ignores `top_n=0` sends everything. A small result is just read; a large one is cut off. */
const MAX_UNWANTED_RECORDS = 1000;

export type Count =
  | { readonly outcome: "counted"; readonly matches: number }
  | { readonly outcome: "no-sow"; readonly reason: string }
  /** The caller must close the link, on which a whole result is still coming. */
  | { readonly outcome: "flooded" }
  | { readonly outcome: "none" };

/** Counts a query's matches, waiting no longer than `waitMs`. It throws only when the link is lost. */
export function countMatches(client: Client, query: ViewQuery, waitMs: number): Promise<Count> {
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Count>((resolve, reject) => {
    let records = 0;
    const giveUpIn = (ms: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => resolve({ outcome: "none" }), ms);
    };
    giveUpIn(waitMs);
    client
      .executeRaw(
        countCommand(query),
        (cursor) => {
          if (cursor.kind === "sow" && ++records > MAX_UNWANTED_RECORDS) resolve({ outcome: "flooded" });
          if (cursor.kind === "group_end") giveUpIn(STATS_GRACE_MS);
          const matches = cursor.kind === "ack" ? cursor.text(Field.matches) : undefined;
          if (matches !== undefined) resolve({ outcome: "counted", matches: Number(matches) });
        },
        { retry: false },
      )
      .then((handle) => handle.done)
      .then(
        () => resolve({ outcome: "none" }),
        (error: unknown) => {
          const { code, reason } = toFailure(error);
          if (isLinkLoss(error) || reason === undefined) reject(error);
          // Any other refusal is left for the real query to meet, or not.
          else resolve(code === "invalid-topic" ? { outcome: "no-sow", reason } : { outcome: "none" });
        },
      );
  }).finally(() => clearTimeout(timer));
}
