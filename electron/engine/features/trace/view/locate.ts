import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { Field, type MessageCursor } from "../../../../amps/wire/index.ts";
import type { TableMessage } from "../../../table/message.ts";
import type { JobContext } from "../../../base/jobs/job.ts";
import { inSlices } from "../../../base/slices.ts";
import { bodyOf, forEachMessage } from "../message-facts.ts";
import type { TraceDocument } from "../trace-document.ts";
import type { RowPlace } from "./row-list.ts";

/** How well a message fits a row. */
const NO_FIT = 0;
const SAME_KEY = 1;
const SAME_BYTES = 2;

/**
 * The newest message that delivered exactly this row. Failing that, the newest with its key: the row may have been
 * merged from deltas.
 */
export async function locateRow(
  document: TraceDocument,
  row: TableMessage,
  signal: AbortSignal,
  lastItem: number = Infinity,
  report?: JobContext["report"],
): Promise<RowPlace> {
  await document.caughtUp(signal);
  const count = Math.min(document.index.count, lastItem + 1);
  const clue = Buffer.from(row.sowKey ?? row.bookmark ?? row.body);
  let best: (RowPlace & { fit: number }) | undefined;
  const examine = (step: number): void => {
    const item = count - 1 - step;
    if (best?.fit === SAME_BYTES) return;
    const { kind, direction } = document.index.at(item);
    if (kind !== "frame" || direction !== "server-to-client") return;
    const frame = document.bytesAt(item);
    if (!frame.includes(clue)) return;
    forEachMessage(frame, (cursor, record) => {
      const fit = fitOf(cursor, row);
      if (fit > (best?.fit ?? NO_FIT)) best = { item, record, fit };
    });
  };
  const onProgress = (share: number): void =>
    report?.({ done: Math.round(share * count), total: count, unit: "frames" });
  await inSlices(count, examine, { signal, onProgress });
  if (best) return best;
  throw new AmmeterError("frame-gone", "The flight recorder no longer holds the frame that delivered this row.");
}

function fitOf(cursor: MessageCursor, { topic, sowKey, bookmark, body }: TableMessage): number {
  if (cursor.kind !== "sow" && cursor.kind !== "publish" && cursor.kind !== "oof") return NO_FIT;
  const differs = (field: number, value?: string): boolean =>
    value !== undefined && (cursor.text(field) ?? value) !== value;
  if (differs(Field.topic, topic) || differs(Field.sowKey, sowKey)) return NO_FIT;
  if (bodyOf(cursor).equals(body) && !differs(Field.bookmark, bookmark)) return SAME_BYTES;
  return sowKey !== undefined && cursor.text(Field.sowKey) === sowKey ? SAME_KEY : NO_FIT;
}
