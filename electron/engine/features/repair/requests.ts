import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { CheckedRepairRequest } from "../../../../shared/contract/repair.ts";
import { inSlices } from "../../base/slices.ts";
import type { Engine } from "../../engine.ts";
import { DifferenceRows } from "../../server/compare/differences.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { TableRow } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { comparisonPlanner } from "./plans/from-comparison.ts";
import type { Planner } from "./plans/planning.ts";
import { putPlanner } from "./plans/put.ts";
import { redrivePlanner } from "./plans/redrive.ts";
import { rewindPlanner } from "./plans/rewind.ts";
import type { RepairSelection } from "./plans/selection.ts";
import { setPlanner } from "./plans/set.ts";
import { undoPlanner } from "./plans/undo.ts";

type Row = Pick<TableRow, "topic" | "sowKey" | "bookmark">;

/** Turns what the window asks for into its planner. Rows on screen become keys or bookmarks here. */
export async function plannerOf(
  { tables, gate }: Engine,
  connection: Connection,
  request: Exclude<CheckedRepairRequest, { kind: "resume" }>,
  signal: AbortSignal,
): Promise<Planner> {
  switch (request.kind) {
    case "put":
      return { ...putPlanner(request), server: request.server };
    case "rewind":
      return rewindPlanner({
        ...request,
        filter: request.filter?.trim() || undefined,
        publisher: request.publisher?.trim() || undefined,
      });
    case "undo":
      return undoPlanner((await gate.log.read()).actions, request);
    case "compare": {
      const rows = tables.get(request.tableId);
      if (!(rows instanceof DifferenceRows)) throw new AmmeterError("no-table", "Those rows are not a comparison's.");
      return comparisonPlanner(rows, request.keys, request.change);
    }
    default: {
      const { topic, messageType, selection: asked } = request;
      const fromRows = async (rows: readonly Row[]): Promise<RepairSelection> =>
        selectionOf(
          rows,
          topic,
          request.kind === "redrive" &&
            (await connection.reader.kindOf(topic, messageType, { signal })) !== "non-queue",
        );
      const selection =
        "tableId" in asked ? await fromRows(await rowsOf(tables.table(asked.tableId), asked.keys)) : asked;
      return request.kind === "set" ? setPlanner({ ...request, selection }) : redrivePlanner({ ...request, selection });
    }
  }
}

/** These rows, or all that are shown. */
async function rowsOf(table: Table, keys: readonly string[] | undefined): Promise<Row[]> {
  const rows: Row[] = [];
  const snapshot = table.shown.snapshot();
  try {
    await inSlices(keys?.length ?? snapshot.rowCount, (index) => {
      const row = keys ? table.get(keys[index]) : snapshot.rowAt(index);
      if (row) rows.push({ topic: row.topic, sowKey: row.sowKey, bookmark: row.bookmark });
    });
  } finally {
    snapshot.release();
  }
  if (rows.length === 0) throw new AmmeterError("nothing-chosen", "None of those rows is listed any more.");
  return rows;
}

function selectionOf(rows: readonly Row[], topic: string, mayBeQueue: boolean): RepairSelection {
  if (rows.every((row) => row.topic === topic)) {
    if (mayBeQueue && rows.every(({ bookmark }) => bookmark))
      return { bookmarks: rows.map(({ bookmark }) => bookmark!) };
    if (rows.every(({ sowKey }) => sowKey)) return { sowKeys: rows.map(({ sowKey }) => sowKey!) };
  }
  throw new AmmeterError("not-records", `Choose rows that are all records or messages of ${topic}.`);
}
